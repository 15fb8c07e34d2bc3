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
const FACTORS_A_PASS: usize = 5;

/// One forward on sixteen paths, with the kernel's scratch space beside it.
#[derive(Clone, Copy, Default)]
pub(super) struct Rate {
    /// X = L + shift.
    pub(super) shifted: Pack,
    /// 1/δ − shift, so that 1 + δL = δ (X + offset).
    pub(super) offset: Pack,
    weight: Pack,
    exponent: Pack,
}

impl Rate {
    pub(super) fn new(shifted: Pack, offset: Pack) -> Rate {
        Rate { shifted, offset, ..Rate::default() }
    }
}

/// Moves `rates`, which start with the step's first.
#[inline(always)]
pub(super) fn advance<V: Vector>(steps: &Steps, step: &Step, normals: &[Pack], rates: &mut [Rate]) {
    // The running forward's own bond is the numeraire, so it adds to no drift.
    let running = usize::from(step.first == step.period);
    let ceiling = V::splat(MAX_SHIFTED_RATE);
    for (rate, &convexity) in rates.iter_mut().zip(&step.convexity) {
        let shifted = V::load(&rate.shifted);
        rate.weight = (shifted / (shifted + V::load(&rate.offset))).pack();
        rate.exponent = V::splat(convexity).pack();
    }
    add_drift::<V>(steps, step, Some(normals), running, rates);
    if steps.scheme == Scheme::LogEuler {
        for rate in rates {
            rate.shifted = ceiling.min(V::load(&rate.shifted) * V::load(&rate.exponent).exp()).pack();
        }
        return;
    }

    for rate in rates.iter_mut() {
        let predicted = ceiling.min(V::load(&rate.shifted) * V::load(&rate.exponent).exp());
        let weight = predicted / (predicted + V::load(&rate.offset));
        rate.shifted = predicted.pack();
        rate.weight = ((weight - V::load(&rate.weight)) * V::splat(0.5)).pack();
        rate.exponent = Pack::ZERO;
    }
    add_drift::<V>(steps, step, None, running, rates);
    let mut largest = V::splat(0.0);
    for rate in rates.iter() {
        largest = largest.max(V::load(&rate.exponent).abs());
    }
    if largest.pack().0.iter().all(|&correction| correction <= V::NEAR_ZERO) {
        for rate in rates {
            rate.shifted = (V::load(&rate.shifted) * V::load(&rate.exponent).exp_near_zero()).pack();
        }
    } else {
        for rate in rates {
            rate.shifted = (V::load(&rate.shifted) * V::load(&rate.exponent).exp()).pack();
        }
    }
}

/// Adds λ_k · (z + Σ λ_j weight_j) to each exponent.
#[inline(always)]
fn add_drift<V: Vector>(steps: &Steps, step: &Step, normals: Option<&[Pack]>, running: usize, rates: &mut [Rate]) {
    for rate in &mut rates[..running] {
        rate.weight = Pack::ZERO;
    }
    for first in (0..steps.factors).step_by(FACTORS_A_PASS) {
        match steps.factors - first {
            1 => carry::<V, 1>(steps, step, normals, first, rates),
            2 => carry::<V, 2>(steps, step, normals, first, rates),
            3 => carry::<V, 3>(steps, step, normals, first, rates),
            4 => carry::<V, 4>(steps, step, normals, first, rates),
            _ => carry::<V, FACTORS_A_PASS>(steps, step, normals, first, rates),
        }
    }
}

/// [`add_drift`] for the `N` factors from `first`.
#[inline(always)]
fn carry<V: Vector, const N: usize>(
    steps: &Steps,
    step: &Step,
    normals: Option<&[Pack]>,
    first: usize,
    rates: &mut [Rate],
) {
    let mut sums = [V::splat(0.0); N];
    if let Some(normals) = normals {
        for f in 0..N {
            sums[f] = V::load(&normals[first + f]);
        }
    }
    if steps.measure == Measure::Terminal {
        for (rate, loadings) in rates.iter().zip(step.loadings.chunks(steps.factors)) {
            for (sum, &loading) in sums.iter_mut().zip(&loadings[first..first + N]) {
                *sum = V::splat(-loading).mul_add(V::load(&rate.weight), *sum);
            }
        }
    }
    for (rate, loadings) in rates.iter_mut().zip(step.loadings.chunks(steps.factors)) {
        let (weight, mut exponent) = (V::load(&rate.weight), V::load(&rate.exponent));
        for (sum, &loading) in sums.iter_mut().zip(&loadings[first..first + N]) {
            *sum = V::splat(loading).mul_add(weight, *sum);
            exponent = V::splat(loading).mul_add(*sum, exponent);
        }
        rate.exponent = exponent.pack();
    }
}
