//! The curve of sixteen paths as it moves from step to step, and what payments are worth on it.

use super::kernel::{self, Rate};
use super::steps::{Step, Steps};
use crate::math::simd::{Pack, Vector, vectorised};
use crate::models::lmm::Measure;
use crate::models::lmm::grid::Term;

/// How far above zero a forward is shifted when the model's own shift does not get it there.
const LEAST_SHIFTED_RATE: f64 = 1e-8;

/// The curve from which each path starts.
pub(crate) struct Start {
    rates: Vec<Rate>,
}

impl Start {
    pub(crate) fn today(steps: &Steps) -> Start {
        Start::new(steps, steps.grid.forwards.iter().map(|&forward| Pack::splat(forward)))
    }

    /// A forward at or below minus the shift, as a real-world scenario may have, keeps its value and all but stands
    /// still, as it would at the shift itself.
    pub(crate) fn new(steps: &Steps, forwards: impl Iterator<Item = Pack>) -> Start {
        let rate = |(forward, accrual): (Pack, &f64)| {
            let shift = forward.map(|forward| steps.shift.max(LEAST_SHIFTED_RATE - forward));
            Rate::new(forward + shift, Pack::splat(1.0 / accrual) - shift)
        };
        Start { rates: forwards.zip(&steps.grid.accruals).take(steps.forwards).map(rate).collect() }
    }
}

/// All buffers are made once. Worths are in units of the bond that ends the running period.
pub(crate) struct Evolver<'a> {
    steps: &'a Steps,
    rates: Vec<Rate>,
    /// The running period: the time is after its start, and not after its end.
    period: usize,
    /// The forwards before this one are settled, and can be read.
    settled: usize,
    /// That bond over the spot numeraire.
    spot_deflator: Pack,
    /// The bond that ends the last simulated period, at the start.
    terminal_bond: Pack,
    /// The overnight account.
    account: Pack,
    /// The bond that ends each later period, as far as `discount` has gone.
    bonds: Vec<Pack>,
}

impl<'a> Evolver<'a> {
    pub(crate) fn new(steps: &'a Steps) -> Evolver<'a> {
        let (rates, bonds) = (vec![Rate::default(); steps.forwards], vec![Pack::ONE; steps.forwards]);
        Evolver {
            steps,
            rates,
            period: 0,
            settled: 0,
            spot_deflator: Pack::ONE,
            terminal_bond: Pack::ONE,
            account: Pack::ONE,
            bonds,
        }
    }

    pub(crate) fn restart(&mut self, start: &Start) {
        self.rates.copy_from_slice(&start.rates);
        (self.period, self.settled) = (0, self.rates.len());
        self.account = self.growth::<Pack>(0);
        self.spot_deflator = Pack::ONE / self.account;
        if self.steps.measure == Measure::Terminal {
            self.discount::<Pack>(self.steps.forwards - 1);
            self.terminal_bond = self.spot_deflator * self.bonds[self.steps.forwards - 1];
        }
    }

    pub(crate) fn advance(&mut self, step: &Step, normals: &[Pack]) {
        vectorised!(V => self.advance_with::<V>(step, normals));
    }

    #[inline(always)]
    fn advance_with<V: Vector>(&mut self, step: &Step, normals: &[Pack]) {
        self.settle::<V>(step.period);
        if step.period > self.period {
            self.period = step.period;
            let growth = self.growth::<V>(step.period);
            self.spot_deflator = (V::load(&self.spot_deflator) / growth).pack();
            self.account = (V::load(&self.account) * growth).pack();
        }
        let before = self.rates[step.period].shifted;
        kernel::advance::<V>(self.steps, step, normals, &mut self.rates[step.first..]);
        self.settled = step.first;
        if self.steps.compounds {
            self.settle::<V>(step.period);
            self.accrue::<V>(step, V::load(&before), V::load(&normals[self.steps.factors]));
        }
    }

    #[inline(always)]
    fn settle<V: Vector>(&mut self, last: usize) {
        while self.settled <= last {
            self.rates[self.settled].settle::<V>();
            self.settled += 1;
        }
    }

    /// In units of the running bond the account is a martingale, dH/H = a dL/(1 + aL), with a the accrual left. Over
    /// a step ∫ a dL is the mean a times ΔL, plus an independent part that a's fall adds.
    #[inline(always)]
    fn accrue<V: Vector>(&mut self, step: &Step, before: V, normal: V) {
        let (grid, rate) = (&self.steps.grid, &self.rates[step.period]);
        let (left_before, left_after) =
            (grid.accrual_left(step.period, step.start), grid.accrual_left(step.period, step.end));
        let change = V::load(&rate.shifted) - before;
        let independent = V::splat((left_before - left_after) * (-step.convexity[0] / 6.0).sqrt()) * before * normal;
        let forward = before + V::load(&rate.offset) - V::splat(1.0 / grid.accruals[step.period]);
        let gain = change.mul_add(V::splat((left_before + left_after) / 2.0), independent)
            / forward.mul_add(V::splat(left_before), V::splat(1.0));
        let account = V::load(&self.account);
        self.account = gain.mul_add(account, account).pack();
    }

    /// 1 + δ L_k.
    #[inline(always)]
    fn growth<V: Vector>(&self, k: usize) -> V {
        (V::load(&self.rates[k].shifted) + V::load(&self.rates[k].offset)) * V::splat(self.steps.grid.accruals[k])
    }

    #[inline(always)]
    pub(crate) fn forward<V: Vector>(&self, k: usize) -> V {
        V::load(&self.rates[k].shifted) + (V::load(&self.rates[k].offset) - V::splat(1.0 / self.steps.grid.accruals[k]))
    }

    /// Makes [`Evolver::forward`] and [`Evolver::worth`] good up to period `last`, and [`Evolver::deflator`] good.
    #[inline(always)]
    pub(crate) fn discount<V: Vector>(&mut self, last: usize) {
        let last = if self.steps.measure == Measure::Terminal { self.steps.forwards - 1 } else { last };
        self.settle::<V>(last);
        let mut growth = V::splat(1.0);
        self.bonds[self.period] = Pack::ONE;
        for k in self.period + 1..=last {
            growth = growth * self.growth::<V>(k);
            self.bonds[k] = (V::splat(1.0) / growth).pack();
        }
    }

    #[inline(always)]
    pub(crate) fn worth<V: Vector>(&self, terms: &[Term]) -> V {
        let mut sum = V::splat(0.0);
        for term in terms {
            let mut amount = V::splat(term.constant);
            if term.slope != 0.0 {
                amount = self.forward::<V>(term.period).mul_add(V::splat(term.slope), amount);
            }
            sum = amount.mul_add(V::load(&self.bonds[term.period]), sum);
        }
        sum
    }

    /// Turns a worth now into one whose mean over paths is its value at the start.
    #[inline(always)]
    pub(crate) fn deflator<V: Vector>(&self) -> V {
        match self.steps.measure {
            Measure::Spot => V::load(&self.spot_deflator),
            Measure::Terminal => V::load(&self.terminal_bond) / V::load(&self.bonds[self.steps.forwards - 1]),
        }
    }

    /// The worth of an overnight account that opened with one at the start.
    pub(super) fn account(&self) -> &Pack {
        &self.account
    }
}
