//! What is read from the curve at one date. Whatever several events need is worked out once.

use std::collections::HashMap;

use super::claim::Claim;
use super::evolver::Evolver;
use crate::market::{RatePeriod, Reset};
use crate::math::simd::{Mixed, Pack, Single, vectorised};
use crate::models::lmm::grid::Grid;
use crate::products::{Cash, Observable};

/// The claim that is one unit of cash, now.
pub(super) const CASH: usize = 0;

/// Claims and openings are given by their numbers. A rate is scale × growth − offset.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reading {
    /// What payments are worth now.
    Value(usize),
    /// A claim's worth, deflated to the start.
    Deflated(usize),
    /// A rate whose growth is one.
    KnownRate,
    /// A rate whose growth is P(start)/P(end).
    TermRate { start: usize, end: usize },
    /// A rate whose growth is the overnight account's since an opening.
    CompoundedRate { opening: usize },
    /// The stochastic variance.
    Variance,
}

pub(super) struct Readings {
    pub(super) time: f64,
    pub(super) period: usize,
    pub(super) last_period: usize,
    pub(super) claims: Vec<Claim>,
    /// Each reading has its scale and offset.
    pub(super) list: Vec<(Reading, [f64; 2])>,
    /// The openings that happen here.
    pub(super) openings: Vec<usize>,
    known_claims: HashMap<Vec<u64>, usize>,
    known: HashMap<(Reading, [u64; 2]), usize>,
}

/// Where a date's readings go.
pub(super) struct Taken {
    /// The overnight account at each opening.
    pub(super) openings: Vec<Pack>,
    pub(super) worths: Vec<Pack>,
    pub(super) values: Vec<Pack>,
    /// It turns a value now into one whose mean over paths is that at the start.
    pub(super) deflator: Pack,
}

impl Readings {
    pub(super) fn new(grid: &Grid, time: f64) -> Readings {
        let period = grid.period_ending(time);
        Readings {
            time,
            period,
            last_period: period,
            claims: vec![Claim::bond(grid, time, period)],
            list: Vec::new(),
            openings: Vec::new(),
            known_claims: HashMap::new(),
            known: HashMap::new(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.list.is_empty() && self.openings.is_empty()
    }

    /// The number of the reading for `observable`. `opening` numbers the time at which a compounded rate starts.
    pub(super) fn observe(
        &mut self,
        grid: &Grid,
        observable: &Observable,
        opening: impl FnOnce(f64) -> usize,
    ) -> usize {
        let RatePeriod { start, end, accrual, factor, reset, .. } = match observable {
            Observable::Rate(period) => *period,
            Observable::Value(cash) => {
                let claim = self.claim(grid, cash);
                return self.add(Reading::Value(claim), [1.0, 0.0]);
            }
            Observable::Variance => return self.add(Reading::Variance, [1.0, 0.0]),
        };
        let mut unit = |time: f64| self.claim(grid, &[Cash { time, amount: 1.0 }]);
        let reading = match reset {
            Reset::Known => Reading::KnownRate,
            Reset::Term { .. } => Reading::TermRate { start: unit(start), end: unit(end) },
            Reset::Compounded => Reading::CompoundedRate { opening: opening(start) },
        };
        self.add(reading, [factor / accrual, 1.0 / accrual])
    }

    pub(super) fn deflate(&mut self, grid: &Grid, cash: &[Cash]) -> usize {
        let claim = self.claim(grid, cash);
        self.add(Reading::Deflated(claim), [1.0, 0.0])
    }

    fn claim(&mut self, grid: &Grid, cash: &[Cash]) -> usize {
        let key = cash.iter().flat_map(|cash| [cash.time, cash.amount]).map(f64::to_bits).collect();
        *self.known_claims.entry(key).or_insert_with(|| {
            let claim = Claim::new(grid, cash, self.period);
            self.last_period = self.last_period.max(claim.last_period());
            self.claims.push(claim);
            self.claims.len() - 1
        })
    }

    fn add(&mut self, reading: Reading, terms: [f64; 2]) -> usize {
        *self.known.entry((reading, terms.map(f64::to_bits))).or_insert_with(|| {
            self.list.push((reading, terms));
            self.list.len() - 1
        })
    }

    /// Frees what only adding needs.
    pub(super) fn seal(&mut self) {
        (self.known_claims, self.known) = Default::default();
    }

    /// Fills the values, and notes the overnight account where an opening happens here.
    pub(super) fn take(&self, evolver: &mut Evolver, taken: &mut Taken) {
        if !self.is_empty() {
            vectorised!(V => self.take_with::<V>(evolver, taken));
        }
    }

    #[inline(always)]
    fn take_with<V: Mixed>(
        &self,
        evolver: &mut Evolver,
        Taken { openings, worths, values, deflator: of_cash }: &mut Taken,
    ) {
        evolver.discount::<V>(self.last_period);
        for (claim, worth) in self.claims.iter().zip(&mut *worths) {
            *worth = evolver.worth::<V>(claim).pack();
        }
        let in_cash = V::splat(1.0) / V::load(&worths[CASH]);
        let (account, deflator) = (V::load(&evolver.curve.account) * in_cash, evolver.deflator::<V>());
        *of_cash = (V::load(&worths[CASH]) * deflator).pack();
        for &opening in &self.openings {
            openings[opening] = account.pack();
        }
        for (&(reading, [scale, offset]), value) in self.list.iter().zip(values) {
            let plain = match reading {
                Reading::Value(claim) => V::load(&worths[claim]) * in_cash,
                Reading::Deflated(claim) => V::load(&worths[claim]) * deflator,
                Reading::KnownRate => V::splat(1.0),
                Reading::TermRate { start, end } => V::load(&worths[start]) / V::load(&worths[end]),
                Reading::CompoundedRate { opening } => account / V::load(&openings[opening]),
                Reading::Variance => V::load(&evolver.variance()),
            };
            *value = plain.mul_add(V::splat(scale), V::splat(-offset)).pack();
            if let Some(trace) = &mut evolver.trace {
                trace.figures.push(plain.narrow().pack());
            }
        }
        if let Some(trace) = &mut evolver.trace {
            for worth in worths[..self.claims.len()].iter().chain([&evolver.growths[self.period], &deflator.pack()]) {
                trace.figures.push(V::load(worth).narrow().pack());
            }
            for k in self.period..=self.last_period {
                let bond = V::Single::splat(1.0) / V::load(&evolver.compounded[k]).narrow();
                trace.curves.push([evolver.curve.rates[k].exact_weight::<V::Single>().pack(), bond.pack()]);
            }
        }
    }
}
