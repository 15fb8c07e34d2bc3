//! Counterparty exposure through the life of the book: the one valuation, on many dates along each path.
//!
//! With V a counterparty's net value less collateral: EE = E max(V, 0), ENE = E max(−V, 0), and PFE is a quantile of
//! max(V, 0).

mod audit;
mod backtest;
mod batches;
mod collateral;
mod counterparties;
mod drift;
mod fitted;
mod keys;
mod measure;
mod profiles;
mod results;
mod settings;
mod simulation;
mod steps;
mod sums;
pub mod tables;

pub(crate) use backtest::ExposureBacktest;
pub use backtest::tables as backtest_tables;
pub use collateral::Collateral;
pub use fitted::{ExposureDate, FittedExposure};
pub(crate) use keys::SECTION;
pub use measure::Exposures;
pub use settings::{Counterparty, Credit, ExposureSettings};
pub use sums::{Expected, ExposureSums};
