//! P&L on any path of the market to one horizon: a valuation on two dates, the later less the earlier.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::dates::Dates;
use super::driver::Valuation;
use super::entry::Entry;
use super::holding::{Holding, Total};
use super::rounding::{THROUGH_A_PROXY, rounding};
use super::tape::{Slot, Values};
use super::{Anchors, Nodes, Portfolio, ValuationError};
use crate::basics::Ageing;
use crate::market::{FactorLayout, FactorPath};
use crate::math::simd::Pack;

pub(crate) const TODAY: usize = 0;
pub(crate) const HORIZON: usize = 1;

/// What each trade and each cell is worth today. A P&L is measured from it.
pub struct Opening {
    trades: Vec<f64>,
    cells: Vec<f64>,
}

impl Opening {
    pub(crate) fn of(valuation: &Valuation, values: &Values) -> Opening {
        let first = |value: Pack| value.0[0];
        let trades = valuation.trades(TODAY, values).map(first).collect();
        Opening { trades, cells: valuation.groups(TODAY, values).map(first).collect() }
    }
}

pub struct Revaluer {
    pub(crate) valuation: Valuation,
    /// What the trades are worth today by their proxies.
    pub today: Opening,
    /// For each node, this is the most that rounding can add to its P&L.
    pub rounding: Vec<f64>,
    pub nodes: Arc<Nodes>,
}

impl Revaluer {
    /// Records the portfolio's trades with these numbers. A node that has none of them has no P&L.
    pub fn new(
        portfolio: &Portfolio,
        trades: impl Iterator<Item = usize>,
        layout: &FactorLayout,
        ageing: Ageing,
        (anchors, inner_paths): (&Anchors, u32),
    ) -> Result<Revaluer, ValuationError> {
        let entries = trades.map(|trade| portfolio.entry(trade, portfolio.nodes().cell_of(trade), anchors));
        Revaluer::of(portfolio, entries, layout, ageing, inner_paths)
    }

    /// Records these entries, each of which is in one of the portfolio's cells.
    ///
    /// Today's values come from the same recording as the horizon's, so that a scenario in which nothing moves and no
    /// time passes has a P&L of exactly zero.
    pub fn of<'a>(
        portfolio: &Portfolio,
        entries: impl Iterator<Item = Result<Entry<'a>, ValuationError>>,
        layout: &FactorLayout,
        ageing: Ageing,
        inner_paths: u32,
    ) -> Result<Revaluer, ValuationError> {
        let (market, nodes) = (portfolio.market(), Arc::clone(portfolio.nodes()));
        let mut gross_notionals = vec![0.0; nodes.cell_count()];
        let entries = entries.map(|entry| {
            let entry = entry?;
            let contract = &entry.contract;
            let notional =
                contract.largest_notional(market)? * if contract.is_exotic() { THROUGH_A_PROXY } else { 1.0 };
            gross_notionals[entry.group] += notional;
            Ok(entry)
        });
        let dates = Dates::of_pnl(Some(ageing));
        let valuation = Valuation::new(portfolio, entries, nodes.cell_count(), layout, &dates, inner_paths)?;
        let today = Opening::of(&valuation, &valuation.unmoved(TODAY));
        let rounding = nodes.add_up(0.0, gross_notionals.into_iter()).into_iter().map(rounding).collect();
        Ok(Revaluer { valuation, today, rounding, nodes })
    }

    /// Returns an unmoved path with the days that the trades read.
    pub fn path(&self) -> FactorPath {
        self.valuation.path(HORIZON)
    }

    pub fn values(&self) -> Values {
        self.valuation.values()
    }

    pub fn evaluate(&self, path: &FactorPath, values: &mut Values) {
        self.valuation.evaluate(HORIZON, path, values);
    }

    /// Returns the P&L of each node.
    pub fn pnl(&self, values: &Values, today: &Opening) -> Vec<Pack> {
        let cells = self.valuation.groups(HORIZON, values).zip(&today.cells);
        self.nodes.add_up(Pack::ZERO, cells.map(|(value, &today)| value - today))
    }

    /// Returns a function that gives the whole portfolio's value at the horizon, at a cost that does not grow with the cells.
    pub fn whole_value(&self) -> impl Fn(&Values) -> Pack {
        let mut total = Total::default();
        self.valuation.sheets[HORIZON].groups.iter().for_each(|[holding, _]| total.add(holding));
        let whole = Holding::from(total);
        move |values| whole.value(values)
    }

    /// Returns each node's P&L in the first lane of `path`.
    pub fn pnl_on(&self, path: &FactorPath) -> Vec<f64> {
        let mut values = self.values();
        self.evaluate(path, &mut values);
        self.pnl(&values, &self.today).iter().map(|pnl| pnl.0[0]).collect()
    }

    /// Returns each trade's P&L.
    pub fn pnl_by_trade(&self, values: &Values, today: &Opening) -> impl Iterator<Item = Pack> {
        self.valuation.trades(HORIZON, values).zip(&today.trades).map(|(value, &today)| value - today)
    }

    /// Returns each trade's P&L if nothing moves.
    pub fn carry(&self) -> Vec<f64> {
        self.pnl_by_trade(&self.valuation.unmoved(HORIZON), &self.today).map(|pnl| pnl.0[0]).collect()
    }

    /// Returns sums to which no scenario has been added yet.
    pub fn tape_sums(&self) -> TapeSums {
        let sheet = &self.valuation.sheets[HORIZON];
        let currencies = sheet.groups.iter().flat_map(|[holding, _]| &holding.0);
        TapeSums { count: 0.0, slots: currencies.map(|(slot, _)| (*slot, vec![0.0; sheet.tape.nodes.len()])).collect() }
    }

    /// Returns each trade's P&L, summed over the same scenarios. A trade is a weighted sum of the tape, so it is
    /// visited only once.
    pub fn summed_pnl(&self, sums: &TapeSums, today: &Opening) -> Vec<f64> {
        let part = |(appreciation, terms): &(Slot, Vec<(Slot, f64)>)| {
            let sums = &sums.slots[appreciation];
            terms.iter().map(|&(slot, weight)| weight * sums[slot as usize]).sum::<f64>()
        };
        let trades = self.valuation.sheets[HORIZON].trades.iter().zip(&today.trades);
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
