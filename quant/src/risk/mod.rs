//! From scenarios to P&L, and from P&L to VaR and its tests.

mod binomial;
mod confidence;
pub mod coverage;
pub mod distribution;
mod rounding;

pub use confidence::{Confidence, ConfidenceError};
pub use rounding::is_exception;
pub(crate) use rounding::rounding;
