//! One log-Euler move from the start of a step to a date inside it.
//!
//! Its exponent is a part of the whole step's, plus a multiple of λ · the bridge's normals. Those two are the same for
//! every date in the step, so a date costs no sum over the factors. Nothing goes on from there, so the missing
//! corrector does not add up along a path.

use super::kernel::{Motion, Rate, grown, sum_over_factors};
use super::steps::{Step, Steps};
use crate::math::simd::{Single, Singles};

pub(super) struct Shortcut {
    /// Each forward from the running one has the whole step's exponent, and λ · the bridge's normals. The list is empty
    /// until it is needed.
    terms: Vec<[Singles; 2]>,
    /// It has no variance, so that it adds no drift.
    bridge: Motion,
}

impl Shortcut {
    pub(super) fn new(factors: usize) -> Shortcut {
        Shortcut { terms: Vec::new(), bridge: Motion { shocks: vec![Singles::ZERO; factors], variance: Singles::ZERO } }
    }

    pub(super) fn forget_step(&mut self) {
        self.terms.clear();
    }

    /// Prepares the step that `whole` drives, from the trunk's `rates` at its start. They keep their values.
    #[inline(always)]
    pub(super) fn prepare<S: Single>(
        &mut self,
        (steps, step): (&Steps, &Step),
        whole: &Motion,
        normals: &[Singles],
        rates: &mut [Rate],
    ) {
        if !self.terms.is_empty() {
            return;
        }
        sum_over_factors::<S, false>(steps, step, whole, rates);
        self.terms.extend(rates.iter().map(|rate| [rate.exponent; 2]));
        self.bridge.shocks.iter_mut().zip(normals).for_each(|(shock, normal)| *shock = *normal);
        sum_over_factors::<S, false>(steps, step, &self.bridge, rates);
        self.terms.iter_mut().zip(rates).for_each(|(terms, rate)| terms[1] = rate.exponent);
    }

    /// Sets the ratios of `to`, where that `part` of the step's variance has passed and the bridge has that `deviation`.
    #[inline(always)]
    pub(super) fn take<S: Single>(&self, [part, deviation]: [S; 2], from: &[Rate], to: &mut [Rate]) {
        for ((to, from), [whole, bridge]) in to.iter_mut().zip(from).zip(&self.terms) {
            to.ratio = grown(&from.ratio, S::load(whole).mul_add(part, S::load(bridge) * deviation));
        }
    }
}
