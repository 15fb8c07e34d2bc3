//! From paths' values to a price with a standard error.

use serde::{Deserialize, Serialize};

use crate::math::simd::{LANES, Pack, Vector};

/// What a block knows of one quantity. A sample is a path, or an antithetic pair.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Moments {
    pub samples: u64,
    pub mean: f64,
    /// The sum of the squared deviations from the mean.
    pub sum_of_squares: f64,
}

impl Moments {
    /// Chan's formula, which does not cancel.
    fn merge(&mut self, other: Moments) {
        let share = other.samples as f64 / (self.samples + other.samples).max(1) as f64;
        let gap = other.mean - self.mean;
        self.sum_of_squares += other.sum_of_squares + gap * gap * share * self.samples as f64;
        self.mean += gap * share;
        self.samples += other.samples;
    }
}

/// Sums of samples, taken about the first so that their squares do not cancel.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    sum: Pack,
    squares: Pack,
    centre: f64,
    groups: u64,
}

impl Tally {
    #[inline(always)]
    pub(super) fn add<V: Vector>(&mut self, samples: V) {
        if self.groups == 0 {
            self.centre = samples.pack().0[0];
        }
        let deviations = samples - V::splat(self.centre);
        self.sum = (V::load(&self.sum) + deviations).pack();
        self.squares = (V::load(&self.squares) + deviations * deviations).pack();
        self.groups += 1;
    }

    pub(super) fn moments(&self) -> Moments {
        let samples = self.groups * LANES as u64;
        let (sum, squares) = (self.sum.0.iter().sum::<f64>(), self.squares.0.iter().sum::<f64>());
        let offset = sum / samples.max(1) as f64;
        Moments { samples, mean: self.centre + offset, sum_of_squares: (squares - sum * offset).max(0.0) }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    pub std_error: f64,
}

impl Estimate {
    /// Returns it no nearer to zero than `bound`, on that side of zero.
    pub fn at_least(self, bound: f64) -> Estimate {
        Estimate { mean: if bound * (self.mean - bound) < 0.0 { bound } else { self.mean }, ..self }
    }
}

/// Merges the blocks of one quantity. They must come in block order, for the result to be the same bits every time.
#[derive(Clone, Debug, Default)]
pub struct Estimator {
    replicates: Vec<Moments>,
}

impl Estimator {
    pub fn add(&mut self, replicate: u32, block: Moments) {
        let replicate = replicate as usize;
        self.replicates.resize(self.replicates.len().max(replicate + 1), Moments::default());
        self.replicates[replicate].merge(block);
    }

    /// Sobol points are not independent, so with several replicates the samples are the replicates' means.
    pub fn estimate(&self) -> Estimate {
        let mut all = Moments::default();
        match self.replicates[..] {
            [only] => all = only,
            _ => self
                .replicates
                .iter()
                .for_each(|replicate| all.merge(Moments { samples: 1, mean: replicate.mean, sum_of_squares: 0.0 })),
        }
        let samples = all.samples.max(2) as f64;
        Estimate { mean: all.mean, std_error: (all.sum_of_squares / (samples * (samples - 1.0))).sqrt() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merged_blocks_give_the_moments_of_the_whole_numbers_far_from_zero() {
        let mut estimator = Estimator::default();
        for groups in [0..1, 1..4] {
            let mut tally = Tally::default();
            groups.for_each(|group| tally.add(Pack(std::array::from_fn(|lane| 1e9 + (group * 16 + lane) as f64))));
            estimator.add(0, tally.moments());
        }
        // The sample variance of 0..n is n (n + 1)/12.
        let Estimate { mean, std_error } = estimator.estimate();
        assert_eq!(mean, 1e9 + 31.5);
        assert!((std_error - (65.0f64 / 12.0).sqrt()).abs() < 1e-12);
    }
}
