//! From scenarios to P&L, and from P&L to VaR and its tests.

mod binomial;
mod confidence;
pub mod coverage;
pub mod distribution;

pub use confidence::{Confidence, ConfidenceError};
