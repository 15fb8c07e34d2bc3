//! What a P&L's scenarios say: VaR, ES and the rest of its distribution. Nothing here is approximated.
//!
//! With n scenarios and k = ⌈n (1 − c)⌉, VaR is the k-th largest loss and ES the mean of the k largest.
//! [`TailRisk::of`] finds the two in a slice. [`DistributionScan`] finds the same bits, and all the rest, in
//! scenarios that are too many to hold.

mod exact_sum;
mod histogram;
mod least;
mod scan;
mod select;
mod summary;
mod tail;
#[cfg(test)]
mod tests;

pub use histogram::Histogram;
pub(crate) use least::Least;
pub use scan::DistributionScan;
pub use summary::{Distribution, DistributionError, Tail, TailRisk};
pub use tail::{Ranked, TailScan};
