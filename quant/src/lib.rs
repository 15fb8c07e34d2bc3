//! The mathematics of ratefan: curves, volatility, the LMM, real-world models, products and risk. No I/O, no async.
//!
//! Times are years from the valuation date. Rates and volatilities are decimals.

pub mod backtest;
mod black;
pub mod curve;
pub mod horizon;
mod least_squares;
pub mod lmm;
mod parameter;
pub mod portfolio;
pub mod pricing;
pub mod products;
pub mod random;
pub mod risk;
pub mod scenarios;
pub mod simd;
pub mod spec;
mod spline;
mod statistics;
#[cfg(test)]
mod testing;
pub mod time;

pub use parameter::Parameter;
