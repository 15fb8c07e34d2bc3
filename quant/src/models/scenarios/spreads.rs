//! A currency's further curves move as spreads to its first, and spreads revert.

use serde::{Deserialize, Serialize};

use super::springs::Reversion;
use super::window::Window;
use crate::market::FactorPath;
use crate::math::statistics::{column, mean_and_deviation};

/// Autocovariances are summed until a block is this unlikely to last so long.
const LEAST_SURVIVAL: f64 = 0.01;
const MOST_LAGS: usize = 250;
/// A half-life of a week. What reverts faster does so within the blocks.
const FASTEST: f64 = 0.13;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Spread {
    pub(super) column: usize,
    /// The two columns of the first curve that it lies between, and the share of the second.
    pub(super) base: ([usize; 2], f64),
}

/// Turns the changes of spreads into those of zero rates, or with a `sign` of −1 back again.
pub(super) fn add_bases(spreads: &[Spread], sign: f64, path: &mut FactorPath) {
    let count = path.factor_count();
    for day in 0..path.days().len() {
        let changes = path.changes_mut(day);
        for &Spread { column, base: ([left, right], share) } in spreads.iter().filter(|spread| spread.column < count) {
            changes[column] += changes[left] * (sign * (1.0 - share)) + changes[right] * (sign * share);
        }
    }
}

/// Returns, for each column, the pull to its mean that gives it the history's variance in the long run: speed = σ²/(2
/// Var y), where σ² is the variance that a day of resampled blocks adds.
pub(super) fn reversions(window: &Window, jump_probability: f64) -> Vec<Reversion> {
    let (width, changes) = (window.tenors.len(), window.changes());
    let of_column = |index: usize| {
        let (level, deviation) = mean_and_deviation(column(&window.rates, width, index));
        let steps: Vec<f64> = column(&changes, width, index).collect();
        let covariance =
            |lag: usize| steps.iter().zip(&steps[lag..]).map(|(a, b)| a * b).sum::<f64>() / steps.len() as f64;
        let survivals =
            std::iter::successors(Some(1.0 - jump_probability), |share| Some(share * (1.0 - jump_probability)));
        let lags = (1..steps.len().min(MOST_LAGS)).zip(survivals.take_while(|&share| share > LEAST_SURVIVAL));
        let added = covariance(0) + 2.0 * lags.map(|(lag, share)| share * covariance(lag)).sum::<f64>();
        let speed = if deviation > 1e-12 { added / (2.0 * deviation * deviation) } else { 0.0 };
        Reversion { speed: speed.clamp(0.0, FASTEST), level }
    };
    (0..width).map(of_column).collect()
}
