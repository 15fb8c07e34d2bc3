//! The EWMA filter: past changes over their volatility forecasts, times a volatility that moves along the path.

use serde::{Deserialize, Serialize};

use crate::math::simd::{Pack, Vector};
use crate::math::statistics::{column, mean};

/// No forecast is below this share of its tenor's usual change. Rates that were pinned for months would otherwise
/// make their first move a change of hundreds of standard deviations.
const MIN_VOL_SHARE: f64 = 0.1;
/// No path's volatility passes this multiple of the history's highest.
const MAX_VOL_MULTIPLE: f64 = 2.0;
/// The first forecast is the mean square of this many changes.
const SEED_DAYS: usize = 30;
/// Where the filter's level reverts, half of its distance from the history's is gone after this many days.
const HALF_LIFE: f64 = 63.0;

/// The share of the filter's effect that a path of `days` has, if its level reverts: the mean over those days of what
/// is left of today's.
pub(super) fn lasting_share(days: u32) -> f64 {
    let (speed, days) = (std::f64::consts::LN_2 / HALF_LIFE, f64::from(days.max(1)));
    libm::expm1(-speed * days) / (days * libm::expm1(-speed))
}

/// One tenor's filter.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Ewma {
    /// The forecast for the first simulated day.
    pub(super) today: f64,
    decay: f64,
    /// The weight of a squared residual in the next variance.
    gain: f64,
    floor: f64,
    ceiling: f64,
}

impl Ewma {
    /// Replaces a column of `changes` by its residuals.
    ///
    /// Fat tails give residuals a mean square above one. If they are `resampled`, that is divided out when the
    /// variance is updated, or else it would grow without bound along a path.
    pub(super) fn standardise(changes: &mut [f64], width: usize, tenor: usize, decay: f64, resampled: bool) -> Ewma {
        let mean_square = |table: &[f64], days: usize| mean(column(table, width, tenor).take(days).map(|x| x * x));
        let floor = (MIN_VOL_SHARE * mean_square(changes, usize::MAX).sqrt()).max(f64::MIN_POSITIVE);
        let (mut variance, mut highest) = (mean_square(changes, SEED_DAYS), floor);
        for change in changes[tenor..].iter_mut().step_by(width) {
            let vol = variance.sqrt().max(floor);
            variance = decay * vol * vol + (1.0 - decay) * *change * *change;
            highest = highest.max(variance.sqrt());
            *change /= vol;
        }
        let gain = (1.0 - decay) / if resampled { mean_square(changes, usize::MAX).max(1.0) } else { 1.0 };
        Ewma { today: variance.sqrt().max(floor), decay, gain, floor, ceiling: MAX_VOL_MULTIPLE * highest }
    }

    /// The change that `residual` makes at the volatility `vol`, which moves on by a day.
    #[inline(always)]
    pub(super) fn rescale<V: Vector>(&self, residual: V, vol: &mut Pack) -> V {
        let now = V::load(vol);
        let next = now * (residual * residual).mul_add(V::splat(self.gain), V::splat(self.decay)).sqrt();
        *vol = next.max(V::splat(self.floor)).min(V::splat(self.ceiling)).pack();
        residual * now
    }
}
