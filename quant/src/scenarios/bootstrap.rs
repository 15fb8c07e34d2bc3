//! Paths made of the history's own daily changes, a whole row at a time: RMJBN, and historical simulation.

use serde::{Deserialize, Serialize};

use super::filter::Ewma;
use super::springs::{Pull, pull};
use super::statistics::{column, mean};
use super::{CurvePath, Filter, ScenarioSettings, Space, Window};
use crate::random::Stream;
use crate::simd::{LANES, Pack, Vector, vectorised};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Bootstrap {
    pub(super) space: Space,
    /// By day, then by tenor. Residuals, if there are filters.
    pub(super) changes: Vec<f64>,
    /// The last curve, in the model's space.
    pub(super) today: Vec<f64>,
    pub(super) order: Order,
    /// By tenor, or none.
    pub(super) filters: Vec<Ewma>,
    /// By tenor, or none.
    pub(super) pulls: Vec<Pull>,
}

/// Which row a path takes next.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Order {
    /// Scenario i takes the rows from the i-th of these on.
    Listed(Vec<u32>),
    /// The next, wrapping round, or with this probability a random one; and always after `max_days`.
    Blocks { jump_probability: f64, max_days: u32 },
}

/// The rows of sixteen paths.
pub(super) struct Walk {
    stream: Stream,
    count: u32,
    rows: [u32; LANES],
    /// The days that each lane's block still has.
    left: [u32; LANES],
    /// 1/ln(1 − p): a geometric length is 1 + ⌊this × ln(uniform)⌋.
    length_scale: f64,
    max_days: u32,
    is_first_day: bool,
}

impl Walk {
    /// Moves to the next day. A block's length is drawn on its second day, which a one-day horizon never reaches.
    #[inline(always)]
    fn step(&mut self) {
        if std::mem::take(&mut self.is_first_day) {
            return;
        }
        let mut ending = 0u32;
        for lane in 0..LANES {
            self.rows[lane] = if self.rows[lane] + 1 == self.count { 0 } else { self.rows[lane] + 1 };
            ending |= u32::from(self.left[lane] <= 1) << lane;
            self.left[lane] = self.left[lane].wrapping_sub(1);
        }
        while ending != 0 {
            self.renew(ending.trailing_zeros() as usize);
            ending &= ending - 1;
        }
    }

    fn renew(&mut self, lane: usize) {
        // The first block's length is not drawn yet, and the block is a day old.
        if self.left[lane] == u32::MAX {
            self.left[lane] = self.length() - 1;
        }
        if self.left[lane] == 0 {
            (self.rows[lane], self.left[lane]) = (self.stream.index(self.count as usize) as u32, self.length());
        }
    }

    fn length(&mut self) -> u32 {
        if self.max_days == 1 {
            return 1;
        }
        ((1.0 + self.length_scale * libm::log(self.stream.uniform())) as u32).min(self.max_days)
    }
}

impl Bootstrap {
    /// Unfiltered and without springs. `window` is in `space`.
    pub(super) fn new(window: &Window, space: Space, order: Order, keep_trend: bool) -> Bootstrap {
        let (mut changes, width) = (window.changes(), window.tenors.len());
        for tenor in (0..width).filter(|_| !keep_trend) {
            let trend = mean(column(&changes, width, tenor));
            changes[tenor..].iter_mut().step_by(width).for_each(|change| *change -= trend);
        }
        Bootstrap { space, changes, today: window.last_row().to_vec(), order, filters: Vec::new(), pulls: Vec::new() }
    }

    pub(super) fn apply_filter(&mut self, settings: &ScenarioSettings) {
        let (width, resampled) = (self.today.len(), matches!(self.order, Order::Blocks { .. }));
        for tenor in (0..width).filter(|_| settings.filter == Filter::Ewma) {
            self.filters.push(Ewma::standardise(&mut self.changes, width, tenor, settings.decay, resampled));
            // Rescaling gives changes a mean again.
            let trend = if settings.trend { 0.0 } else { mean(column(&self.changes, width, tenor)) };
            self.changes[tenor..].iter_mut().step_by(width).for_each(|residual| *residual -= trend);
        }
    }

    pub(super) fn walk(&self, mut stream: Stream, group: u64) -> Walk {
        let count = self.changes.len() / self.today.len();
        let (rows, left, jump_probability, max_days) = match self.order {
            Order::Listed(ref starts) => {
                (std::array::from_fn(|lane| starts[(group as usize * LANES + lane) % starts.len()]), u32::MAX, 1.0, 1)
            }
            Order::Blocks { jump_probability, max_days } => {
                (std::array::from_fn(|_| stream.index(count) as u32), 0, jump_probability, max_days)
            }
        };
        let length_scale = 1.0 / libm::log1p(-jump_probability);
        Walk { stream, count: count as u32, rows, left: [left; LANES], length_scale, max_days, is_first_day: true }
    }

    /// Writes the next day's row of each path into `changes`.
    #[inline(always)]
    pub(super) fn next_changes(&self, walk: &mut Walk, changes: &mut [Pack]) {
        walk.step();
        let width = changes.len();
        // Two lanes at a time make one store of two values.
        for (pair, rows) in walk.rows.chunks_exact(2).enumerate() {
            let [first, second] = [0, 1].map(|i| &self.changes[rows[i] as usize * width..][..width]);
            for ((change, &first), &second) in changes.iter_mut().zip(first).zip(second) {
                change.0[2 * pair..][..2].copy_from_slice(&[first, second]);
            }
        }
    }

    /// `start(tenor)` is each path's first curve, in the model's space.
    pub(super) fn simulate(&self, start: impl Fn(usize) -> Pack, mut walk: Walk, path: &mut CurvePath) {
        let mut scratch = std::mem::take(&mut path.scratch);
        scratch.clear();
        scratch.extend((0..self.today.len()).map(start));
        scratch.extend_from_within(..);
        scratch.extend(self.filters.iter().map(|filter| Pack::splat(filter.today)));
        scratch.resize(4 * self.today.len(), Pack::ZERO);
        self.run(&mut walk, &mut scratch, path);
        path.scratch = scratch;
    }

    fn run(&self, walk: &mut Walk, scratch: &mut [Pack], path: &mut CurvePath) {
        vectorised!(V => self.run_with::<V>(walk, scratch, path));
    }

    #[inline(always)]
    fn run_with<V: Vector>(&self, walk: &mut Walk, scratch: &mut [Pack], path: &mut CurvePath) {
        let (start, rest) = scratch.split_at_mut(self.today.len());
        let (curve, rest) = rest.split_at_mut(start.len());
        let (vols, changes) = rest.split_at_mut(start.len());
        for i in 0..path.days().len() {
            for _ in 0..path.steps_to(i) {
                self.next_changes(walk, changes);
                for ((change, vol), filter) in changes.iter_mut().zip(&mut *vols).zip(&self.filters) {
                    *change = filter.rescale(V::load(change), vol).pack();
                }
                advance::<V>(&self.pulls, changes, curve);
            }
            for ((change, from), to) in path.changes_mut(i).iter_mut().zip(&*start).zip(&*curve) {
                *change = self.space.rate_change(V::load(from), V::load(to)).pack();
            }
        }
    }
}

/// One day of RMJBN.
#[inline(always)]
pub(super) fn advance<V: Vector>(pulls: &[Pull], changes: &[Pack], curve: &mut [Pack]) {
    for (level, change) in curve.iter_mut().zip(changes) {
        *level = (V::load(level) + V::load(change)).pack();
    }
    pull::<V>(pulls, curve);
}
