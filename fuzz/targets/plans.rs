//! Any bytes as a plan. One that is decoded keeps its bytes from one encoding to the next.

#![no_main]

use ratefan_measures::Plan;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(plan) = Plan::decode(bytes) else { return };
    plan.steps().for_each(drop);
    let encoded = plan.encode();
    assert!(Plan::decode(&encoded).unwrap().encode() == encoded);
});
