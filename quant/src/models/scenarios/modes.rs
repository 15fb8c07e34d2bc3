//! A table's modes: the combinations of its columns that are uncorrelated both in their levels and in their daily changes.
//!
//! They run from the most lasting, such as a curve's level, to the most fleeting, such as the rounding of one tenor.

use serde::{Deserialize, Serialize};

use super::Window;
use crate::math::least_squares::{dot, eigenpairs};
use crate::math::statistics::{column, mean, outer_products};

/// A direction whose daily variance is below this share of the largest holds only rounding.
const LEAST_VARIANCE: f64 = 1e-12;
/// No rate, spread or logarithm is known so closely that a smaller variance is a move.
const NO_VARIANCE: f64 = 1e-30;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Modes {
    /// The mean of each column.
    pub(super) centre: Vec<f64>,
    /// They are listed by mode and then by column. A mode is Σ weight × (column − centre).
    pub(super) weights: Vec<Vec<f64>>,
    /// One unit of a mode adds this to each column.
    pub(super) loadings: Vec<Vec<f64>>,
}

impl Modes {
    /// Each mode has daily changes of mean square one.
    pub(super) fn of(window: &Window) -> Modes {
        let width = window.tenors.len();
        let centre: Vec<f64> = (0..width).map(|index| mean(column(&window.rates, width, index))).collect();
        let days = std::iter::repeat(1.0 / window.change_rows.len() as f64);
        let mut pairs = eigenpairs(outer_products(&window.changes(), width, days));
        let least = NO_VARIANCE.max(LEAST_VARIANCE * pairs[0].0);
        pairs.retain(|(variance, _)| *variance > least);
        let scaled = |power: f64| -> Vec<Vec<f64>> {
            let scale = |(variance, vector): &(f64, Vec<f64>)| {
                let size = libm::pow(*variance, power);
                vector.iter().map(|x| x * size).collect()
            };
            pairs.iter().map(scale).collect()
        };
        // These have uncorrelated changes of one size, and so has any rotation of them. One rotation parts the levels too.
        let whitened = Modes { centre, weights: scaled(-0.5), loadings: scaled(0.5) };
        if pairs.is_empty() {
            return whitened;
        }
        let rotation = eigenpairs(outer_products(&whitened.values(window), pairs.len(), std::iter::repeat(1.0)));
        let rotated = |vectors: &[Vec<f64>]| -> Vec<Vec<f64>> {
            let mix = |(_, shares): &(f64, Vec<f64>)| {
                (0..width).map(|index| vectors.iter().zip(shares).map(|(v, share)| v[index] * share).sum()).collect()
            };
            rotation.iter().map(mix).collect()
        };
        Modes { weights: rotated(&whitened.weights), loadings: rotated(&whitened.loadings), centre: whitened.centre }
    }

    /// Returns the modes of the curve less the straight line between its ends, and then the ends themselves, each of
    /// which moves that line. Also returns how many are of the first sort.
    pub(super) fn with_separate_ends(window: &Window) -> (Modes, usize) {
        let (shares, last) = (shares_of_longest(&window.tenors), window.tenors.len() - 1);
        let mut shapes = window.clone();
        for row in shapes.rates.chunks_mut(last + 1) {
            let [short, long] = [row[0], row[last]];
            row.iter_mut().zip(&shares).for_each(|(rate, share)| *rate -= short * (1.0 - share) + long * share);
        }
        let mut modes = Modes::of(&shapes);
        let count = modes.weights.len();
        modes.centre = (0..=last).map(|index| mean(column(&window.rates, last + 1, index))).collect();
        let ends = [(0, shares.iter().map(|share| 1.0 - share).collect()), (last, shares.clone())];
        for (end, line) in ends.into_iter().take(last + 1) {
            for weights in &mut modes.weights[..count] {
                weights[end] -= dot(weights, &line);
            }
            modes.weights.push((0..=last).map(|index| f64::from(index == end)).collect());
            modes.loadings.push(line);
        }
        (modes, count)
    }

    /// Returns the values by date, and then by mode.
    pub(super) fn values(&self, window: &Window) -> Vec<f64> {
        let mut values = Vec::with_capacity(window.dates.len() * self.weights.len());
        let mut centred = self.centre.clone();
        for row in window.rows() {
            centred.iter_mut().zip(row.iter().zip(&self.centre)).for_each(|(to, (value, centre))| *to = value - centre);
            values.extend(self.weights.iter().map(|weights| dot(weights, &centred)));
        }
        values
    }
}

/// How far along each tenor lies from the shortest to the longest.
pub(super) fn shares_of_longest(tenors: &[f64]) -> Vec<f64> {
    let span = tenors[tenors.len() - 1] - tenors[0];
    tenors.iter().map(|tenor| if span > 0.0 { (tenor - tenors[0]) / span } else { 0.0 }).collect()
}
