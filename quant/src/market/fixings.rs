//! The rates at which an index was fixed.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::MarketError;
use crate::basics::{Date, Index, Tenor};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Fixings {
    /// Each rate is under the date of its fixing. That is the spot lag before a term rate's period starts, and the
    /// first of the two days of an overnight rate.
    pub index: BTreeMap<Date, f64>,
    /// The rates of swaps on the index, which only running CMS coupons need.
    pub swap_rates: BTreeMap<(Tenor, Date), f64>,
}

impl Fixings {
    /// Returns `None` if the rate is still open on `as_of`.
    pub(crate) fn rate(&self, index: &Index, date: Date, as_of: Date) -> Result<Option<f64>, MarketError> {
        known(date, as_of, || self.index.get(&date))
            .ok_or_else(|| MarketError::MissingFixing { index: index.name.clone(), date })
    }

    pub(crate) fn swap_rate(
        &self,
        index: &Index,
        tenor: Tenor,
        date: Date,
        as_of: Date,
    ) -> Result<Option<f64>, MarketError> {
        known(date, as_of, || self.swap_rates.get(&(tenor, date))).ok_or_else(|| MarketError::MissingSwapRate {
            index: index.name.clone(),
            tenor,
            date,
        })
    }
}

/// A past fixing must be on file. Today's is used if it is, and a later one never.
fn known<'a>(date: Date, as_of: Date, on_file: impl FnOnce() -> Option<&'a f64>) -> Option<Option<f64>> {
    let rate = (date <= as_of).then(on_file).flatten().copied();
    (rate.is_some() || date >= as_of).then_some(rate)
}
