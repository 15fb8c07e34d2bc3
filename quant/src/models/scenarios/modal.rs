//! RMJBN with a spring on each mode, whose changes are the history's over days and whose shapes are over years.
//!
//! A scenario borrows the changes of a path x that starts on a random day of the history. Over weeks it lets go of the
//! distance between today's level y₀ and that day's, as fast as the mode forgets:
//!
//! ```text
//! y(t) = y₀ + x(t) − x(0) − w(t) (1 − ρ(t)) (y₀ − x(0))
//! ```
//!
//! ρ is the mode's persistence, and w rises from 0 to 1. While w is 0 nothing pulls on today's shape. Once it is 1, the
//! scenario reverts from today's level as the history does from any. After a month a curve's [`Level`] is set free of that.

use serde::{Deserialize, Serialize};

use super::level::Level;
use super::mode_paths::ModePaths;
use super::modes::{Modes, shares_of_longest};
use super::walk::Order;
use super::{Anchor, Window};
use crate::math::simd::{LANES, Pack, Vector};
use crate::math::statistics::{column, mean, mean_and_deviation};

/// The days over which w rises.
const PULL_DAYS: [u32; 2] = [10, 42];
/// [`ModePaths::correction`] comes in between these days.
const CORRECTION_DAYS: [u32; 2] = [21, 63];
/// Between these the level is set free and the trend fades, unless the anchor is the history.
const RELEASE_DAYS: [u32; 2] = [21, 63];

/// What the columns of a window do in the long run.
#[derive(Clone, Copy)]
pub(super) struct LongRun {
    /// Whether the first and the last revert. The shape between them always does.
    pub(super) ends_revert: bool,
    /// Whether those two keep their mean daily change.
    pub(super) trend: bool,
    pub(super) anchor: Anchor,
}

impl LongRun {
    /// Whether the mean stays where it is today.
    fn stays(self) -> bool {
        matches!(self.anchor, Anchor::Today | Anchor::Forwards)
    }
}

/// The mean daily change of the first or the last column, which that column's reversion wears down at this speed.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Trend {
    daily: f64,
    speed: f64,
}

impl Trend {
    fn of(window: &Window, index: usize, long_run: LongRun) -> Trend {
        let changes = || window.steps().map(move |(before, after)| after[index] - before[index]);
        let (_, deviation) = mean_and_deviation(column(&window.rates, window.tenors.len(), index));
        let speed = mean(changes().map(|change| change * change)) / (2.0 * deviation * deviation);
        Trend {
            daily: if long_run.trend && !long_run.stays() { mean(changes()) } else { 0.0 },
            speed: if long_run.ends_revert && speed.is_finite() { speed } else { 0.0 },
        }
    }

    fn after(self, days: u32) -> f64 {
        let days = f64::from(days);
        self.daily * if self.speed > 0.0 { -libm::expm1(-self.speed * days) / self.speed } else { days }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Modal {
    modes: Modes,
    paths: ModePaths,
    /// The trend is straight from one to the other, so that it bends no curve.
    trends: [Trend; 2],
    shares: Vec<f64>,
    /// It is absent if the level goes where the modes take it.
    level: Option<Level>,
    /// Whether the modes revert to where they start, and not to the window's means.
    stays: bool,
}

/// The working space of sixteen paths. All are by mode.
pub(super) struct ModalState<'a> {
    /// Three for each.
    states: &'a mut [Pack],
    /// x(0).
    first: &'a mut [Pack],
    /// y₀ − x(0).
    distances: &'a mut [Pack],
    moves: &'a mut [Pack],
    surprises: &'a mut [Pack],
    /// These are by column.
    changes: &'a mut [Pack],
    /// The change of the level's free walk, if the paths are long enough to need it.
    level: Option<Pack>,
}

/// Rises from 0 to 1, without a kink.
fn rise(day: u32, [from, to]: [u32; 2]) -> f64 {
    let share = f64::from(day.clamp(from, to) - from) / f64::from(to - from);
    share * share * (3.0 - 2.0 * share)
}

impl Modal {
    /// `window` is in the model's space.
    pub(super) fn fit(window: &Window, long_run: LongRun, order: &Order, seed: u64) -> Modal {
        let (modes, reverting) = if long_run.ends_revert {
            let modes = Modes::of(window);
            let count = modes.weights.len();
            (modes, count)
        } else {
            Modes::with_separate_ends(window)
        };
        Modal {
            paths: ModePaths::fit(window, &modes.values(window), reverting, order, seed),
            trends: [0, window.tenors.len() - 1].map(|index| Trend::of(window, index, long_run)),
            shares: shares_of_longest(&window.tenors),
            level: (long_run.anchor != Anchor::History).then(|| Level::of(window)),
            stays: long_run.stays(),
            modes,
        }
    }

    /// Returns the persistence over `days` of each mode that reverts.
    pub(super) fn persistences(&self, days: u32) -> impl Iterator<Item = f64> {
        self.paths.springs[..self.paths.reverting].iter().map(move |spring| spring.persistence(days))
    }

