//! Any bytes as a plan or a backtest's warnings. A plan that is decoded keeps its bytes from one encoding to the next.

#![no_main]

use ratefan_store::plan::{self, FitWarning, Plan};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = plan::decode::<Vec<FitWarning>>(bytes);
    let Ok(plan) = Plan::decode(bytes) else { return };
    plan.stages();
    let encoded = plan.encode().unwrap();
    assert!(Plan::decode(&encoded).unwrap().encode().unwrap() == encoded);
});
