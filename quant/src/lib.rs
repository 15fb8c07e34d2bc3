//! The mathematics of ratefan. No I/O, no async.
//!
//! Each folder uses only those before it: [`math`], [`basics`], [`market`], [`products`], [`models`], [`valuation`],
//! [`measures`]. The description of a whole [`run`] sits on top.
//!
//! Times are years from the valuation date. Rates and volatilities are decimals.

pub mod basics;
pub mod market;
pub mod math;
pub mod measures;
pub mod models;
pub mod products;
pub mod run;
#[cfg(test)]
mod testing;
pub mod valuation;
