//! Counterparty exposure through the life of the book: the one valuation, on many dates along each path.
//!
//! With V a netting set's value less collateral, a counterparty's exposure is Σ max(V, 0) over its sets. EE is its mean and
//! PFE its quantile, and ENE = E Σ max(−V, 0).

mod audit;
mod backtest;
mod batches;
mod collateral;
mod counterparties;
mod credit;
mod drift;
mod fitted;
mod keys;
mod measure;
mod profiles;
mod results;
mod settings;
mod simulation;
mod spreads;
mod steps;
mod sums;
pub mod tables;

pub(crate) use backtest::ExposureBacktest;
pub use backtest::tables as backtest_tables;
pub use collateral::{Agreement, Collateral};
pub use credit::Credit;
pub use fitted::{ExposureDate, FittedExposure};
pub(crate) use keys::SECTION;
pub use measure::Exposures;
pub use settings::{Counterparty, ExposureSettings};
pub use sums::{Expected, ExposureSums};
