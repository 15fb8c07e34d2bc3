//! The single days that an overnight rate's period is made of.

use serde::{Deserialize, Serialize};

use super::{Curve, Fixings, MarketError};
use crate::basics::{Date, Index, Point, Roll};

/// Which days' rates a period takes. All are in business days, and the default is each day's own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Observation {
    /// Each day takes the rate of that many days before.
    pub lookback: u8,
    /// Whether it takes that day's weight too.
    pub shift: bool,
    /// That many days at the end take the rate of the day before them.
    pub lockout: u8,
}

#[derive(Clone, Copy)]
pub(super) struct Day {
    /// The two days of the rate that it takes.
    pub(super) fixing: [Point; 2],
    fixing_accrual: f64,
    /// The years for which that rate is earned.
    pub(super) accrual: f64,
    pub(super) known: Option<f64>,
}

impl Day {
    pub(super) fn rate(&self, projection: &Curve) -> f64 {
        let [from, to] = self.fixing.map(|point| point.time);
        self.known
            .unwrap_or_else(|| libm::expm1(projection.exponent(to) - projection.exponent(from)) / self.fixing_accrual)
    }
}

/// The days from `start` to `end`. A start that is no business day takes the rate that stands on it.
pub(super) fn days(
    index: &Index,
    fixings: &Fixings,
    as_of: Date,
    [start, end]: [Date; 2],
    observation: Observation,
) -> Result<Vec<Day>, MarketError> {
    let timeline = index.fixing_timeline(as_of);
    let looked_back = |point: Point| timeline.advance(point, -i32::from(observation.lookback));
    let accrual = |from: Point, to: Point| index.day_count.fraction(from.date, to.date, &[], 12);
    let [mut day, mut end] = [start, end].map(|date| timeline.on(date));
    let mut fixing = looked_back(timeline.roll(day, Roll::Preceding));
    if observation.shift {
        (day, end) = (fixing, looked_back(end));
    }
    let mut days: Vec<Day> = Vec::new();
    while day.date < end.date {
        let (next, fixing_end) = (timeline.advance(day, 1), timeline.advance(fixing, 1));
        let (fixing_accrual, accrual) =
            (accrual(fixing, fixing_end), accrual(day, if next.date < end.date { next } else { end }));
        days.push(Day { fixing: [fixing, fixing_end], fixing_accrual, accrual, known: None });
        (day, fixing) = (next, fixing_end);
    }
    let last_observed = days.len().saturating_sub(1 + usize::from(observation.lockout));
    for i in 0..days.len() {
        let observed = days[i.min(last_observed)];
        let known = fixings.rate(index, observed.fixing[0].date, as_of)?;
        days[i] = Day { accrual: days[i].accrual, known, ..observed };
    }
    Ok(days)
}
