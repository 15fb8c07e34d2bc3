//! A portfolio's P&L on any path of the market to one horizon.

use std::collections::BTreeMap;

use super::evaluator::Evaluator;
use super::exotics::{Exotic, Exotics};
use super::holding::{Holding, Total};
use super::ledger::Ledger;
use super::nested::InnerPaths;
use super::recorder::Recorder;
use super::rounding::{THROUGH_A_PROXY, rounding};
use super::scripted::{Remainder, is_played};
use super::states::{CurveStates, States, stretch};
use super::tape::{Slot, Tape, Values};
use super::{Portfolio, Proxies, ValuationError};
use crate::basics::Horizon;
use crate::market::{FactorPath, Factors};
use crate::math::simd::Pack;
use crate::models::lmm::Lmm;
use crate::products::{Contract, HeldOption};

pub(crate) struct Revaluer {
    tape: Tape,
    factor_count: usize,
    /// Each with what it is worth today.
    trades: Vec<(Holding, f64)>,
    books: Vec<(Holding, f64)>,
    /// For each book and then for all, the most that rounding can add to its P&L.
    pub(crate) rounding: Vec<f64>,
    /// The options whose events are played.
    scripts: Vec<HeldOption>,
    exotics: Vec<Exotics>,
    paths: InnerPaths,
}

impl Revaluer {
    /// Today's values come from the same recording at a horizon of zero, so that a scenario in which nothing moves
    /// and no time passes has a P&L of exactly zero.
    pub(crate) fn new(
        portfolio: &Portfolio,
        factors: &Factors,
        horizon: Horizon,
        inner_paths: u32,
    ) -> Result<Revaluer, ValuationError> {
        let contracts =
            portfolio.book_numbers.iter().enumerate().map(|(trade, &book)| Ok((portfolio.contract(trade)?, book)));
        Revaluer::of(portfolio, contracts, factors, horizon, (inner_paths, portfolio.seed()))
    }

    /// For these contracts, each in one of the portfolio's books.
    pub(crate) fn of(
        portfolio: &Portfolio,
        contracts: impl Iterator<Item = Result<(Contract, usize), ValuationError>>,
        factors: &Factors,
        horizon: Horizon,
        (inner_paths, seed): (u32, u64),
    ) -> Result<Revaluer, ValuationError> {
        let market = portfolio.market();
        let (days, horizon) = (horizon.business_days(), market.timeline().years(horizon));
        let mut ledgers = [(0.0, 0), (horizon, days)]
            .map(|(years, days)| Ledger::new(portfolio, Recorder::new(market, factors, years, days)));
        let (mut trades, mut books) = (Vec::new(), vec![<[Total; 2]>::default(); portfolio.book_count]);
        let (mut scripts, mut owners) = (Vec::new(), Vec::new());
        let mut gross_notionals = vec![0.0; portfolio.book_count + 1];
        for booked in contracts {
            let (contract, book) = booked?;
            let notional =
                contract.largest_notional(market)? * if contract.is_exotic() { THROUGH_A_PROXY } else { 1.0 };
            gross_notionals[book] += notional;
            gross_notionals[portfolio.book_count] += notional;
            let holdings = [ledgers[0].enter(&contract, scripts.len())?, ledgers[1].enter(&contract, scripts.len())?];
            books[book].iter_mut().zip(&holdings).for_each(|(total, holding)| total.add(holding));
            trades.push(holdings);
            if let Some(option) = contract.option.filter(|option| is_played(option, horizon)) {
                scripts.push(option);
                owners.push(book);
            }
        }
        let [mut nested_now, nested_later] = ledgers.each_mut().map(|ledger| ledger.nest(&scripts, Lmm::aged, seed));
        let [now, mut later] = ledgers;

        let tape_now = now.formulas.evaluator.finish();
        let mut values = Values::new(&tape_now);
        tape_now.evaluate(&FactorPath::new(factors.count(), tape_now.days.clone()), &scripts, &mut values);
        let paths = InnerPaths { horizon, count: inner_paths, seed };
        nested_now.values().for_each(|nested| nested.fill_today(&scripts, paths, &mut values));

        let recorder = &mut later.formulas.evaluator;
        let exotics = nested_later.into_iter().filter_map(|(movers, nested)| {
            let (mover, today) = (movers.0, nested_now.remove(&movers)?);
            let exotic = |&Remainder { script, .. }: &Remainder| {
                let same = &today.remainders[today.remainders.partition_point(|remainder| remainder.script < script)];
                Exotic { book: owners[script], today: values.get(same.value).0[0] }
            };
            let (trades, columns) = (nested.remainders.iter().map(exotic).collect(), recorder.columns(mover));
            let appreciation = recorder.appreciation(market.currency(mover), horizon);
            let steps_gone = today.steps().taken_at(nested.steps().grid.times[0]);
            Some(Exotics { nested, trades, columns, appreciation, steps_gone })
        });
        let with_value = |[now, later]: [Holding; 2]| (later, now.value(&values).0[0]);
        Ok(Revaluer {
            exotics: exotics.collect(),
            trades: trades.into_iter().map(with_value).collect(),
            books: books.into_iter().map(|totals| with_value(totals.map(Holding::from))).collect(),
            rounding: gross_notionals.into_iter().map(rounding).collect(),
            tape: later.formulas.evaluator.finish(),
            factor_count: factors.count(),
            scripts,
            paths,
        })
    }

