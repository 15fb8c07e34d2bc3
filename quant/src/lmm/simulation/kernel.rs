//! One step of the forwards, for sixteen paths.
//!
//! With X = L + shift and w = δX/(1 + δL), under the spot measure Δ ln X_k = λ_k · (z + Σ_j≤k λ_j w_j) − |λ_k|²/2.
//! The bracket is carried along k, so a step costs forwards × factors. The terminal measure subtracts the whole sum
//! from z first, and predictor-corrector then adds half the change in the drift. Short passes over the forwards are
//! faster than one fused loop, because they keep each chain of dependent operations short.

use super::steps::{Step, Steps};
use crate::lmm::{Measure, Scheme};
use crate::simd::{Maths, Pack, Vector};

/// Keeps every product of discount factors within f64. A rate this high has left nothing to discount.
const MAX_SHIFTED_RATE: f64 = 1e4;
/// The factors whose running sums stay in registers together.
pub(super) const FACTORS_A_PASS: usize = 5;

/// One forward on sixteen paths, with the kernel's scratch space beside it.
#[derive(Clone, Copy, Default)]
pub(super) struct Rate {
    /// X = L + shift.
    pub(super) shifted: Pack,
    /// 1/δ − shift, so that 1 + δL = δ (X + offset).
    pub(super) offset: Pack,
    /// w = X/(X + offset).
    weight: Pack,
    /// Half of what the predictor has added to w.
    weight_change: Pack,
    exponent: Pack,
}

impl Rate {
    pub(super) fn new(shifted: Pack, offset: Pack) -> Rate {
        Rate { shifted, offset, weight: shifted / (shifted + offset), ..Rate::default() }
    }

    #[inline(always)]
    fn grown<V: Vector>(&self) -> V {
        V::splat(MAX_SHIFTED_RATE).min(V::load(&self.shifted) * V::load(&self.exponent).exp())
    }

    #[inline(always)]
    fn move_to<V: Vector>(&mut self, shifted: V, weight: V) {
        self.weight_change = ((weight - V::load(&self.weight)) * V::splat(0.5)).pack();
        (self.shifted, self.weight) = (shifted.pack(), weight.pack());
    }
}

/// Moves `rates`, which start with the step's first.
#[inline(always)]
pub(super) fn advance<V: Vector>(steps: &Steps, step: &Step, normals: &[Pack], rates: &mut [Rate]) {
    set_exponents::<V, false>(steps, step, normals, rates);
    grow::<V>(rates);
    if steps.scheme == Scheme::LogEuler {
        return;
    }
    set_exponents::<V, true>(steps, step, normals, rates);
    let mut largest = V::splat(0.0);
    for rate in rates.iter() {
        largest = largest.max(V::load(&rate.exponent).abs());
    }
    if largest.pack().0.iter().any(|&correction| correction > V::NEAR_ZERO) {
        return grow::<V>(rates);
    }
    for rate in rates {
        // With g the growth, w becomes w g/(1 + w (g − 1)). w (g − 1) is so small that it needs no division.
        let (growth, weight) = (V::load(&rate.exponent).exp_near_zero(), V::load(&rate.weight));
        let grown_weight = weight * growth;
        rate.shifted = (V::load(&rate.shifted) * growth).pack();
        rate.weight = (weight - grown_weight).mul_add(grown_weight, grown_weight).pack();
    }
}

/// Multiplies each X by e^exponent. Division is the slowest operation here, so two forwards share one.
#[inline(always)]
fn grow<V: Vector>(rates: &mut [Rate]) {
    let (pairs, odd) = rates.as_chunks_mut();
    for [first, second] in pairs {
        let (a, b) = (first.grown::<V>(), second.grown::<V>());
        let (below_a, below_b) = (a + V::load(&first.offset), b + V::load(&second.offset));
        let inverse = V::splat(1.0) / (below_a * below_b);
        first.move_to(a, a * below_b * inverse);
        second.move_to(b, b * below_a * inverse);
    }
    for rate in odd {
        let shifted = rate.grown::<V>();
        rate.move_to(shifted, shifted / (shifted + V::load(&rate.offset)));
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
        let mut exponent =
            if first > 0 { V::load(&rate.exponent) } else { V::splat(if CORRECTOR { 0.0 } else { convexity }) };
        for (sum, &loading) in sums.iter_mut().zip(loadings) {
            *sum = V::splat(loading).mul_add(weight, *sum);
            exponent = V::splat(loading).mul_add(*sum, exponent);
        }
        rate.exponent = exponent.pack();
    }
}