    fn trends_after(&self, days: u32) -> [f64; 2] {
        let kept = if self.level.is_some() { 1.0 - rise(days, RELEASE_DAYS) } else { 1.0 };
        [kept * self.trends[0].after(days), kept * self.trends[1].after(days)]
    }

    /// The mean change of each column over `days` from `today`.
    pub(super) fn drift(&self, today: &[f64], days: u32) -> Vec<f64> {
        let [short, long] = self.trends_after(days);
        let mut drift: Vec<f64> = self.shares.iter().map(|share| short + share * (long - short)).collect();
        let Modes { centre, weights, loadings } = &self.modes;
        for ((weights, loadings), left) in
            weights.iter().zip(loadings).zip(self.persistences(days)).filter(|_| !self.stays)
        {
            let level: f64 =
                weights.iter().zip(today).zip(centre).map(|((weight, y), centre)| weight * (y - centre)).sum();
            let pull = rise(days, PULL_DAYS) * (1.0 - left) * level;
            drift.iter_mut().zip(loadings).for_each(|(drift, loading)| *drift -= pull * loading);
        }
        self.level.iter().for_each(|level| level.set_mean_free(rise(days, RELEASE_DAYS), &mut drift));
        drift
    }

    /// The packs that [`Modal::start`] needs.
    pub(super) fn scratch_size(&self) -> usize {
        7 * self.paths.springs.len() + self.shares.len()
    }

    /// Paths from the columns `today`, whose first daily changes are those of `rows`, and which end on `last_day`.
    #[inline(always)]
    pub(super) fn start<'a, V: Vector>(
        &self,
        today: &[Pack],
        rows: &[u32; LANES],
        last_day: u32,
        scratch: &'a mut [Pack],
    ) -> ModalState<'a> {
        let count = self.paths.springs.len();
        let (states, rest) = scratch.split_at_mut(3 * count);
        let (first, rest) = rest.split_at_mut(count);
        let (distances, rest) = rest.split_at_mut(count);
        let (moves, rest) = rest.split_at_mut(count);
        let (surprises, changes) = rest.split_at_mut(count);
        self.paths.start::<V>(rows, states);
        for (mode, weights) in self.modes.weights.iter().enumerate() {
            first[mode] = states[3 * mode];
            if last_day > PULL_DAYS[0] {
                let mut level = V::splat(0.0);
                for ((value, &centre), &weight) in
                    today.iter().zip(&self.modes.centre).zip(weights).filter(|_| !self.stays)
                {
                    level = (V::load(value) - V::splat(centre)).mul_add(V::splat(weight), level);
                }
                distances[mode] = (level - V::load(&first[mode])).pack();
            }
        }
        let level = (self.level.is_some() && last_day > RELEASE_DAYS[0]).then_some(Pack::ZERO);
        ModalState { states, first, distances, moves, surprises, changes, level }
    }

    #[inline(always)]
    pub(super) fn step<V: Vector>(&self, rows: &[u32; LANES], state: &mut ModalState) {
        self.paths.step::<V>(rows, state.moves, state.states);
        if let (Some(level), Some(walk)) = (&self.level, &mut state.level) {
            level.step(rows, walk);
        }
    }

    /// Adds y(`day`) − y₀ to `columns`.
    #[inline(always)]
    pub(super) fn add_change<V: Vector>(&self, day: u32, state: &mut ModalState, columns: &mut [Pack]) {
        let (pull, correcting) = (rise(day, PULL_DAYS), rise(day, CORRECTION_DAYS));
        for (mode, spring) in self.paths.springs.iter().enumerate() {
            let (level, first) = (V::load(&state.states[3 * mode]), V::load(&state.first[mode]));
            let mut moved = level - first;
            if pull > 0.0 {
                let left = spring.persistence(day);
                moved = V::load(&state.distances[mode]).mul_add(V::splat(pull * (left - 1.0)), moved);
                state.surprises[mode] = first.mul_add(V::splat(-left), level).pack();
            }
            state.moves[mode] = moved.pack();
        }
        if correcting > 0.0 {
            for (moved, row) in state.moves.iter_mut().zip(self.paths.correction()) {
                let mut sum = V::splat(0.0);
                for (surprise, &weight) in state.surprises.iter().zip(row) {
                    sum = V::load(surprise).mul_add(V::splat(weight), sum);
                }
                *moved = sum.mul_add(V::splat(correcting), V::load(moved)).pack();
            }
        }
        let [short, long] = self.trends_after(day);
        for (index, (change, share)) in state.changes.iter_mut().zip(&self.shares).enumerate() {
            let mut sum = V::splat(short + share * (long - short));
            for (moved, loadings) in state.moves.iter().zip(&self.modes.loadings) {
                sum = V::load(moved).mul_add(V::splat(loadings[index]), sum);
            }
            *change = sum.pack();
        }
        if let (Some(level), Some(walk), true) = (&self.level, &state.level, day > RELEASE_DAYS[0]) {
            level.set_free::<V>(walk, rise(day, RELEASE_DAYS), state.changes);
        }
        for (value, change) in columns.iter_mut().zip(&*state.changes) {
            *value = (V::load(value) + V::load(change)).pack();
        }
    }
}
