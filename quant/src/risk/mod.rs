//! From scenarios to P&L, and from P&L to VaR and its tests.

mod confidence;

pub use confidence::{Confidence, ConfidenceError};
