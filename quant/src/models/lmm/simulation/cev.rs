//! One move of forwards whose volatility depends on their level: dX = X φ(X) λ·dW, with φ = (X/level)^(p − 1).
//!
//! Freezing φ over half a year would lose the skew. Instead, with a shock e of variance s², X is multiplied by
//!
//! ```text
//! 1 + (exp(βe − β²s²/2) − 1)/β − β(1 − β)(e³ − 3s²e)/6
//! ```
//!
//! which has a mean of one and, for β = p, the expansion of the true process to third order. Near zero s grows
//! without bound and that factor could be negative. There β goes to one and s levels off, so X dies away as a
//! martingale. The drift is the lognormal kernel's, with φ in every loading.

use super::kernel::{Motion, RATIO_RANGE, Rate, sum_over_factors};
use super::steps::{Step, Steps};
use crate::math::simd::{Maths, Mixed, Pack, Single, Singles, Vector};
use crate::models::lmm::{Dynamics, Scheme};

/// 1 − β is at most this over the square of the move's variance.
const TAPER: f64 = 0.1;
/// Keeps the quotient by β sound for a normal model.
const LEAST_BETA: f64 = 1e-3;

#[derive(Clone, Copy)]
pub(super) struct Cev {
    power: f64,
    level: f64,
    /// Below this the process is lognormal.
    floor: f64,
}

/// How one forward moves from where it is.
#[derive(Clone, Copy)]
pub(super) struct Local<V> {
    /// φ, reduced so that the move has the variance of the true process.
    pub(super) factor: V,
    /// ∂ ln φ/∂ ln X
    pub(super) elasticity: V,
    beta: V,
    /// s²
    variance: V,
}

impl Cev {
    pub(super) fn of(dynamics: Dynamics) -> Option<Cev> {
        match dynamics {
            Dynamics::Cev { power, level } => Some(Cev { power, level, floor: 0.0 }),
            Dynamics::Lcev { power, level, floor } => Some(Cev { power, level, floor }),
            Dynamics::Shifted | Dynamics::StochasticVol { .. } => None,
        }
    }

    /// Returns the local terms at X = `shifted`, for a move whose λ·dW has this `variance`.
    #[inline(always)]
    pub(super) fn at<V: Vector>(&self, shifted: V, variance: V) -> Local<V> {
        let (one, floor, exponent) = (V::splat(1.0), V::splat(self.floor), V::splat(self.power - 1.0));
        let factor = ((shifted.max(floor) * V::splat(1.0 / self.level)).ln() * exponent).exp();
        let (elasticity, variance) = (shifted.if_less(floor, V::splat(0.0), exponent), variance * factor * factor);
        let power = one + elasticity;
        let beta = V::splat(LEAST_BETA).max(power.max(one - V::splat(TAPER) / (variance * variance)));
        // The true variance is σ² (1 + p (2p − 1) σ²/2), and the move's is s² (1 + β²s²/2).
        let excess = (beta * beta - power * (power + elasticity)).max(V::splat(0.0));
        let share = one / (excess * V::splat(0.5)).mul_add(variance, one);
        Local { factor: factor * share.sqrt(), elasticity, beta, variance: variance * share }
    }

    /// Moves `rates`, which start with the running one. `origins` has X at the start for each. Leaves λ·dW in `exponent`.
    #[inline(always)]
    pub(super) fn advance<V: Mixed>(
        &self,
        (steps, step): (&Steps, &Step),
        motion: &mut Motion,
        origins: &[Pack],
        rates: &mut [Rate],
    ) {
        // Without a variance the predictor's sum is that of the shocks alone.
        let variance = std::mem::replace(&mut motion.variance, Singles::ZERO);
        sum_over_factors::<V::Single, false>(steps, step, motion, rates);
        motion.variance = variance;
        let passes = if steps.scheme == Scheme::LogEuler { 1 } else { 2 };
        for pass in 0..passes {
            // The kernel's fields serve here for φw, for φ, and between the passes for the predictor's drift.
            for ((rate, origin), &convexity) in rates.iter_mut().zip(origins).zip(&step.convexity) {
                let (ratio, weight) = (V::widen(&rate.ratio), rate.exact_weight::<V::Single>());
                let local =
                    self.at(ratio * V::load(origin), V::widen(&variance) * V::splat(-2.0 * f64::from(convexity)));
                rate.local = local.factor.narrow().pack();
                rate.weight_change = (local.factor.narrow() * weight).pack();
                if pass == 0 {
                    rate.ratio = (ratio * local.growth(V::widen(&rate.exponent))).narrow().pack();
                }
            }
            let running_drift = rates[0].weight;
            sum_over_factors::<V::Single, true>(steps, step, motion, rates);
            rates[0].weight = running_drift;
            for rate in &mut *rates {
                let drift = V::Single::load(&rate.local) * V::Single::load(&rate.drift_change);
                let correction = (drift - V::Single::load(&rate.weight)) * V::Single::splat(0.5);
                let grown = V::Single::load(&rate.ratio) * if pass == 0 { drift } else { correction }.exp();
                rate.ratio = V::Single::splat(RATIO_RANGE[1]).min(V::Single::splat(RATIO_RANGE[0]).max(grown)).pack();
                rate.weight = drift.pack();
            }
        }
    }
}

impl<V: Vector> Local<V> {
    /// What X is multiplied by, apart from its drift, where λ·dW is `shock`.
    #[inline(always)]
    pub(super) fn growth(&self, shock: V) -> V {
        let (one, Local { beta, variance, .. }, shock) = (V::splat(1.0), *self, shock * self.factor);
        let displaced = (((beta * variance).mul_add(V::splat(-0.5), shock) * beta).exp() - one) / beta;
        let hermite = shock * variance.mul_add(V::splat(-3.0), shock * shock);
        V::splat(0.0).max((beta * (beta - one) * V::splat(1.0 / 6.0)).mul_add(hermite, one + displaced))
    }
}
