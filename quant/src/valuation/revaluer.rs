//! P&L on any path of the market to one horizon: a valuation on two dates, the later less the earlier.

use std::collections::BTreeMap;

use super::dates::Dates;
use super::driver::{Valuation, with_sum};
use super::holding::Holding;
use super::nested::InnerPaths;
use super::rounding::{THROUGH_A_PROXY, rounding};
use super::states::States;
use super::tape::{Slot, Values};
use super::{Portfolio, Proxies, ValuationError};
use crate::basics::Horizon;
use crate::market::{FactorLayout, FactorPath};
use crate::math::simd::Pack;
use crate::products::Contract;

/// Today's tape is dropped once it has been read, which leaves the horizon as the first date.
const HORIZON: usize = 0;

pub struct Revaluer {
    valuation: Valuation,
    /// What each trade and each book is worth today.
    trades_today: Vec<f64>,
    books_today: Vec<f64>,
    /// For each book and then for all, this is the most that rounding can add to its P&L.
    pub rounding: Vec<f64>,
}

impl Revaluer {
    /// Records the portfolio's trades with these numbers. A book that has none of them has no P&L.
    pub fn new(
        portfolio: &Portfolio,
        trades: impl Iterator<Item = usize>,
        layout: &FactorLayout,
        horizon: Horizon,
        inner_paths: u32,
    ) -> Result<Revaluer, ValuationError> {
        let contracts = trades.map(|trade| Ok((portfolio.contract(trade)?, portfolio.book_numbers[trade])));
        Revaluer::of(portfolio, contracts, layout, horizon, InnerPaths { count: inner_paths, seed: portfolio.seed() })
    }

    /// Records these contracts, each of which is in one of the portfolio's books.
    ///
    /// Today's values come from the same recording as the horizon's, so that a scenario in which nothing moves and no
    /// time passes has a P&L of exactly zero.
    pub fn of(
        portfolio: &Portfolio,
        contracts: impl Iterator<Item = Result<(Contract, usize), ValuationError>>,
        layout: &FactorLayout,
        horizon: Horizon,
        paths: InnerPaths,
    ) -> Result<Revaluer, ValuationError> {
        let (market, books) = (portfolio.market(), portfolio.book_count);
        let mut gross_notionals = vec![0.0; books + 1];
        let contracts = contracts.map(|booked| {
            let (contract, book) = booked?;
            let notional =
                contract.largest_notional(market)? * if contract.is_exotic() { THROUGH_A_PROXY } else { 1.0 };
            gross_notionals[book] += notional;
            gross_notionals[books] += notional;
            Ok((contract, book))
        });
        let dates = Dates::of_pnl(market, Some(horizon));
        let mut valuation = Valuation::new(portfolio, contracts, books, layout, &dates, paths)?;

        let mut values = valuation.unmoved(0);
        let today = valuation.sheets.remove(0);
        today.exotics.iter().for_each(|exotics| exotics.nested.average_lanes(&mut values));
        for later in &mut valuation.sheets[HORIZON].exotics {
            later.measure_from(&today.exotics, &values);
        }
        let value = |holding: &Holding| holding.value(&values).0[0];
        Ok(Revaluer {
            valuation,
            trades_today: today.trades.iter().map(value).collect(),
            books_today: today.groups.iter().map(|[holding, _]| value(holding)).collect(),
            rounding: gross_notionals.into_iter().map(rounding).collect(),
        })
    }

    /// Returns an unmoved path with the days that the trades read.
    pub fn path(&self) -> FactorPath {
        self.valuation.path(HORIZON)
    }

    pub fn values(&self) -> Values {
        self.valuation.values()
    }

    pub fn has_exotics(&self) -> bool {
        self.valuation.has_exotics(HORIZON)
    }

    /// Fills the tape. Exotic trades are valued by `proxies`, or without them by nested simulation.
    pub fn evaluate(&self, path: &FactorPath, proxies: Option<&Proxies>, values: &mut Values) {
        self.valuation.evaluate(HORIZON, path, proxies, values);
    }

    /// Returns nested values on `path`, which is first stretched unless they are `for_checking`.
    pub fn states(&self, path: &mut FactorPath, for_checking: bool, values: &mut Values) -> States {
        let states = self.valuation.states(HORIZON, path, for_checking, self.valuation.paths, values);
        if !for_checking {
            return states;
        }
        States { pnl: self.pnl(values).collect(), rounding: self.rounding.clone(), ..states }
    }

    /// Returns the P&L of each book, and then their sum.
    pub fn pnl(&self, values: &Values) -> impl Iterator<Item = Pack> {
        with_sum(self.valuation.groups(HORIZON, values).zip(&self.books_today).map(|(value, &today)| value - today))
    }

    /// Returns the same for the first lane of `path`.
    pub fn pnl_on(&self, path: &FactorPath, proxies: Option<&Proxies>) -> Vec<f64> {
        let mut values = self.values();
        self.evaluate(path, proxies, &mut values);
        self.pnl(&values).map(|pnl| pnl.0[0]).collect()
    }

    /// Returns each trade's P&L if nothing moves.
    pub fn carry(&self) -> Vec<f64> {
        let values = self.valuation.unmoved(HORIZON);
        let trades = self.valuation.trades(HORIZON, &values).zip(&self.trades_today);
        trades.map(|(value, today)| value.0[0] - today).collect()
    }

    /// The whole portfolio counts as one more book.
    pub fn book_count(&self) -> usize {
        self.books_today.len() + 1
    }

    /// Returns sums to which no scenario has been added yet.
    pub fn tape_sums(&self) -> TapeSums {
        let sheet = &self.valuation.sheets[HORIZON];
        let currencies = sheet.groups.iter().flat_map(|[holding, _]| &holding.0);
        TapeSums { count: 0.0, slots: currencies.map(|(slot, _)| (*slot, vec![0.0; sheet.tape.nodes.len()])).collect() }
    }

    /// Returns each trade's P&L, summed over the same scenarios. A trade is a weighted sum of the tape, so it is
    /// visited only once.
    pub fn summed_pnl(&self, sums: &TapeSums) -> Vec<f64> {
        let part = |(appreciation, terms): &(Slot, Vec<(Slot, f64)>)| {
            let sums = &sums.slots[appreciation];
            terms.iter().map(|&(slot, weight)| weight * sums[slot as usize]).sum::<f64>()
        };
        let trades = self.valuation.sheets[HORIZON].trades.iter().zip(&self.trades_today);
        trades.map(|(holding, today)| holding.0.iter().map(part).sum::<f64>() - sums.count * today).collect()
    }
}

/// The tape summed over some scenarios.
#[derive(Clone)]
pub struct TapeSums {
    count: f64,
    /// For each currency's appreciation, these are the sums of that times each slot.
    slots: BTreeMap<Slot, Vec<f64>>,
}

impl TapeSums {
    /// Adds the lanes in which `inside` is one.
    pub fn add(&mut self, values: &Values, inside: Pack) {
        self.count += inside.0.iter().sum::<f64>();
        for (&appreciation, sums) in &mut self.slots {
            let weights = values.get(appreciation) * inside;
            sums.iter_mut()
                .zip(&values.slots)
                .for_each(|(sum, value)| *sum += (*value * weights).0.iter().sum::<f64>());
        }
    }
}
