//! The backtest of exposure: each past date's PFE, against what the counterparty came to owe on the history that followed.

mod measure;
mod outcomes;
mod overlap;
mod results;
pub mod tables;

pub(crate) use measure::ExposureBacktest;