    /// An unmoved path with the days that the portfolio reads.
    pub(crate) fn path(&self) -> FactorPath {
        FactorPath::new(self.factor_count, self.tape.days.clone())
    }

    pub(crate) fn values(&self) -> Values {
        Values::new(&self.tape)
    }

    pub(crate) fn has_exotics(&self) -> bool {
        !self.exotics.is_empty()
    }

    /// Fills the tape. Exotic trades are valued by `proxies`, or without them by nested simulation.
    pub(crate) fn evaluate(&self, path: &FactorPath, proxies: Option<&Proxies>, values: &mut Values) {
        self.tape.evaluate(path, &self.scripts, values);
        match proxies {
            Some(proxies) => proxies.fill(&self.exotics, &self.scripts, path.last_changes(), values),
            None => self.exotics.iter().for_each(|exotics| exotics.simulate(&self.scripts, self.paths, values)),
        }
    }

    /// Nested values on `path`, which is first stretched unless they are `for_checking`.
    pub(crate) fn states(&self, path: &mut FactorPath, for_checking: bool, values: &mut Values) -> States {
        if !for_checking {
            stretch(path);
        }
        self.tape.evaluate(path, &self.scripts, values);
        let of_curve = |exotics| CurveStates::simulate(exotics, &self.scripts, path.last_changes(), self.paths, values);
        let curves = self.exotics.iter().map(of_curve).collect();
        let pnl = self.pnl(values).filter(|_| for_checking).collect();
        States { for_checking, curves, pnl, rounding: self.rounding.iter().copied().filter(|_| for_checking).collect() }
    }

    /// The P&L of each book, then their sum.
    pub(crate) fn pnl(&self, values: &Values) -> impl Iterator<Item = Pack> {
        let mut all = Pack::ZERO;
        self.books.iter().map(Some).chain([None]).map(move |book| {
            book.map_or(all, |(holding, today)| {
                let pnl = holding.value(values) - *today;
                all += pnl;
                pnl
            })
        })
    }

    /// The same on the first lane of `path`.
    pub(crate) fn pnl_on(&self, path: &FactorPath, proxies: Option<&Proxies>) -> Vec<f64> {
        let mut values = self.values();
        self.evaluate(path, proxies, &mut values);
        self.pnl(&values).map(|pnl| pnl.0[0]).collect()
    }

    /// Each trade's P&L if nothing moves.
    pub(crate) fn carry(&self) -> Vec<f64> {
        let mut values = self.values();
        self.evaluate(&self.path(), None, &mut values);
        self.trades.iter().map(|(holding, today)| holding.value(&values).0[0] - today).collect()
    }

    /// With the whole portfolio.
    pub(crate) fn book_count(&self) -> usize {
        self.books.len() + 1
    }

    /// Of no scenarios yet.
    pub(crate) fn tape_sums(&self) -> TapeSums {
        let currencies = self.books.iter().flat_map(|(holding, _)| &holding.0);
        TapeSums { count: 0.0, slots: currencies.map(|(slot, _)| (*slot, vec![0.0; self.tape.nodes.len()])).collect() }
    }

    /// Each trade's P&L, summed over the same scenarios. A trade is a weighted sum of the tape, so it is visited once.
    pub(crate) fn summed_pnl(&self, sums: &TapeSums) -> Vec<f64> {
        let part = |(appreciation, terms): &(Slot, Vec<(Slot, f64)>)| {
            let sums = &sums.slots[appreciation];
            terms.iter().map(|&(slot, weight)| weight * sums[slot as usize]).sum::<f64>()
        };
        self.trades
            .iter()
            .map(|(holding, today)| holding.0.iter().map(part).sum::<f64>() - sums.count * today)
            .collect()
    }
}

/// The tape summed over some scenarios.
#[derive(Clone)]
pub(crate) struct TapeSums {
    count: f64,
    /// Times each currency's appreciation.
    slots: BTreeMap<Slot, Vec<f64>>,
}

impl TapeSums {
    /// Adds the lanes in which `inside` is one.
    pub(crate) fn add(&mut self, values: &Values, inside: Pack) {
        self.count += inside.0.iter().sum::<f64>();
        for (&appreciation, sums) in &mut self.slots {
            let weights = values.get(appreciation) * inside;
            sums.iter_mut()
                .zip(&values.slots)
                .for_each(|(sum, value)| *sum += (*value * weights).0.iter().sum::<f64>());
        }
    }
}
