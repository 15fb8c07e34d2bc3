//! A curve's level over years. It wanders with the history's own daily changes, and is pulled nowhere.
//!
//! A mean from some years of history is no forecast, and a fitted speed of reversion is biased upwards. Together they can
//! outweigh the volatility. So the whole curve is shifted in parallel until its level is that of the free walk, which
//! leaves each slope and curvature as the springs have made it.

use serde::{Deserialize, Serialize};

use super::Window;
use crate::math::least_squares::dot;
use crate::math::simd::{LANES, Pack, Vector};
use crate::math::spline::between;
use crate::math::statistics::mean;

/// The level is the mean of the rates of these years, whichever tenors a history has.
const TENORS: [f64; 3] = [2.0, 5.0, 10.0];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Level {
    /// Each column has its share.
    weights: Vec<f64>,
    /// Its daily changes, less their mean.
    changes: Vec<f64>,
}

impl Level {
    pub(super) fn of(window: &Window) -> Level {
        let mut weights = vec![0.0; window.tenors.len()];
        for ([left, right], share) in TENORS.map(|tenor| between(&window.tenors, tenor)) {
            weights[left] += (1.0 - share) / TENORS.len() as f64;
            weights[right] += share / TENORS.len() as f64;
        }
        let changes: Vec<f64> =
            window.steps().map(|(before, after)| dot(&weights, after) - dot(&weights, before)).collect();
        let trend = mean(changes.iter().copied());
        Level { weights, changes: changes.into_iter().map(|change| change - trend).collect() }
    }

    /// Adds the daily changes of these `rows` to a free `walk`.
    #[inline(always)]
    pub(super) fn step(&self, rows: &[u32; LANES], walk: &mut Pack) {
        walk.0.iter_mut().zip(rows).for_each(|(level, &row)| *level += self.changes[row as usize]);
    }

    /// Shifts a curve's `changes` by this `share` of what makes their level that of the `walk`.
    #[inline(always)]
    pub(super) fn set_free<V: Vector>(&self, walk: &Pack, share: f64, changes: &mut [Pack]) {
        let mut shift = V::load(walk);
        for (change, &weight) in changes.iter().zip(&self.weights) {
            shift = V::load(change).mul_add(V::splat(-weight), shift);
        }
        for change in changes {
            *change = shift.mul_add(V::splat(share), V::load(change)).pack();
        }
    }

    /// Does the same to mean changes, whose free walk stays where it is.
    pub(super) fn set_mean_free(&self, share: f64, changes: &mut [f64]) {
        let shift = share * dot(&self.weights, changes);
        changes.iter_mut().for_each(|change| *change -= shift);
    }
}
