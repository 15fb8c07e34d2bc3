//! A trade's life on the timeline, and its periods.

use super::{BookingError, DateRules, Desk, FirstPeriod, RatePeriod};
use crate::time::{Date, DayCount, Mark, Period, Point, Roll, ScheduleRules, Standard};

/// A life on a desk's timeline, with the rules that divide it.
#[derive(Clone, Copy)]
pub(crate) struct Life<'a> {
    pub(super) desk: &'a Desk,
    /// What tenors count from.
    pub(super) origin: Date,
    pub(super) start: Mark,
    pub(super) end: Mark,
    pub(super) rules: DateRules,
    /// The default business days from an exercise decision to its effect.
    pub(super) notice: i32,
    /// Whether tenors follow the month-end rule, unless `rules` say.
    pub(super) month_end_rule: bool,
}

impl Life<'_> {
    pub(super) fn with_notice(self, notice: Option<u8>) -> Self {
        Life { notice: notice.map_or(self.notice, i32::from), ..self }
    }

    /// `mark` under the month-end rule, unless the trade goes without it.
    pub(super) fn keep_month_end(&self, mark: Mark) -> Mark {
        if self.rules.end_of_month.unwrap_or(self.month_end_rule) {
            self.desk.timeline.keep_month_end(mark)
        } else {
            mark
        }
    }

    pub(super) fn keeping_month_ends(self) -> Self {
        Life { start: self.keep_month_end(self.start), end: self.keep_month_end(self.end), ..self }
    }

    pub(super) fn start_point(&self) -> Point {
        self.desk.timeline.point(self.start, self.rules.roll)
    }

    pub(crate) fn end_point(&self) -> Point {
        self.desk.timeline.point(self.end, self.rules.roll)
    }

    /// The time of the last payment.
    pub(super) fn pay_time(&self) -> f64 {
        let roll = if self.rules.roll == Roll::Unadjusted { Roll::Following } else { self.rules.roll };
        self.desk.timeline.point(self.end, roll).time
    }

    /// When the holder must decide on an exercise that takes effect at `effect`.
    pub(super) fn decision_time(&self, effect: Point) -> f64 {
        self.desk.timeline.before(effect, self.notice).time
    }

    pub(crate) fn expiry(&self) -> f64 {
        self.decision_time(self.start_point())
    }

    pub(super) fn fixed_months(&self) -> u16 {
        self.rules.frequency_months.map_or(12, u16::from)
    }

    /// The periods of fixed interest, past ones included; one for the whole life if `months` is `None`.
    pub(super) fn fixed_periods(&self, months: Option<u16>) -> Vec<Period> {
        let day_count = self.rules.day_count.unwrap_or(self.desk.timeline.standard.fixed_day_count());
        self.periods(months, day_count, self.rules.roll)
    }

    /// As [`Life::fixed_periods`], for floating interest.
    pub(crate) fn floating_periods(&self, months: Option<u16>) -> Vec<Period> {
        let roll = if self.rules.roll == Roll::Unadjusted { Roll::ModifiedFollowing } else { self.rules.roll };
        self.periods(months, DayCount::Actual360, roll)
    }

    /// The length of a caplet, or of a rolling deposit's term.
    pub(super) fn reset_months(&self) -> u16 {
        let timeline = &self.desk.timeline;
        let usual = if timeline.standard.is_compounded() { 3 } else { timeline.period_months };
        self.rules.frequency_months.map_or(usual, u16::from)
    }

    /// The periods of a cap on the index, past ones included.
    pub(super) fn caplet_periods(&self) -> Result<Vec<Period>, BookingError> {
        let months = self.reset_months();
        if self.desk.timeline.standard == Standard::EurEuribor6M && months != 6 {
            return Err(BookingError::NotTheIndexPeriod { months });
        }
        let periods = self.floating_periods(Some(months));
        match (self.rules.first_period, &periods[..]) {
            (FirstPeriod::LeftOut, [_]) => Err(BookingError::NoCaplet),
            (FirstPeriod::LeftOut, [_, rest @ ..]) => Ok(rest.to_vec()),
            _ => Ok(periods),
        }
    }

    pub(super) fn index_rates<'a>(
        &self,
        periods: impl IntoIterator<Item = &'a Period>,
    ) -> Result<Vec<RatePeriod>, BookingError> {
        periods.into_iter().map(|period| self.desk.index_rate(period)).collect()
    }

    fn periods(&self, months: Option<u16>, day_count: DayCount, roll: Roll) -> Vec<Period> {
        let DateRules { stub, end_of_month, .. } = self.rules;
        self.desk.timeline.schedule(
            self.start,
            self.end,
            &ScheduleRules { months, day_count, roll, stub, end_of_month },
        )
    }
}

pub(super) fn unpaid(periods: &[Period]) -> impl Iterator<Item = &Period> {
    periods.iter().filter(|period| period.pay > 0.0)
}
