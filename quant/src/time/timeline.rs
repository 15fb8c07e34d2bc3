//! Dates as years from the valuation date: ACT/365 under real conventions, 30E/360 under `textbook`.

use std::fmt;

use jiff::ToSpan;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::calendar::Calendar;
use super::day_count::{days_between, thirty_day_months};
use super::{Conventions, Horizon, Roll, Standard, Tenor};

/// A trade's start or end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum When {
    On(Date),
    /// Counted anew from each valuation date.
    In(Tenor),
}

impl When {
    /// Without regard to calendars.
    pub fn years_after(self, date: Date) -> f64 {
        days_between(date, Mark::new(self, date).date()) / 365.25
    }
}

impl fmt::Display for When {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            When::On(date) => date.fmt(f),
            When::In(tenor) => tenor.fmt(f),
        }
    }
}

/// An unadjusted date, as whole months from an anchor. Stepping by months then never loses the 31st in February.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    anchor: Date,
    months: i32,
}

impl Mark {
    pub(crate) fn new(when: When, origin: Date) -> Mark {
        match when {
            When::On(anchor) => Mark { anchor, months: 0 },
            When::In(tenor) => {
                Mark { anchor: origin.saturating_add(i32::from(tenor.days()).days()), months: tenor.months().into() }
            }
        }
    }

    pub(crate) fn plus_months(self, months: i32) -> Mark {
        Mark { months: self.months + months, ..self }
    }

    pub(crate) fn date(self) -> Date {
        self.anchor.saturating_add(self.months.months())
    }
}

/// A date and its time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Point {
    pub(crate) date: Date,
    pub(crate) time: f64,
}

/// A market's conventions, seen from one valuation date.
#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    pub(crate) as_of: Date,
    pub(crate) standard: Standard,
    pub(crate) period_months: u16,
    pub(super) calendar: Option<Calendar>,
}

impl Timeline {
    pub(crate) fn new(as_of: Date, conventions: &Conventions) -> Timeline {
        let standard = conventions.standard;
        let calendar = standard.region().map(|region| Calendar::new(region, &conventions.extra_holidays));
        Timeline { as_of, standard, period_months: conventions.period_months.get(), calendar }
    }

    /// The same calendar and date under another standard.
    pub(crate) fn under(&self, standard: Standard) -> Timeline {
        Timeline { standard, ..self.clone() }
    }

    /// Today, or the next business day if today is none.
    pub(crate) fn trade_date(&self) -> Date {
        self.calendar.as_ref().map_or(self.as_of, |calendar| calendar.adjust(self.as_of, Roll::Following))
    }

    /// The day on which a swap struck today starts. The lag counts from today even if the market is closed, except
    /// on a term rate, whose first fixing would then lie in the past.
    pub(crate) fn spot(&self) -> Date {
        let struck = if self.standard.is_compounded() { self.as_of } else { self.trade_date() };
        self.advance(struck, self.standard.spot_lag())
    }

    /// The month-end rule: whole months from the last business day of a month lead to the last of another.
    pub(crate) fn keep_month_end(&self, mark: Mark) -> Mark {
        match &self.calendar {
            Some(calendar) if mark.months != 0 && self.is_month_end(mark.anchor) => {
                Mark { anchor: calendar.adjust(mark.date().last_of_month(), Roll::Preceding), months: 0 }
            }
            _ => mark,
        }
    }

    /// The month-end rule of unadjusted dates, which goes by calendar days.
    pub(crate) fn keep_last_day(&self, mark: Mark) -> Mark {
        let applies = self.calendar.is_some() && mark.anchor == mark.anchor.last_of_month();
        if applies { Mark { anchor: mark.date().last_of_month(), months: 0 } } else { mark }
    }

    /// Whether no business day of the month comes after `date`.
    pub(super) fn is_month_end(&self, date: Date) -> bool {
        match &self.calendar {
            Some(calendar) => calendar.advance(date, 1).month() != date.month(),
            None => date == date.last_of_month(),
        }
    }

    pub(crate) fn advance(&self, date: Date, business_days: i32) -> Date {
        self.calendar.as_ref().map_or(date, |calendar| calendar.advance(date, business_days))
    }

    /// The point `business_days` before `point`.
    pub(crate) fn before(&self, point: Point, business_days: i32) -> Point {
        if self.calendar.is_some() { self.on(self.advance(point.date, -business_days)) } else { point }
    }

    pub(crate) fn on(&self, date: Date) -> Point {
        self.point(Mark { anchor: date, months: 0 }, Roll::Unadjusted)
    }

    pub(crate) fn point(&self, mark: Mark, roll: Roll) -> Point {
        match &self.calendar {
            Some(calendar) => {
                let date = calendar.adjust(mark.date(), roll);
                Point { date, time: days_between(self.as_of, date) / 365.0 }
            }
            None => {
                let to_anchor = thirty_day_months(self.as_of, mark.anchor, mark.anchor.day().min(30));
                let (date, time) = (mark.date(), (to_anchor + f64::from(mark.months)) / 12.0);
                // Thirty-day months put the 31st on the 30th, but tomorrow's payment is still to come.
                Point { date, time: if date > self.as_of { time.max(0.5 / 360.0) } else { time.min(0.0) } }
            }
        }
    }

    /// The time by which trades age over a horizon.
    pub(crate) fn years(&self, horizon: Horizon) -> f64 {
        let days = horizon.business_days();
        match &self.calendar {
            None => f64::from(days) / f64::from(Horizon::DAYS_A_YEAR),
            Some(calendar) if horizon.0.months() == 0 => self.on(calendar.advance(self.as_of, days as i32)).time,
            Some(_) => self.point(Mark::new(When::In(horizon.0), self.as_of), Roll::Following).time,
        }
    }
}
