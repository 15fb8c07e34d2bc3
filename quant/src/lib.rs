//! The mathematics of ratefan: curves, volatility, the LMM, real-world models, products and risk. No I/O, no async.
//!
//! Times are years from the valuation date. Rates and volatilities are decimals.

pub mod curve;
pub mod lmm;
pub mod products;
pub mod random;
pub mod risk;
pub mod simd;
mod spline;
pub mod time;
