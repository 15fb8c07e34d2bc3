//! A portfolio's P&L on any path of curves to one horizon.

use std::collections::HashMap;

use super::nested::{InnerPaths, Nested};
use super::proxy::Proxies;
use super::recorder::{Recorder, Terms, merged};
use super::tape::{Slot, Tape, Values};
use crate::portfolio::{Portfolio, ValuationError};
use crate::products::Optionality;
use crate::risk::rounding;
use crate::scenarios::CurvePath;
use crate::simd::Pack;
use crate::spec::RiskSettings;

/// A trade or a book: a weighted sum of the tape at the horizon, and what it is worth today.
pub(super) struct Holding {
    pub(super) terms: Terms,
    pub(super) today: f64,
}

pub(super) struct Revaluer {
    pub(super) tape: Tape,
    pub(super) trades: Vec<Holding>,
    books: Vec<Holding>,
    /// For each book and then for all, the most that rounding can add to its P&L.
    pub(super) rounding: Vec<f64>,
    /// The options whose events are played.
    pub(super) scripts: Vec<Optionality>,
    pub(super) exotics: Option<Exotics>,
}

/// The scripts that outlive the horizon.
pub(super) struct Exotics {
    pub(super) nested: Nested,
    /// In the order of the remainders.
    pub(super) trades: Vec<Exotic>,
    today: Nested,
    horizon: f64,
    inner_paths: u32,
    seed: u64,
}

pub(super) struct Exotic {
    pub(super) book: usize,
    pub(super) size: f64,
    /// Today's value of its events after today, for a notional of one.
    pub(super) today: f64,
}

impl Exotics {
    pub(super) fn simulate(&self, scripts: &[Optionality], values: &mut Values) {
        self.nested.fill(
            scripts,
            &InnerPaths { steps: self.today.steps(), horizon: self.horizon, count: self.inner_paths, seed: self.seed },
            values,
        );
    }
}

/// The portfolio on one tape.
struct Ledger<'a> {
    recorder: Recorder<'a>,
    trades: Vec<Terms>,
    books: Vec<HashMap<Slot, f64>>,
}

impl Ledger<'_> {
    fn enter(&mut self, mut terms: Terms, size: f64, book: usize) {
        terms = merged(terms);
        terms.shrink_to_fit();
        for (slot, weight) in &mut terms {
            *weight *= size;
            *self.books[book].entry(*slot).or_default() += *weight;
        }
        self.trades.push(terms);
    }
}

impl Revaluer {
    /// Today's values come from the same recording at a horizon of zero, so that a scenario in which nothing moves
    /// and no time passes has a P&L of exactly zero.
    pub(super) fn new(portfolio: &Portfolio, risk: &RiskSettings, tenors: &[f64]) -> Result<Revaluer, ValuationError> {
        let horizons = [(0.0, 0), (portfolio.desk.timeline.years(risk.horizon), risk.horizon.business_days())];
        let mut ledgers = horizons.map(|(years, days)| Ledger {
            recorder: Recorder::new(&portfolio.desk.curves.discount, tenors, years, days),
            trades: Vec::new(),
            books: vec![HashMap::new(); portfolio.book_count],
        });
        let (mut scripts, mut owners) = (Vec::new(), Vec::new());
        let mut gross_notionals = vec![0.0; portfolio.book_count + 1];
        for (trade, &book) in portfolio.book_numbers.iter().enumerate() {
            let contract = portfolio.contract(trade)?;
            if !contract.is_over() {
                gross_notionals[book] += contract.size.abs();
                gross_notionals[portfolio.book_count] += contract.size.abs();
            }
            for ledger in &mut ledgers {
                let mut terms = ledger.recorder.flows(&contract.flows);
                if let Some(option) = &contract.option {
                    terms.extend(ledger.recorder.option(option, scripts.len(), portfolio.lmm()?));
                }
                ledger.enter(terms, contract.size, book);
            }
            if let Some(option) = contract.option.filter(|option| Recorder::plays(option, horizons[1].0)) {
                scripts.push(option);
                owners.push((book, contract.size));
            }
        }

        let [mut now, mut later] = ledgers;
        let nest = |ledger: &mut Ledger| -> Result<_, ValuationError> {
            let has_remainders = !ledger.recorder.remainders.is_empty();
            Ok(if has_remainders {
                Some(Nested::new(&mut ledger.recorder, portfolio.lmm()?, &scripts, portfolio.spec.seed))
            } else {
                None
            })
        };
        let (nested_now, nested_later) = (nest(&mut now)?, nest(&mut later)?);
        let tape_now = now.recorder.finish();
        let mut values = Values::new(&tape_now);
        tape_now.evaluate(&CurvePath::new(tenors.len(), tape_now.days.clone()), &scripts, &mut values);
        let (horizon, inner_paths, seed) = (horizons[1].0, risk.exotics.inner_paths, portfolio.spec.seed);
        if let Some(nested) = &nested_now {
            nested.fill_today(
                &scripts,
                &InnerPaths { steps: nested.steps(), horizon, count: inner_paths, seed },
                &mut values,
            );
        }

        let exotics = nested_now.zip(nested_later).map(|(today, nested)| {
            let exotic = |script: usize| {
                let same = &today.remainders[today.remainders.partition_point(|remainder| remainder.script < script)];
                Exotic { book: owners[script].0, size: owners[script].1, today: values.get(same.value).0[0] }
            };
            let trades = nested.remainders.iter().map(|remainder| exotic(remainder.script)).collect();
            Exotics { nested, trades, today, horizon, inner_paths, seed }
        });
        let holding = |(now, terms): (Terms, Terms)| Holding { today: values.sum(&now).0[0], terms };
        let in_order = |book: HashMap<Slot, f64>| merged(book.into_iter().collect());
        Ok(Revaluer {
            trades: now.trades.into_iter().zip(later.trades).map(holding).collect(),
            books: now
                .books
                .into_iter()
                .map(in_order)
                .zip(later.books.into_iter().map(in_order))
                .map(holding)
                .collect(),
            rounding: gross_notionals.into_iter().map(rounding).collect(),
            tape: later.recorder.finish(),
            scripts,
            exotics,
        })
    }

    /// Fills the tape. Exotic trades are valued by `proxies`, or without them by nested simulation.
    pub(super) fn evaluate(&self, path: &CurvePath, proxies: Option<&Proxies>, values: &mut Values) {
        self.tape.evaluate(path, &self.scripts, values);
        match (&self.exotics, proxies) {
            (Some(exotics), Some(proxies)) => {
                proxies.fill(exotics, &self.scripts, path.changes(self.tape.days.len() - 1), values)
            }
            (Some(exotics), None) => exotics.simulate(&self.scripts, values),
            (None, _) => {}
        }
    }

    /// The P&L of each book, then their sum.
    pub(super) fn pnl(&self, values: &Values) -> impl Iterator<Item = Pack> {
        let mut all = Pack::ZERO;
        self.books.iter().map(Some).chain([None]).map(move |book| {
            book.map_or(all, |book| {
                let pnl = values.sum(&book.terms) - book.today;
                all += pnl;
                pnl
            })
        })
    }

    /// The same on the first lane of `path`.
    pub(super) fn pnl_on(&self, path: &CurvePath, proxies: Option<&Proxies>) -> Vec<f64> {
        let mut values = Values::new(&self.tape);
        self.evaluate(path, proxies, &mut values);
        self.pnl(&values).map(|pnl| pnl.0[0]).collect()
    }

    /// With the whole portfolio.
    pub(super) fn book_count(&self) -> usize {
        self.books.len() + 1
    }
}
