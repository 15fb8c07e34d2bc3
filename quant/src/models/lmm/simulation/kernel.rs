//! One step of the forwards, for sixteen paths.
//!
//! With X = L + shift and w = δX/(1 + δL), under the spot measure Δ ln X_k = λ_k · (z + Σ_j≤k λ_j w_j) − |λ_k|²/2.
//! The bracket is carried along k, so a step costs forwards × factors. The terminal measure subtracts the whole sum
//! from z first, and predictor-corrector then adds half the change in the drift. Short passes over the forwards are
//! faster than one fused loop, because they keep each chain of dependent operations short.
//!
//! The correction is not applied to X at once. It joins the next step's exponent, which saves an exp for every
//! forward that nobody reads in between. Only w, which the next drift needs, follows it now, to first order.

use super::steps::{FACTORS_A_PASS, Step, Steps};
use crate::math::simd::{Maths, Pack, Vector};
use crate::models::lmm::{Measure, Scheme};

/// Keeps every product of discount factors within f64. A rate this high has left nothing to discount.
const MAX_SHIFTED_RATE: f64 = 1e4;

/// One forward on sixteen paths, with the kernel's scratch space beside it.
#[derive(Clone, Copy, Default)]
pub(super) struct Rate {
    /// X = L + shift, once it is settled.
    pub(super) shifted: Pack,
    /// 1/δ − shift, so that 1 + δL = δ (X + offset).
    pub(super) offset: Pack,
    /// w = X/(X + offset).
    weight: Pack,
    /// What the predictor has added to w.
    weight_change: Pack,
    /// Between steps, twice the correction that ln X is still owed.
    exponent: Pack,
}

impl Rate {
    pub(super) fn new(shifted: Pack, offset: Pack) -> Rate {
        Rate { shifted, offset, weight: shifted / (shifted + offset), ..Rate::default() }
    }

    /// Applies the correction, so that `shifted` can be read.
    #[inline(always)]
    pub(super) fn settle<V: Vector>(&mut self) {
        self.exponent = (V::load(&self.exponent) * V::splat(0.5)).pack();
        self.shifted = self.grown::<V>().pack();
        self.exponent = Pack::ZERO;
    }

    #[inline(always)]
    fn grown<V: Vector>(&self) -> V {
        V::splat(MAX_SHIFTED_RATE).min(V::load(&self.shifted) * V::load(&self.exponent).quick_exp())
    }

    #[inline(always)]
    fn reweigh<V: Vector>(&mut self, weight: V) {
        self.weight_change = (weight - V::load(&self.weight)).pack();
        self.weight = weight.pack();
    }
}

/// Moves `rates`, which start with the step's first.
#[inline(always)]
pub(super) fn advance<V: Vector>(steps: &Steps, step: &Step, normals: &[Pack], rates: &mut [Rate]) {
    set_exponents::<V, false>(steps, step, normals, rates);
    grow::<V>(rates);
    if steps.scheme == Scheme::LogEuler {
        return rates.iter_mut().for_each(|rate| rate.exponent = Pack::ZERO);
    }
    set_exponents::<V, true>(steps, step, normals, rates);
    for rate in rates {
        // dw = w (1 − w) d ln X
        let weight = V::load(&rate.weight);
        let slope = weight * weight.mul_add(V::splat(-0.5), V::splat(0.5));
        rate.weight = slope.mul_add(V::load(&rate.exponent), weight).pack();
    }
}

/// Multiplies each X by e^exponent, and renews w. Division is the slowest operation here, so two forwards share one.
#[inline(always)]
fn grow<V: Vector>(rates: &mut [Rate]) {
    for rate in &mut *rates {
        rate.shifted = rate.grown::<V>().pack();
    }
    let (pairs, odd) = rates.as_chunks_mut();
    for [first, second] in pairs {
        let (a, b) = (V::load(&first.shifted), V::load(&second.shifted));
        let (below_a, below_b) = (a + V::load(&first.offset), b + V::load(&second.offset));
        let inverse = V::splat(1.0) / (below_a * below_b);
        first.reweigh(a * below_b * inverse);
        second.reweigh(b * below_a * inverse);
    }
    for rate in odd {
        let shifted = V::load(&rate.shifted);
        rate.reweigh(shifted / (shifted + V::load(&rate.offset)));
    }
}

/// The predictor's exponents, or the `CORRECTOR`'s: the same sum over the changes in w, without shock or convexity.
#[inline(always)]
fn set_exponents<V: Vector, const CORRECTOR: bool>(steps: &Steps, step: &Step, normals: &[Pack], rates: &mut [Rate]) {
    // The running forward's own bond is the numeraire, so it adds to no drift.
    if step.first == step.period {
        (rates[0].weight, rates[0].weight_change) = (Pack::ZERO, Pack::ZERO);
    }
    for first in (0..steps.factors).step_by(FACTORS_A_PASS) {
        match steps.factors - first {
            1 => carry::<V, CORRECTOR, 1>(steps, step, normals, first, rates),
            2 => carry::<V, CORRECTOR, 2>(steps, step, normals, first, rates),
            3 => carry::<V, CORRECTOR, 3>(steps, step, normals, first, rates),
            4 => carry::<V, CORRECTOR, 4>(steps, step, normals, first, rates),
            _ => carry::<V, CORRECTOR, FACTORS_A_PASS>(steps, step, normals, first, rates),
        }
    }
}

/// The part of [`set_exponents`] that is due to the `N` factors from `first`.
#[inline(always)]
fn carry<V: Vector, const CORRECTOR: bool, const N: usize>(
    steps: &Steps,
    step: &Step,
    normals: &[Pack],
    first: usize,
    rates: &mut [Rate],
) {
    let mut sums = [V::splat(0.0); N];
    if !CORRECTOR {
        for (sum, normal) in sums.iter_mut().zip(&normals[first..first + N]) {
            *sum = V::load(normal);
        }
    }
    let loadings = &step.loadings[first * rates.len()..].as_chunks::<N>().0[..rates.len()];
    if steps.measure == Measure::Terminal {
        for (rate, loadings) in rates.iter().zip(loadings) {
            let weight = V::load(if CORRECTOR { &rate.weight_change } else { &rate.weight });
            for (sum, &loading) in sums.iter_mut().zip(loadings) {
                *sum = V::splat(-loading).mul_add(weight, *sum);
            }
        }
    }
    for ((rate, loadings), &convexity) in rates.iter_mut().zip(loadings).zip(&step.convexity) {
        let weight = V::load(if CORRECTOR { &rate.weight_change } else { &rate.weight });
        let mut exponent = match (first, CORRECTOR) {
            (0, true) => V::splat(0.0),
            (0, false) => V::load(&rate.exponent).mul_add(V::splat(0.5), V::splat(convexity)),
            _ => V::load(&rate.exponent),
        };
        for (sum, &loading) in sums.iter_mut().zip(loadings) {
            *sum = V::splat(loading).mul_add(weight, *sum);
            exponent = V::splat(loading).mul_add(*sum, exponent);
        }
        rate.exponent = exponent.pack();
    }
}
