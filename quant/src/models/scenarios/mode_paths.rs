//! Paths of the modes that start on a day of the history and take its residuals.
//!
//! Until its first block ends, such a path is the history itself. Where the days jump, it goes on without a jump of its
//! own, and the springs give back what the history would have given back.

use std::sync::OnceLock;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::Window;
use super::long_paths::{PATH_DAYS, shape_groups};
use super::mode_spring::{KEEPS, ModeSpring, there_and_back};
use super::walk::Order;
use crate::math::least_squares::eigenpairs;
use crate::math::random::Stream;
use crate::math::simd::{LANES, Pack, Vector, vectorised};
use crate::math::statistics::{column, mean};

/// The correction is measured on every fourth day from this one on.
const FIRST_MEASURED_DAY: u32 = 64;
const MEASURED_EVERY: usize = 4;
/// It changes no direction's variance by more than this factor.
const MOST_CORRECTION: f64 = 2.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ModePaths {
    pub(super) springs: Vec<ModeSpring>,
    /// How many modes, from the first, revert.
    pub(super) reverting: usize,
    /// For each daily change and then each mode, these are the three numbers of the state before it, less their means.
    starts: Vec<f64>,
    /// They are listed by daily change and then by mode, less their means.
    residuals: Vec<f64>,
    /// What the correction is measured on.
    order: Order,
    groups: u64,
    seed: u64,
    /// Only paths of over a month need it, so a backtest over days never pays for it.
    #[serde(skip)]
    correction: OnceLock<Vec<Vec<f64>>>,
}

fn remove_means(table: &mut [f64], width: usize) {
    for index in 0..width {
        let centre = mean(column(table, width, index));
        table[index..].iter_mut().step_by(width).for_each(|value| *value -= centre);
    }
}

impl ModePaths {
    /// `values` are the modes on each date of `window`.
    pub(super) fn fit(window: &Window, values: &[f64], reverting: usize, order: &Order, seed: u64) -> ModePaths {
        let (count, rows) = (values.len() / window.dates.len(), &window.change_rows);
        let (mut starts, mut residuals) = (vec![0.0; 3 * count * rows.len()], vec![0.0; count * rows.len()]);
        let fit = |mode: usize| {
            let levels: Vec<f64> = column(values, count, mode).collect();
            let mut changes = vec![0.0; levels.len()];
            rows.iter().for_each(|&row| changes[row - 1] = levels[row] - levels[row - 1]);
            let days = there_and_back(&levels, &changes);
            let spring = if mode < reverting { ModeSpring::fit(&days) } else { ModeSpring::slack() };
            for (index, &row) in (mode..).step_by(count).zip(rows) {
                let (state, change) = days[row - 1];
                starts[3 * index..][..3].copy_from_slice(&state);
                residuals[index] = change - spring.expected_change(&state);
            }
            spring
        };
        let springs = (0..count).map(fit).collect();
        remove_means(&mut starts, 3 * count);
        remove_means(&mut residuals, count);
        let (order, groups) = (order.clone(), shape_groups(window));
        ModePaths { springs, reverting, starts, residuals, order, groups, seed, correction: OnceLock::new() }
    }

    /// Fills `states`, three for each mode, with those before the daily changes of these `rows`.
    #[inline(always)]
    pub(super) fn start<V: Vector>(&self, rows: &[u32; LANES], states: &mut [Pack]) {
        if !states.is_empty() {
            V::transpose(&self.starts, rows, states);
        }
    }

    /// Advances one day. `residuals` is working space, one for each mode.
    #[inline(always)]
    pub(super) fn step<V: Vector>(&self, rows: &[u32; LANES], residuals: &mut [Pack], states: &mut [Pack]) {
        if states.is_empty() {
            return;
        }
        V::transpose(&self.residuals, rows, residuals);
        for ((state, residual), spring) in states.as_chunks_mut::<3>().0.iter_mut().zip(&*residuals).zip(&self.springs)
        {
            let [level, fast, slow] = [V::load(&state[0]), V::load(&state[1]), V::load(&state[2])];
            let mut change = level.mul_add(V::splat(spring.slopes[0]), V::load(residual));
            change = slow.mul_add(V::splat(spring.slopes[2]), fast.mul_add(V::splat(spring.slopes[1]), change));
            state[0] = (level + change).pack();
            state[1] = fast.mul_add(V::splat(KEEPS[1]), change).pack();
            state[2] = slow.mul_add(V::splat(KEEPS[2]), change).pack();
        }
    }

