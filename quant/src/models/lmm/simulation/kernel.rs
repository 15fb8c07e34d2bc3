//! One move of the forwards, for sixteen paths.
//!
//! With X = L + shift and w = δX/(1 + δL), under the spot measure Δ ln X_k = λ_k · (z + v Σ_j≤k λ_j w_j) − v |λ_k|²/2,
//! where the shocks z have variance v. The bracket is carried along k, so a move costs forwards × factors. The terminal
//! measure subtracts the whole sum from z first, and predictor-corrector then adds half the change in the drift. Short
//! passes over the forwards are faster than one fused loop, because they keep each chain of dependent operations short.
//!
//! All of it is in single precision, on X over its value at the start. So the start is exact, and a step's rounding,
//! a part in ten million of either sign, is noise far below that of the shocks.

use super::steps::{FACTORS_A_PASS, Step, Steps};
use crate::math::simd::{Single, Singles};
use crate::models::lmm::{Measure, Scheme};

/// A rate that has grown so far has left nothing to discount, and one that has fallen so far stays at zero.
pub(super) const RATIO_RANGE: [f32; 2] = [1e-12, 1e5];

/// One forward on sixteen paths, with the kernel's scratch space beside it.
#[derive(Clone, Copy, Default)]
pub(super) struct Rate {
    /// X over its value at the start.
    pub(super) ratio: Singles,
    /// 1/δ − shift in the same units, so that w = ratio/(ratio + offset).
    pub(super) offset: Singles,
    pub(super) weight: Singles,
    /// What the predictor has added to w.
    pub(super) weight_change: Singles,
    /// The predictor's Δ ln X.
    pub(super) exponent: Singles,
    /// The drift that `weight_change` causes.
    pub(super) drift_change: Singles,
    /// The factor on λ, where that depends on X.
    pub(super) local: Singles,
}

/// What drives a move over a step, or over a part of one.
#[derive(Clone)]
pub(super) struct Motion {
    /// There is one for each factor.
    pub(super) shocks: Vec<Singles>,
    /// The variance of each shock. It is one for a whole step at the model's own volatilities.
    pub(super) variance: Singles,
}

impl Rate {
    pub(super) fn new(ratio: Singles, offset: Singles) -> Rate {
        Rate { ratio, offset, weight: ratio / (ratio + offset), ..Rate::default() }
    }

    /// w, which is also ∂ ln(1 + δL)/∂ ln X.
    #[inline(always)]
    pub(super) fn exact_weight<S: Single>(&self) -> S {
        S::load(&self.ratio) / (S::load(&self.ratio) + S::load(&self.offset))
    }
}

#[inline(always)]
pub(super) fn grown<S: Single>(ratio: &Singles, exponent: S) -> Singles {
    S::splat(RATIO_RANGE[1]).min(S::splat(RATIO_RANGE[0]).max(S::load(ratio) * exponent.exp())).pack()
}

/// Moves `rates`, which start with the running one.
#[inline(always)]
pub(super) fn advance<S: Single>(steps: &Steps, step: &Step, motion: &Motion, rates: &mut [Rate]) {
    sum_over_factors::<S, false>(steps, step, motion, rates);
    for rate in &mut *rates {
        rate.ratio = grown(&rate.ratio, S::load(&rate.exponent));
    }
    for rate in &mut *rates {
        let weight = rate.exact_weight::<S>();
        rate.weight_change = (weight - S::load(&rate.weight)).pack();
        rate.weight = weight.pack();
    }
    if steps.scheme == Scheme::LogEuler {
        return;
    }
    sum_over_factors::<S, true>(steps, step, motion, rates);
    for rate in rates {
        // The correction c is small, so e^c − 1 = c + c²/2, and dw = w (1 − w) c.
        let (change, ratio, weight) = (S::load(&rate.drift_change), S::load(&rate.ratio), S::load(&rate.weight));
        let gain = change * change.mul_add(S::splat(0.125), S::splat(0.5));
        rate.ratio = gain.mul_add(ratio, ratio).pack();
        rate.weight = (gain * weight).mul_add(S::splat(1.0) - weight, weight).pack();
    }
}

/// Sets each `exponent`, or for the `CORRECTOR` each `drift_change`: the same sum over `weight_change`, without shock
/// or convexity.
#[inline(always)]
pub(super) fn sum_over_factors<S: Single, const CORRECTOR: bool>(
    steps: &Steps,
    step: &Step,
    motion: &Motion,
    rates: &mut [Rate],
) {
    // The running forward's own bond is the numeraire, so it adds to no drift.
    (rates[0].weight, rates[0].weight_change) = (Singles::ZERO, Singles::ZERO);
    for first in (0..steps.factors).step_by(FACTORS_A_PASS) {
        match steps.factors - first {
            1 => carry::<S, CORRECTOR, 1>(steps, step, motion, first, rates),
            2 => carry::<S, CORRECTOR, 2>(steps, step, motion, first, rates),
            3 => carry::<S, CORRECTOR, 3>(steps, step, motion, first, rates),
            4 => carry::<S, CORRECTOR, 4>(steps, step, motion, first, rates),
            _ => carry::<S, CORRECTOR, FACTORS_A_PASS>(steps, step, motion, first, rates),
        }
    }
}

/// The part of [`sum_over_factors`] that is due to the `N` factors from `first`.
#[inline(always)]
fn carry<S: Single, const CORRECTOR: bool, const N: usize>(
    steps: &Steps,
    step: &Step,
    motion: &Motion,
    first: usize,
    rates: &mut [Rate],
) {
    let (mut sums, variance, loadings) = ([S::splat(0.0); N], S::load(&motion.variance), step.loadings::<N>(first));
    if !CORRECTOR {
        for (sum, shock) in sums.iter_mut().zip(&motion.shocks[first..first + N]) {
            *sum = S::load(shock);
        }
    }
    if steps.measure == Measure::Terminal {
        for (rate, loadings) in rates.iter().zip(loadings) {
            let weight = S::load(if CORRECTOR { &rate.weight_change } else { &rate.weight }) * variance;
            for (sum, &loading) in sums.iter_mut().zip(loadings) {
                *sum = S::splat(-loading).mul_add(weight, *sum);
            }
        }
    }
    for ((rate, loadings), &convexity) in rates.iter_mut().zip(loadings).zip(&step.convexity) {
        let weight = S::load(if CORRECTOR { &rate.weight_change } else { &rate.weight }) * variance;
        let result = if CORRECTOR { &mut rate.drift_change } else { &mut rate.exponent };
        let mut total = match (first, CORRECTOR) {
            (0, true) => S::splat(0.0),
            (0, false) => S::splat(convexity) * variance,
            _ => S::load(result),
        };
        for (sum, &loading) in sums.iter_mut().zip(loadings) {
            *sum = S::splat(loading).mul_add(weight, *sum);
            total = S::splat(loading).mul_add(*sum, total);
        }
        *result = total.pack();
    }
}
