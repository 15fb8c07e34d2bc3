//! The mathematics of ratefan. No I/O, no async.
//!
//! Each folder uses only those before it: [`math`], [`basics`], [`market`], [`products`], [`models`], [`valuation`],
//! [`pricing`]. The market and the trades of a [`run`] sit on top.
//!
//! Times are years from the valuation date. Rates and volatilities are decimals.

pub mod basics;
pub mod market;
pub mod math;
pub mod models;
pub mod pricing;
pub mod products;
pub mod run;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
pub mod valuation;