    /// A path's surprise is its level less what is left of its start. Blocks carry what the springs do not see, such
    /// as one mode's lead on another, so surprises miss the history's covariance by some percent. Row i holds what to
    /// add to mode i, for each mode's surprise, so that they have it.
    pub(super) fn correction(&self) -> &[Vec<f64>] {
        self.correction.get_or_init(|| {
            let count = self.reverting;
            if count == 0 {
                return Vec::new();
            }
            let (found, wanted) = self.surprises();
            let sizes: Vec<f64> = found.diagonal().iter().map(|variance| variance.sqrt().max(1e-100)).collect();
            let limited = |ratio: f64| ratio.clamp(1.0 / MOST_CORRECTION, MOST_CORRECTION).sqrt();
            let pairs = eigenpairs(found.map_with_location(|i, j, covariance| covariance / sizes[i] / sizes[j]));
            let entry = |i: usize, j: usize| {
                let unmixing: f64 = pairs.iter().map(|(value, vector)| vector[i] * vector[j] / limited(*value)).sum();
                limited(wanted[i] / sizes[i] / sizes[i]) * sizes[i] * unmixing / sizes[j] - f64::from(i == j)
            };
            (0..count).map(|i| (0..count).map(|j| entry(i, j)).collect()).collect()
        })
    }

    /// Returns the surprises' covariance on simulated paths, and the variance that each should have.
    fn surprises(&self) -> (DMatrix<f64>, Vec<f64>) {
        let (count, springs) = (self.reverting, &self.springs[..self.reverting]);
        let days: Vec<u32> = (FIRST_MEASURED_DAY..=PATH_DAYS).step_by(MEASURED_EVERY).collect();
        let left: Vec<Vec<f64>> =
            days.iter().map(|&day| springs.iter().map(|spring| spring.persistence(day)).collect()).collect();
        let mut residuals = vec![Pack::ZERO; self.springs.len()];
        let mut states = vec![Pack::ZERO; 3 * self.springs.len()];
        let (mut first, mut sums) = (states.clone(), vec![Pack::ZERO; count * count]);
        for group in 0..self.groups {
            let stream = Stream::new(self.seed, "springs", group);
            let (mut walk, mut passed) = (self.order.walk(self.residuals.len() / residuals.len(), stream, group), 0);
            vectorised!(V => {
                self.start::<V>(walk.rows(), &mut first);
                states.copy_from_slice(&first);
                for (&day, left) in days.iter().zip(&left) {
                    for _ in std::mem::replace(&mut passed, day)..day {
                        self.step::<V>(walk.next::<V>(), &mut residuals, &mut states);
                    }
                    for i in 0..count {
                        let surprise = V::load(&first[3 * i]).mul_add(V::splat(-left[i]), V::load(&states[3 * i]));
                        residuals[i] = surprise.pack();
                        for (sum, other) in sums[i * count..].iter_mut().zip(&residuals[..=i]) {
                            *sum = surprise.mul_add(V::load(other), V::load(sum)).pack();
                        }
                    }
                }
            });
        }
        let samples = (self.groups * days.len() as u64) as f64;
        let covariance = |i: usize, j: usize| mean(sums[i.max(j) * count + i.min(j)].0.into_iter()) / samples;
        let wanted = |i: usize| springs[i].variance * mean(left.iter().map(|left| 1.0 - left[i] * left[i]));
        (DMatrix::from_fn(count, count, covariance), (0..count).map(wanted).collect())
    }
}
