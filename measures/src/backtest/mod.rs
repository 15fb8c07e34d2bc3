//! Each risk, forecast on past dates from what was known then, beside the P&L that followed.

pub mod coverage;
mod forecasts;
mod keys;
mod measure;
mod results;
mod segment;
mod settings;
pub mod tables;
mod verdicts;

pub use measure::Backtesting;
pub use segment::{Backtest, BacktestWork, Outcome, Segment};
pub use settings::{BacktestSettings, Refit};
