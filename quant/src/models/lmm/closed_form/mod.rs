//! The model's prices of caplets and European swaptions, at any strike.

mod cev;
mod heston;
mod rate_option;
#[cfg(test)]
mod tests;

pub(super) use heston::Timing;
pub(super) use rate_option::Prices;
pub(crate) use rate_option::RateOption;
