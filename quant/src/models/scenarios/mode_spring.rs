//! How one mode reverts. Its next change is a regression on its level and on two fading sums of its changes so far:
//!
//! ```text
//! Δx = b₀ x + b₁ u₁ + b₂ u₂ + residual,    uᵢ ← keepᵢ uᵢ + Δx
//! ```
//!
//! So a mode can give back a wild day at once, drift on for weeks, and return to its mean over years.

use nalgebra::{Matrix3, Vector3};
use serde::{Deserialize, Serialize};

/// The level and the two sums.
pub(super) type State = [f64; 3];

/// What each part of the state keeps from one day to the next. The sums remember about a week and about ten.
pub(super) const KEEPS: State = [1.0, 0.8, 0.98];
/// Enough for 65,535 days.
const DOUBLINGS: usize = 16;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ModeSpring {
    /// b.
    pub(super) slopes: State,
    /// The variance of the level in the history.
    pub(super) variance: f64,
    /// The mean state of the days whose level is one.
    usual: State,
    /// The step of the mean state over 1, 2, 4, … days, by rows.
    doublings: Vec<[State; 3]>,
}

fn times(row: &State, column: &State) -> f64 {
    row[0] * column[0] + row[1] * column[1] + row[2] * column[2]
}

/// The state on each day of a history that is run forwards and then backwards, with the change that follows it.
/// `changes[i]` leads from `levels[i]` to the next, and is zero across a gap.
///
/// Such a history repeats without a jump, so a regression on it reverts, and has the history's variance in the long run.
pub(super) fn there_and_back(levels: &[f64], changes: &[f64]) -> Vec<(State, f64)> {
    let back = changes[..levels.len() - 1].iter().rev().map(|change| -change);
    let steps = changes.iter().copied().chain(back).chain([0.0]);
    let mut sums = [1, 2].map(|i| {
        let once_round = steps.clone().fold(0.0, |sum, change| KEEPS[i] * sum + change);
        once_round / (1.0 - libm::pow(KEEPS[i], 2.0 * levels.len() as f64))
    });
    let day = |(&level, change): (&f64, f64)| {
        let state = [level, sums[0], sums[1]];
        sums = [KEEPS[1] * sums[0] + change, KEEPS[2] * sums[1] + change];
        (state, change)
    };
    levels.iter().chain(levels.iter().rev()).zip(steps).map(day).collect()
}

/// Jury's test that the recursion's three roots are inside the unit circle.
fn reverts([b0, b1, b2]: State) -> bool {
    let [_, k1, k2] = KEEPS;
    let p = -(1.0 + k1 + k2 + b0 + b1 + b2);
    let q = k1 + k2 + k1 * k2 + b0 * (k1 + k2) + b1 * (1.0 + k2) + b2 * (1.0 + k1);
    let r = -(k1 * k2 * (1.0 + b0) + b1 * k2 + b2 * k1);
    b0 < 0.0 && 1.0 - p + q - r > 0.0 && 1.0 - r * r > (q - p * r).abs()
}

impl ModeSpring {
    /// Returns the spring of a mode that wanders freely.
    pub(super) fn slack() -> ModeSpring {
        ModeSpring::new([0.0; 3], 0.0, [1.0, 0.0, 0.0])
    }

    /// Fits it on the `days` of [`there_and_back`].
    pub(super) fn fit(days: &[(State, f64)]) -> ModeSpring {
        let (mut products, mut with_change) = ([[0.0; 3]; 3], [0.0; 3]);
        for (state, change) in days {
            for (i, row) in products.iter_mut().enumerate() {
                *row = [0, 1, 2].map(|j| row[j] + state[i] * state[j]);
                with_change[i] += state[i] * change;
            }
        }
        let squares = products[0][0];
        let solved = Matrix3::from(products).cholesky().map(|factor| factor.solve(&Vector3::from(with_change)).into());
        // Gaps, or a mode that moved on one day only, can leave no regression that reverts. The level alone always does.
        let by_level = || [(-0.5 * days.iter().map(|day| day.1 * day.1).sum::<f64>() / squares).max(-1.0), 0.0, 0.0];
        let slopes = solved.filter(|&slopes| reverts(slopes)).unwrap_or_else(by_level);
        ModeSpring::new(slopes, squares / days.len() as f64, products[0].map(|product| product / squares))
    }

    fn new(slopes: State, variance: f64, usual: State) -> ModeSpring {
        let step = [0, 1, 2].map(|i| [0, 1, 2].map(|j| slopes[j] + if i == j { KEEPS[i] } else { 0.0 }));
        let twice = |m: &[State; 3]| Some(m.map(|row| [0, 1, 2].map(|j| times(&row, &m.map(|other| other[j])))));
        let doublings = std::iter::successors(Some(step), twice).take(DOUBLINGS).collect();
        ModeSpring { slopes, variance, usual, doublings }
    }

    pub(super) fn expected_change(&self, state: &State) -> f64 {
        times(&self.slopes, state)
    }

    /// The correlation of the level with itself `days` later, which is the share of it that is left by then.
    pub(super) fn persistence(&self, days: u32) -> f64 {
        let steps = self.doublings.iter().enumerate().filter(|(bit, _)| (days >> bit) & 1 == 1);
        steps.fold(self.usual, |state, (_, step)| step.map(|row| times(&row, &state)))[0]
    }
}
