//! What is read from the curve at one stop. Whatever several events need is worked out once.

use std::collections::HashMap;

use super::evolver::Evolver;
use crate::market::{RatePeriod, Reset};
use crate::math::simd::{Pack, Vector, vectorised};
use crate::models::lmm::grid::{Grid, Term};
use crate::products::{Cash, Observable};

enum Reading {
    Constant(f64),
    /// What payments are worth now.
    Value(Vec<Term>),
    /// The same, deflated to the start.
    Deflated(Vec<Term>),
    /// scale × P(start)/P(end) − offset.
    TermRate {
        start: Vec<Term>,
        end: Vec<Term>,
        scale: f64,
        offset: f64,
    },
    /// The same, from the overnight account's growth since the opening with this number.
    CompoundedRate {
        opening: usize,
        scale: f64,
        offset: f64,
    },
}

pub(super) struct Readings {
    period: usize,
    last_period: usize,
    /// One unit of cash, now.
    cash: Vec<Term>,
    list: Vec<Reading>,
    /// The openings that happen here.
    pub(super) openings: Vec<usize>,
    known: HashMap<Vec<u64>, usize>,
}

impl Readings {
    pub(super) fn new(grid: &Grid, time: f64) -> Readings {
        let period = grid.period_ending(time);
        let cash = grid.terms(&[Cash { time, amount: 1.0 }], period);
        Readings { period, last_period: period, cash, list: Vec::new(), openings: Vec::new(), known: HashMap::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.list.len()
    }

    /// The number of the reading for `observable`. `opening` numbers the time at which a compounded rate starts.
    pub(super) fn observe(
        &mut self,
        grid: &Grid,
        observable: &Observable,
        opening: impl FnOnce(f64) -> usize,
    ) -> usize {
        let period = match observable {
            Observable::Value(cash) => return self.payments(grid, cash, 0.0, Reading::Value),
            Observable::Rate(period) => period,
        };
        let RatePeriod { start, end, accrual, factor, reset, .. } = *period;
        let (scale, offset) = (factor / accrual, 1.0 / accrual);
        let mut unit = |time: f64| self.terms(grid, &[Cash { time, amount: 1.0 }]);
        let reading = match reset {
            Reset::Known => Reading::Constant(scale - offset),
            Reset::Term { .. } => Reading::TermRate { start: unit(start), end: unit(end), scale, offset },
            Reset::Compounded => Reading::CompoundedRate { opening: opening(start), scale, offset },
        };
        self.add([2.0, start, end, scale, offset, period.known_at()].into_iter(), reading)
    }

    pub(super) fn deflate(&mut self, grid: &Grid, cash: &[Cash]) -> usize {
        self.payments(grid, cash, 1.0, Reading::Deflated)
    }

    fn payments(&mut self, grid: &Grid, cash: &[Cash], kind: f64, reading: fn(Vec<Term>) -> Reading) -> usize {
        let terms = self.terms(grid, cash);
        self.add([kind].into_iter().chain(cash.iter().flat_map(|cash| [cash.time, cash.amount])), reading(terms))
    }

    fn terms(&mut self, grid: &Grid, cash: &[Cash]) -> Vec<Term> {
        let terms = grid.terms(cash, self.period);
        self.last_period = terms.iter().map(|term| term.period).fold(self.last_period, usize::max);
        terms
    }

    fn add(&mut self, key: impl Iterator<Item = f64>, reading: Reading) -> usize {
        *self.known.entry(key.map(f64::to_bits).collect()).or_insert_with(|| {
            self.list.push(reading);
            self.list.len() - 1
        })
    }

    /// Fills `values`, and notes the overnight account in `openings` where one happens here.
    pub(super) fn take(&self, evolver: &mut Evolver, openings: &mut [Pack], values: &mut [Pack]) {
        if !self.list.is_empty() || !self.openings.is_empty() {
            vectorised!(V => self.take_with::<V>(evolver, openings, values));
        }
    }

    #[inline(always)]
    fn take_with<V: Vector>(&self, evolver: &mut Evolver, openings: &mut [Pack], values: &mut [Pack]) {
        evolver.discount::<V>(self.last_period);
        let on_grid = self.cash[0].slope == 0.0;
        let in_cash = if on_grid { V::splat(1.0) } else { V::splat(1.0) / evolver.worth::<V>(&self.cash) };
        let account = V::load(evolver.account()) * in_cash;
        let deflator = evolver.deflator::<V>();
        for &opening in &self.openings {
            openings[opening] = account.pack();
        }
        for (reading, value) in self.list.iter().zip(values) {
            *value = match *reading {
                Reading::Constant(rate) => V::splat(rate),
                Reading::Value(ref terms) => evolver.worth::<V>(terms) * in_cash,
                Reading::Deflated(ref terms) => evolver.worth::<V>(terms) * deflator,
                Reading::TermRate { ref start, ref end, scale, offset } => {
                    (evolver.worth::<V>(start) / evolver.worth::<V>(end)).mul_add(V::splat(scale), V::splat(-offset))
                }
                Reading::CompoundedRate { opening, scale, offset } => {
                    (account / V::load(&openings[opening])).mul_add(V::splat(scale), V::splat(-offset))
                }
            }
            .pack();
        }
    }
}
