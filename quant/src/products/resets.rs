//! The periods of a term rate that resets several times in a coupon.

use jiff::ToSpan;

use super::accruals::is_after;
use super::error::unsupported;
use super::{BookingError, FloatingTerms};
use crate::basics::{Frequency, LegDates, Period, Roll, Stub, days_between};
use crate::market::Projection;

/// Flat compounding nests each reset's formula in the next, and the stack has to hold them.
const MOST_IN_A_COUPON: usize = 1200;

pub(super) struct Resets<'a> {
    projection: &'a Projection<'a>,
    dates: &'a LegDates<'a>,
    terms: &'a FloatingTerms,
    frequency: Frequency,
    /// These are the resets of the whole leg. It has none if they are days apart or its dates are listed: each coupon
    /// then has its own.
    of_leg: Vec<Period>,
}

impl<'a> Resets<'a> {
    pub(super) fn new(
        projection: &'a Projection<'a>,
        dates: &'a LegDates<'a>,
        terms: &'a FloatingTerms,
        frequency: Frequency,
    ) -> Resets<'a> {
        let mut resets = Resets { projection, dates, terms, frequency, of_leg: Vec::new() };
        let is_listed = dates.rules.special.as_ref().is_some_and(|special| !special.listed.is_empty());
        if !resets.are_days_apart() && !is_listed {
            resets.of_leg = resets.between(dates);
        }
        resets
    }

    fn are_days_apart(&self) -> bool {
        matches!(self.frequency, Frequency::Days(_))
    }

    fn between(&self, dates: &LegDates) -> Vec<Period> {
        dates.periods(self.frequency, dates.rules.day_count.unwrap_or(dates.index.day_count), dates.rules.roll)
    }

    /// Each is the span of its rate, with the accrual for which the coupon of `period` earns it.
    pub(super) fn of(&self, period: &Period, is_first: bool) -> Result<Vec<Period>, BookingError> {
        let resets = match self.terms.fixing_weekday {
            Some(weekday) => self.on_weekday(period, weekday),
            None => self.regular(period, is_first),
        };
        if resets.len() > MOST_IN_A_COUPON {
            return unsupported("a coupon of over 1200 resets", "correct frequency or reset_frequency");
        }
        Ok(resets)
    }

    /// Takes the resets of the whole leg where they fit the period, and else makes its own.
    fn regular(&self, period: &Period, is_first: bool) -> Vec<Period> {
        let [first, last] = [period.start, period.end]
            .map(|point| self.of_leg.partition_point(|reset| !is_after(reset.start, reset.end, point.time)));
        let resets = &self.of_leg[first..last];
        let span = resets.first().zip(resets.last()).map(|(first, last)| (first.start, last.end));
        if span == Some((period.start, period.end)) {
            return resets.to_vec();
        }
        let mut own = self.dates.between(period.start.date.into(), period.end.date.into());
        own.rules.stub = if is_first && !self.are_days_apart() { Stub::ShortFront } else { Stub::ShortBack };
        self.between(&own)
    }

    /// Each week's rate holds until the next takes effect, so a coupon's first days earn one that was fixed before it.
    fn on_weekday(&self, period: &Period, weekday: u8) -> Vec<Period> {
        let (index, [start, end]) = (self.projection.index, [period.start.date, period.end.date]);
        let (timeline, lag) =
            (index.fixing_timeline(self.dates.timeline.as_of), self.terms.fixing_days.unwrap_or(index.spot_lag));
        let to_weekday = i32::from(weekday) - i32::from(start.weekday().to_monday_zero_offset());
        let effect = |week: i32| {
            let fixing =
                timeline.roll(timeline.on(start.saturating_add((to_weekday + 7 * week).days())), Roll::Following);
            timeline.advance(fixing, lag.into())
        };
        let weeks = (-3 - i32::from(lag)..).map(|week| [effect(week), effect(week + 1)]);
        let reset = |[from, to]: [_; 2]| {
            let week = Period { start: from, end: to, ..*period };
            let days = days_between(week.start.date.max(start), week.end.date.min(end));
            (days > 0.0).then(|| Period { accrual: period.accrual * days / days_between(start, end), ..week })
        };
        weeks.take_while(|[from, _]| from.date < end).filter_map(reset).collect()
    }
}
