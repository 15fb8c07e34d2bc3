//! RiskMetrics: independent Gaussian daily changes, with mean zero and the EWMA covariance.

use serde::{Deserialize, Serialize};

use super::JointWindow;
use crate::market::FactorPath;
use crate::math::random::Stream;
use crate::math::simd::{Pack, Vector, vectorised};
use crate::math::statistics::{factors_of, outer_products};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Riskmetrics {
    /// Each independent normal makes this change in each risk factor in a day.
    factors: Vec<Vec<f64>>,
}

impl Riskmetrics {
    /// Also returns each risk factor's daily volatility.
    pub(super) fn fit(window: &JointWindow, decay: f64) -> (Riskmetrics, Vec<f64>) {
        let days = window.main().change_rows.len();
        let weights: Vec<f64> = std::iter::successors(Some(1.0), |weight| Some(weight * decay)).take(days).collect();
        let total: f64 = weights.iter().sum();
        let covariance =
            outer_products(&window.changes(), window.factor_count(), weights.iter().rev().map(|weight| weight / total));
        let daily_vols = covariance.diagonal().iter().map(|variance| variance.sqrt()).collect();
        (Riskmetrics { factors: factors_of(covariance) }, daily_vols)
    }

    pub(super) fn simulate(&self, mut stream: Stream, path: &mut FactorPath) {
        let mut scratch = std::mem::take(&mut path.scratch);
        scratch.clear();
        scratch.resize(2 * self.factors.len(), Pack::ZERO);
        let (sums, normals) = scratch.split_at_mut(self.factors.len());
        for i in 0..path.days().len() {
            for _ in 0..path.steps_to(i) {
                stream.fill_normals(normals);
                sums.iter_mut().zip(&*normals).for_each(|(sum, &normal)| *sum += normal);
            }
            vectorised!(V => combine::<V>(&self.factors, sums, path.changes_mut(i)));
        }
        path.scratch = scratch;
    }
}

/// changes = Σ amount × factor.
#[inline(always)]
pub(super) fn combine<V: Vector>(factors: &[Vec<f64>], amounts: &[Pack], changes: &mut [Pack]) {
    for (i, change) in changes.iter_mut().enumerate() {
        let mut sum = V::splat(0.0);
        for (factor, amount) in factors.iter().zip(amounts) {
            sum = V::load(amount).mul_add(V::splat(factor[i]), sum);
        }
        *change = sum.pack();
    }
}
