//! A store over many nights: official runs, kept inputs, controls, `current` and pruning.

mod causes;
mod controls;
mod daily;
mod desk;
mod extension;
mod faults;
mod hierarchy;
mod kept_inputs;
mod limits;
mod official;
mod pruning;
mod real_markets;
mod rejection;
#[path = "../support/mod.rs"]
mod support;
mod week;
mod what_if;
