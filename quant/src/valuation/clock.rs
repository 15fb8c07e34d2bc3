//! Which business day of a path each time stands for.

use crate::basics::Horizon;

/// After its first year, a long path is read on every so many days, and on those on which it is valued.
const LATER_STRIDE: u32 = 5;

pub struct Clock {
    /// Times and their days, both increasing from zero. Between them days pass evenly.
    knots: Vec<(f64, u32)>,
    /// The days on which the path can be read, up to the last knot.
    days: Vec<u32>,
}

impl Clock {
    /// Returns the clock of one horizon, on which every earlier day can be read.
    pub(super) fn until(horizon: f64, days: u32) -> Clock {
        let knots = [(0.0, 0)].into_iter().chain((days > 0).then_some((horizon, days))).collect();
        Clock { knots, days: (0..=days).collect() }
    }

    /// Returns the clock of a path that is valued at `knots`, the first of which is today, and on `further` days
    /// between them.
    pub fn through(knots: Vec<(f64, u32)>, further: &[u32]) -> Clock {
        let is_read = |day: &u32| *day <= Horizon::DAYS_A_YEAR || day.is_multiple_of(LATER_STRIDE);
        let regular = (0..=knots[knots.len() - 1].1).filter(is_read);
        let mut days: Vec<u32> =
            regular.chain(knots.iter().map(|knot| knot.1)).chain(further.iter().copied()).collect();
        days.sort_unstable();
        days.dedup();
        Clock { knots, days }
    }

    pub fn days(&self) -> &[u32] {
        &self.days
    }

    /// The business days, whole or not, that have passed at `time`.
    pub(super) fn days_at(&self, time: f64) -> f64 {
        let later = self.knots.partition_point(|knot| knot.0 < time).min(self.knots.len() - 1);
        let Some(earlier) = later.checked_sub(1) else { return 0.0 };
        let [(from, first), (to, last)] = [self.knots[earlier], self.knots[later]];
        f64::from(first) + f64::from(last - first) * ((time - from) / (to - from)).min(1.0)
    }

    /// Returns the nearest of the days on which the path can be read.
    pub(super) fn nearest_day(&self, time: f64) -> u32 {
        let days = self.days_at(time);
        let later = self.days.partition_point(|&day| f64::from(day) < days).min(self.days.len() - 1);
        let [before, after] = [self.days[later.saturating_sub(1)], self.days[later]];
        if days - f64::from(before) < f64::from(after) - days { before } else { after }
    }

    pub fn time_of(&self, day: u32) -> f64 {
        let later = self.knots.partition_point(|knot| knot.1 < day);
        let [(from, first), (to, last)] = [self.knots[later.saturating_sub(1)], self.knots[later]];
        if day == last { to } else { from + (to - from) * f64::from(day - first) / f64::from(last - first) }
    }
}
