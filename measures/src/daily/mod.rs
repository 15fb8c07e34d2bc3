//! The daily backtest: last night's one-day VaRs against the P&L that has followed, and Basel's light over 250 nights.

mod actual;
mod hypothetical;
mod measure;
mod record;
mod results;
pub mod tables;

pub(crate) use measure::DailyBacktest;
