//! A store over many nights: official runs, kept inputs, controls, `current` and pruning.

mod controls;
mod desk;
mod extension;
mod faults;
mod kept_inputs;
mod official;
mod pruning;
mod real_markets;
mod rejection;
#[path = "../support/mod.rs"]
mod support;
mod week;
