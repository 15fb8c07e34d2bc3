//! Counterparty exposure through the life of the book: the one valuation, on many dates along each path.
//!
//! With V a counterparty's net value less collateral: EE = E max(V, 0), ENE = E max(−V, 0), and PFE is a quantile of
//! max(V, 0).

mod audit;
mod collateral;
mod counterparties;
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

pub use collateral::Collateral;
pub use fitted::{ExposureDate, FittedExposure};
pub use measure::Exposures;
pub use settings::{Counterparty, Credit, ExposureSettings};
pub use simulation::Exposure;
pub use sums::{Expected, ExposureSums};
