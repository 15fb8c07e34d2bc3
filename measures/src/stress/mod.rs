//! Stress tests: each trade's P&L when the market makes a given move at once.

mod basel;
mod keys;
mod measure;
mod results;
mod revaluation;
mod scenarios;
mod shocks;
mod steps;
pub mod tables;

pub use basel::{BaselShock, ShockSizes, Standard};
pub use measure::StressTests;
pub use revaluation::{Stress, stressed};
