//! The names of risk factors.

use serde::{Deserialize, Serialize};

use super::{Pillar, Pillars, SmileShape};
use crate::basics::Currency;
use crate::market::{BondSpread, CurveId, MarketData, VolKind};

/// One number of the market that can move.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct FactorKey {
    pub family: Family,
    pub pillar: Pillar,
}

/// The factors of one class on one curve or currency pair, which differ only in their pillars.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Family {
    /// A curve's continuous zero rates, by tenor.
    ZeroRates(CurveId),
    /// What some bonds add to the continuous zero rates of their curve, by tenor.
    BondSpreads(BondSpread),
    /// The logarithm of a currency's value in the run's.
    ExchangeRate(Currency),
    /// The logarithms of an index's volatilities of one kind, by expiry and tenor. A smile moves in proportion.
    Vols(CurveId, VolKind),
    /// One shape of those volatilities' smiles, by expiry and tenor. It leaves each at the money as it is.
    Smile(CurveId, VolKind, SmileShape),
    /// What is added to those volatilities at every strike, in the units of their quotes, after all other moves.
    VolShifts(CurveId, VolKind),
    /// The logarithm of one over the currency's numeraire. Only risk-neutral paths have it.
    Deflator(Currency),
}

impl Family {
    pub fn currency(self, data: &MarketData) -> Currency {
        match self {
            Family::ZeroRates(curve)
            | Family::Vols(curve, _)
            | Family::Smile(curve, ..)
            | Family::VolShifts(curve, _) => data.curve(curve).currency,
            Family::BondSpreads(spread) => data.curve(spread.curve).currency,
            Family::ExchangeRate(currency) | Family::Deflator(currency) => currency,
        }
    }

    /// Curves and volatilities are named by their keys in the run file. A pair is written as the market does, so that
    /// USDEUR is a dollar's value in euros.
    pub fn name(self, data: &MarketData) -> String {
        match self {
            Family::ZeroRates(curve) => data.curve(curve).name.clone(),
            Family::BondSpreads(spread) => spread.name(data),
            Family::ExchangeRate(currency) => format!("{currency}{}", data.currency),
            Family::Vols(curve, kind) => format!("{}.{}s", data.curve(curve).name, kind.name()),
            Family::Smile(curve, kind, shape) => format!("{}.{}", Family::Vols(curve, kind).name(data), shape.name()),
            Family::VolShifts(curve, kind) => format!("{}.shift", Family::Vols(curve, kind).name(data)),
            Family::Deflator(currency) => format!("{currency} deflator"),
        }
    }

    /// The one pillar on which the whole family moves in parallel.
    pub(super) fn single_pillar(self) -> Pillars {
        match self {
            Family::ZeroRates(_) | Family::BondSpreads(_) => Pillars::of_tenors(vec![1.0]),
            Family::Vols(..) | Family::Smile(..) | Family::VolShifts(..) => {
                Pillars { expiries: vec![1.0], tenors: vec![1.0] }
            }
            Family::ExchangeRate(_) | Family::Deflator(_) => Pillars::default(),
        }
    }
}
