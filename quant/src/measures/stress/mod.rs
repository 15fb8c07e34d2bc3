//! Stress tests: each trade's P&L when the market makes a given move at once.

mod basel;
mod revaluation;

pub use basel::{BaselShock, ShockSizes, Standard};
pub use revaluation::{Stress, stressed};
