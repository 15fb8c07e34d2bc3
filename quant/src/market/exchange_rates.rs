//! Spot exchange rates, by date.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::MarketError;
use crate::basics::{Currency, Date, days_between};

/// Over the publisher's holidays the rate before them stands. Easter is the longest.
const MAX_AGE_DAYS: f64 = 4.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ExchangeRates {
    pub base: Currency,
    /// These are each other currency's units for one of the base. All are positive.
    pub units: BTreeMap<Currency, BTreeMap<Date, f64>>,
    /// Each pair is in the order of the alphabet, and has its volatilities at the money by increasing years to expiry.
    pub vols: BTreeMap<[Currency; 2], Vec<(f64, f64)>>,
}

impl Default for ExchangeRates {
    fn default() -> Self {
        ExchangeRates { base: Currency::NONE, units: BTreeMap::new(), vols: BTreeMap::new() }
    }
}

impl ExchangeRates {
    /// The units of `currency` for one of the base that stand on `date`, and the day on which they were published.
    pub fn latest(&self, currency: Currency, date: Date) -> Result<(Date, f64), MarketError> {
        if currency == self.base {
            return Ok((date, 1.0));
        }
        let latest = self.units.get(&currency).and_then(|by_date| by_date.range(..=date).next_back());
        let fresh = latest.filter(|&(&day, _)| days_between(day, date) <= MAX_AGE_DAYS);
        fresh.map(|(&day, &units)| (day, units)).ok_or(MarketError::NoExchangeRate { currency, date })
    }

    pub(crate) fn vols_of(&self, mut pair: [Currency; 2]) -> Option<&[(f64, f64)]> {
        pair.sort_unstable();
        self.vols.get(&pair).map(Vec::as_slice)
    }

    /// What one of `currency` is worth in `other`.
    pub fn rate(&self, currency: Currency, other: Currency, date: Date) -> Result<f64, MarketError> {
        if currency == other {
            return Ok(1.0);
        }
        let units = self.latest(currency, date)?.1;
        Ok(self.latest(other, date)?.1 / units)
    }
}
