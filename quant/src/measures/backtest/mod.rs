//! Each risk, forecast on past dates from what was known then, beside the P&L that followed.

pub mod coverage;
mod segment;
mod settings;

pub use segment::{Backtest, Outcome, Segment};
pub use settings::{BacktestSettings, Refit};
