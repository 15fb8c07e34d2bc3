//! A swap rate or floating rate S as one shifted-lognormal variable, with weights frozen at today's:
//! d ln(S + shift) = Σ z_i λ_i · dW, z_i = w_i (L_i + s)/(S + shift).

use super::grid::{Grid, Term};
use super::{Dynamics, Formula, Lmm};
use crate::market::{RatePeriod, Reset};
use crate::math::least_squares::dot;
use crate::products::{Cash, Swap, Underlying};

#[derive(Clone, Debug)]
pub(crate) struct FrozenRate {
    pub(crate) rate: f64,
    pub(crate) annuity: f64,
    /// The rate falls to minus this when every forward is at minus the model's shift. It differs from that shift by the
    /// basis between the curves and by the effect of compounding.
    pub(crate) shift: f64,
    /// The forward that `weights` starts with.
    pub(super) first: usize,
    /// The z_i.
    pub(super) weights: Vec<f64>,
}

/// The worth of `terms` in units of the bond to T_first, and its derivative in each forward from `first` on.
fn worth(grid: &Grid, terms: &[Term], first: usize, forwards: &[f64]) -> (f64, Vec<f64>) {
    let mut bond = 1.0;
    let (mut parts, mut slopes) = (vec![0.0; forwards.len()], vec![0.0; forwards.len()]);
    let mut terms = terms.iter().peekable();
    for (i, forward) in forwards.iter().enumerate() {
        bond /= 1.0 + grid.accruals[first + i] * forward;
        if let Some(term) = terms.next_if(|term| term.period == first + i) {
            (parts[i], slopes[i]) = (bond * (term.constant + term.slope * forward), bond * term.slope);
        }
    }
    let mut later = 0.0;
    for (i, forward) in forwards.iter().enumerate().rev() {
        later += parts[i];
        slopes[i] -= later / (1.0 / grid.accruals[first + i] + forward);
    }
    (later, slopes)
}

fn claims_of(&RatePeriod { start, end, accrual, factor, .. }: &RatePeriod) -> ([Cash; 2], [Cash; 1]) {
    ([Cash { time: start, amount: factor }, Cash { time: end, amount: -1.0 }], [Cash { time: end, amount: accrual }])
}

impl FrozenRate {
    pub(crate) fn of_swap(grid: &Grid, model_shift: f64, swap: &Swap, formula: Formula) -> FrozenRate {
        FrozenRate::of_ratio(grid, model_shift, [&swap.replica, &swap.annuity], formula).relative()
    }

    /// Returns the worth of some payments over that of an annuity, with weights that give its own change and not that of
    /// a logarithm. So it may have either sign, and its variances are normal ones.
    pub(crate) fn normal(lmm: &Lmm, claims: [&[Cash]; 2]) -> FrozenRate {
        FrozenRate::of_ratio(&lmm.grid, lmm.shift, claims, Formula::HullWhite).under(lmm.dynamics, &lmm.grid, lmm.shift)
    }

    pub(crate) fn of_underlying(lmm: &Lmm, underlying: &Underlying) -> FrozenRate {
        match underlying {
            Underlying::Period(period) => {
                let (interest, annuity) = claims_of(period);
                FrozenRate::normal(lmm, [&interest, &annuity])
            }
            Underlying::Swap { swap, .. } => FrozenRate::normal(lmm, [&swap.replica, &swap.annuity]),
        }
    }

    fn relative(mut self) -> FrozenRate {
        self.weights.iter_mut().for_each(|weight| *weight /= self.rate + self.shift);
        self
    }

    fn of_ratio(grid: &Grid, model_shift: f64, [replica, annuity]: [&[Cash]; 2], formula: Formula) -> FrozenRate {
        let start = replica.first().map_or(0.0, |cash| cash.time);
        let end = replica.last().into_iter().chain(annuity.last()).map(|cash| cash.time).fold(0.0, f64::max);
        let first = grid.running_period(start);
        let forwards = &grid.forwards[first..=grid.period_ending(end).max(first)];
        let (floating, fixed) = (grid.terms(replica, first), grid.terms(annuity, first));

        let at_bound = vec![-model_shift; forwards.len()];
        let bound = worth(grid, &floating, first, &at_bound).0 / worth(grid, &fixed, first, &at_bound).0;
        // Rounding must not turn an exactly lognormal rate into a shifted one.
        let shift = if (bound + model_shift).abs() < 1e-13 { model_shift } else { -bound };
        let ((top, top_slopes), (bottom, bottom_slopes)) =
            (worth(grid, &floating, first, forwards), worth(grid, &fixed, first, forwards));
        let (rate, annuity) = (top / bottom, bottom * grid.discount(grid.times[first]));
        let weight = |(i, forward): (usize, &f64)| {
            let k = first + i;
            let sensitivity = match formula {
                Formula::HullWhite => (top_slopes[i] - rate * bottom_slopes[i]) / bottom,
                Formula::Rebonato => {
                    let share = grid.overlap(k, start, end) / (grid.times[k + 1] - grid.times[k]);
                    share * grid.accruals[k] * grid.discount(grid.times[k + 1]) / annuity
                }
            };
            sensitivity * (forward + model_shift)
        };
        FrozenRate { rate, annuity, shift, first, weights: forwards.iter().enumerate().map(weight).collect() }
    }

