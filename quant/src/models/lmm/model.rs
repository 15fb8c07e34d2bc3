//! A model that is ready to use: d ln(L_k + shift) = drift + λ_k(t) · dW, with λ constant over each period.

use serde::{Deserialize, Serialize};

use super::Dynamics;
use super::grid::Grid;
use crate::market::Curve;
use crate::math::least_squares::dot;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lmm {
    pub grid: Grid,
    pub shift: f64,
    pub(crate) dynamics: Dynamics,
    pub(crate) factors: usize,
    /// Each period b has the loadings of forwards b to N − 1, one after another.
    loadings: Vec<Vec<f64>>,
}

impl Lmm {
    /// `loading(b, k)` is λ_k in period b ≤ k.
    pub(super) fn new(grid: Grid, shift: f64, factors: usize, loading: impl Fn(usize, usize) -> Vec<f64>) -> Lmm {
        let n = grid.len();
        let loadings = (0..n).map(|b| (b..n).flat_map(|k| loading(b, k)).collect()).collect();
        Lmm { grid, shift, dynamics: Dynamics::Shifted, factors, loadings }
    }

    /// Row i holds the loadings of a forward with i + 1 periods left to its fixing. The last serves all later ones.
    pub(super) fn from_rows(grid: Grid, shift: f64, rows: &[Vec<f64>]) -> Lmm {
        Lmm::new(grid, shift, rows[0].len(), |b, k| rows[(k - b).clamp(1, rows.len()) - 1].clone())
    }

    /// Returns the model on a longer grid. Each new forward has the last one's loadings at the same time before its
    /// fixing.
    pub(super) fn lengthened(&self, grid: Grid) -> Lmm {
        let loading = |b: usize, k: usize| {
            let beyond = (k + 1).saturating_sub(self.grid.len());
            self.loading(b.saturating_sub(beyond), k - beyond).to_vec()
        };
        Lmm::new(grid, self.shift, self.factors, loading).with_dynamics(self.dynamics)
    }

    pub(crate) fn with_dynamics(self, dynamics: Dynamics) -> Lmm {
        Lmm { dynamics, ..self }
    }

    pub(crate) fn loading(&self, period: usize, forward: usize) -> &[f64] {
        &self.loadings[period][(forward - period) * self.factors..][..self.factors]
    }

    pub(crate) fn variance_rate(&self, period: usize, forward: usize) -> f64 {
        dot(self.loading(period, forward), self.loading(period, forward))
    }

    /// Returns each forward's number and volatility, in each period of its life.
    pub(crate) fn vols(&self) -> impl Iterator<Item = (usize, f64)> {
        (0..self.grid.len()).flat_map(move |k| (0..=k).map(move |b| (k, self.variance_rate(b, k).sqrt())))
    }

    /// Returns the model on another curve, with the volatility of forward k in period b scaled by the exponential of
    /// `log_scale(b, k)`.
    pub fn moved(&self, curve: &Curve, log_scale: impl Fn(usize, usize) -> f64) -> Lmm {
        let loading = |b: usize, k: usize| {
            let scale = libm::exp(log_scale(b, k));
            self.loading(b, k).iter().map(|loading| loading * scale).collect()
        };
        Lmm::new(self.grid.with_curve(curve), self.shift, self.factors, loading).with_dynamics(self.dynamics)
    }

    /// Returns the model on another curve, with times that count from its own start.
    pub(crate) fn restarted(self, curve: &Curve) -> Lmm {
        Lmm { grid: self.grid.restarted(curve), ..self }
    }

    /// What is left of the model at a later time.
    pub(crate) fn continued(&self, now: f64) -> Lmm {
        self.rest(now, |_| 1.0)
    }

    /// Returns what is left at `now`, with the loadings of each forward k times `scale(k)`.
    fn rest(&self, now: f64, scale: impl Fn(usize) -> f64) -> Lmm {
        let gone = self.grid.running_period(now);
        let scales: Vec<f64> = (gone..self.grid.len()).map(scale).collect();
        let loading =
            |b: usize, k: usize| self.loading(b + gone, k + gone).iter().map(|loading| loading * scales[k]).collect();
        Lmm::new(self.grid.aged(now), self.shift, self.factors, loading).with_dynamics(self.dynamics)
    }

    /// The model at a later time, with every forward that has not fixed scaled to keep its implied volatility.
    pub(crate) fn aged(&self, now: f64) -> Lmm {
        let gone = self.grid.running_period(now);
        let mean_variance = |k: usize, from: f64| {
            let fixing = self.grid.times[k];
            (0..k).map(|b| self.variance_rate(b, k) * self.grid.overlap(b, from, fixing)).sum::<f64>() / (fixing - from)
        };
        let scale = |k: usize| {
            Some((mean_variance(k, 0.0) / mean_variance(k, now)).sqrt()).filter(|scale| k > gone && scale.is_finite())
        };
        self.rest(now, |k| scale(k).unwrap_or(1.0))
    }
}
