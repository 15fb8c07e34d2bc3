//! The moments of each tenor's daily changes, over all days of many paths.
//!
//! One wild day can hold most of a history's variance, so a few hundred paths would miss it by a tenth.

use super::long_paths::{PATH_DAYS, shape_groups, spread_rows};
use super::{ScenarioSource, Window};
use crate::market::FactorPath;
use crate::math::simd::{LANES, Pack, Vector, vectorised};

/// Returns each tenor's mean, and the second, third and fourth moments about it. Only a model that draws from the
/// window's own rows gets them, since the others have no wild days.
pub(super) fn simulated(source: &dyn ScenarioSource, window: &Window, seed: u64) -> Option<Vec<[f64; 4]>> {
    let (width, groups, space) = (window.tenors.len(), shape_groups(window), source.space());
    let mut path = FactorPath::new(width, (0..=PATH_DAYS).collect());
    let mut sums = vec![[Pack::ZERO; 4]; width];
    for group in 0..groups {
        let rows = spread_rows(window, group, groups);
        if !source.simulate_from(window, rows, seed, group, &mut path) {
            return None;
        }
        for (tenor, sums) in sums.iter_mut().enumerate() {
            let start = Pack(rows.map(|row| window.row(row)[tenor]));
            vectorised!(V => {
                let mut before = space.on(V::load(&start));
                for day in 1..path.days().len() {
                    let after = space.on(V::load(&start) + V::load(&path.changes(day)[tenor]));
                    let mut power = V::splat(1.0);
                    for sum in &mut *sums {
                        power = power * (after - before);
                        *sum = (V::load(sum) + power).pack();
                    }
                    before = after;
                }
            });
        }
    }
    let count = (groups * LANES as u64 * u64::from(PATH_DAYS)) as f64;
    let central = |sums: &[Pack; 4]| {
        let [mean, second, third, fourth] = sums.map(|sum| sum.0.iter().sum::<f64>() / count);
        let square = mean * mean;
        [
            mean,
            (second - square).max(0.0),
            third - mean * (3.0 * second - 2.0 * square),
            fourth - 4.0 * mean * third + square * (6.0 * second - 3.0 * square),
        ]
    };
    Some(sums.iter().map(central).collect())
}