    pub(crate) fn of_period(grid: &Grid, model_shift: f64, period: &RatePeriod) -> FrozenRate {
        let (interest, annuity) = claims_of(period);
        FrozenRate::of_ratio(grid, model_shift, [&interest, &annuity], Formula::HullWhite).relative()
    }

    /// Freezes each forward's local volatility too.
    pub(super) fn under(mut self, dynamics: Dynamics, grid: &Grid, model_shift: f64) -> FrozenRate {
        let pairs = self.weights.iter_mut().zip(&grid.forwards[self.first..]);
        pairs.for_each(|(weight, forward)| *weight *= dynamics.local_factor(forward + model_shift));
        self
    }

    /// The variance of ln(S + shift) at `expiry`.
    pub(crate) fn variance(&self, lmm: &Lmm, expiry: f64) -> f64 {
        let periods = 0..=lmm.grid.period_ending(expiry);
        periods.map(|b| lmm.grid.overlap(b, 0.0, expiry) * self.variance_rate(lmm, b, |_| 1.0)).sum()
    }

    /// The variance of a floating rate by the time that it is known.
    pub(crate) fn fixing_variance(&self, lmm: &Lmm, period: &RatePeriod) -> f64 {
        if period.reset != Reset::Compounded {
            return self.variance(lmm, period.known_at());
        }
        // While the rate compounds, a forward counts only for its days that are still to come. Those fall linearly,
        // so Simpson's rule is exact.
        let grid = &lmm.grid;
        let piece = |b: usize| {
            let (from, length) = (period.start.max(grid.times[b]), grid.overlap(b, period.start, period.end));
            let rate = |now: f64| {
                self.variance_rate(lmm, b, |k| if k == b { grid.overlap(b, now, period.end) / length } else { 1.0 })
            };
            if length > 0.0 {
                length * (rate(from) + 4.0 * rate(from + length / 2.0) + rate(from + length)) / 6.0
            } else {
                0.0
            }
        };
        self.variance(lmm, period.start) + (self.first..self.first + self.weights.len()).map(piece).sum::<f64>()
    }

    /// Returns its loadings on the factors in each period up to `expiry`.
    pub(crate) fn loadings(&self, lmm: &Lmm, expiry: f64) -> Vec<Vec<f64>> {
        (0..=lmm.grid.period_ending(expiry)).map(|b| self.loading(lmm, b, |_| 1.0)).collect()
    }

    /// Shows `visit` a forward k, a period b, and the derivative of the logarithm of the rate's deviation at `expiry` by
    /// that of λ_k in b. They add up to one.
    pub(crate) fn visit_shares(&self, lmm: &Lmm, expiry: f64, mut visit: impl FnMut(usize, usize, f64)) {
        let variance = self.variance(lmm, expiry);
        for (b, own) in self.loadings(lmm, expiry).iter().enumerate().filter(|_| variance > 0.0) {
            for (k, weight) in (self.first..).zip(&self.weights).filter(|&(k, _)| k >= b) {
                visit(k, b, lmm.grid.overlap(b, 0.0, expiry) * weight * dot(lmm.loading(b, k), own) / variance);
            }
        }
    }

    /// Σ share(k) z_k λ_k in period `b`.
    fn loading(&self, lmm: &Lmm, b: usize, share: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sum = vec![0.0; lmm.factors];
        for (k, weight) in (self.first..).zip(&self.weights).filter(|&(k, _)| k >= b) {
            let weight = weight * share(k);
            sum.iter_mut().zip(lmm.loading(b, k)).for_each(|(sum, loading)| *sum += weight * loading);
        }
        sum
    }

    fn variance_rate(&self, lmm: &Lmm, b: usize, share: impl Fn(usize) -> f64) -> f64 {
        let loading = self.loading(lmm, b, share);
        dot(&loading, &loading)
    }
}
