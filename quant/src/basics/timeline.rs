//! Dates as years from the valuation date: ACT/365 under real conventions, 30E/360 under `textbook`.

use std::fmt;

use jiff::ToSpan;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::day_count::{days_between, thirty_day_months};
use super::{Calendar, Frequency, Horizon, Roll, Tenor};

/// A date, or a tenor that leads to one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum When {
    On(Date),
    /// Counted anew from each valuation date.
    In(Tenor),
}

impl When {
    /// Calendars play no part in this.
    pub fn years_after(self, date: Date) -> f64 {
        days_between(date, UnadjustedDate::new(self, date).date()) / 365.25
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

/// A date before any roll, as whole months from an anchor. Stepping by months then never loses the 31st in February.
#[derive(Clone, Copy, Debug)]
pub(crate) struct UnadjustedDate {
    anchor: Date,
    months: i32,
}

impl From<Date> for UnadjustedDate {
    fn from(anchor: Date) -> UnadjustedDate {
        UnadjustedDate { anchor, months: 0 }
    }
}

impl UnadjustedDate {
    pub(crate) fn new(when: When, origin: Date) -> UnadjustedDate {
        match when {
            When::On(date) => date.into(),
            When::In(tenor) => UnadjustedDate {
                anchor: origin.saturating_add(i32::from(tenor.days()).days()),
                months: tenor.months().into(),
            },
        }
    }

    pub(crate) fn plus_months(self, months: i32) -> UnadjustedDate {
        UnadjustedDate { months: self.months + months, ..self }
    }

    /// Returns the date so many regular periods later, or earlier.
    pub(crate) fn plus(self, count: i32, frequency: Frequency) -> UnadjustedDate {
        match frequency.step() {
            [months, 0] => self.plus_months(count * months),
            [_, days] => self.date().saturating_add((count * days).days()).into(),
        }
    }

    pub(crate) fn date(self) -> Date {
        // The same as the general sum below, which is many times slower.
        let months = i32::from(self.anchor.year()) * 12 + i32::from(self.anchor.month()) - 1 + self.months;
        let (year, month) = (i16::try_from(months.div_euclid(12)).unwrap_or(i16::MAX), months.rem_euclid(12) as i8 + 1);
        Date::new(year, month, self.anchor.day()).unwrap_or_else(|_| self.anchor.saturating_add(self.months.months()))
    }
}

/// A date and its time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub date: Date,
    pub(crate) time: f64,
}

/// How far trades age in a P&L, and in how many daily steps.
#[derive(Clone, Copy, Debug)]
pub struct Ageing {
    pub(crate) years: f64,
    pub(crate) days: u32,
}

/// A calendar, seen from one valuation date.
#[derive(Clone, Debug)]
pub struct Timeline {
    pub(crate) as_of: Date,
    /// There is none under `textbook`.
    pub(crate) calendar: Option<Calendar>,
}

impl Timeline {
    pub(crate) fn adjust(&self, date: Date, roll: Roll) -> Date {
        self.calendar.as_ref().map_or(date, |calendar| calendar.adjust(date, roll))
    }

    /// The point that many business days later, or earlier. Under `textbook` there are no lags.
    pub(crate) fn advance(&self, point: Point, business_days: i32) -> Point {
        match &self.calendar {
            Some(calendar) if business_days != 0 => self.on(calendar.advance(point.date, business_days)),
            _ => point,
        }
    }

    /// `point`, moved onto a business day.
    pub(crate) fn roll(&self, point: Point, roll: Roll) -> Point {
        let date = self.adjust(point.date, roll);
        if date == point.date { point } else { self.on(date) }
    }

    /// The month-end rule: whole months from the last business day of a month lead to the last of another.
    pub(crate) fn keep_month_end(&self, day: UnadjustedDate) -> UnadjustedDate {
        match &self.calendar {
            Some(calendar) if day.months != 0 && self.is_month_end(day.anchor) => {
                calendar.adjust(day.date().last_of_month(), Roll::Preceding).into()
            }
            _ => day,
        }
    }

    /// The month-end rule of unadjusted dates, which goes by calendar days.
    pub(crate) fn keep_last_day(&self, day: UnadjustedDate) -> UnadjustedDate {
        let applies = self.calendar.is_some() && day.anchor == day.anchor.last_of_month();
        if applies { day.date().last_of_month().into() } else { day }
    }

    /// Whether no business day of the month comes after `date`.
    pub(super) fn is_month_end(&self, date: Date) -> bool {
        match &self.calendar {
            Some(calendar) => calendar.advance(date, 1).month() != date.month(),
            None => date == date.last_of_month(),
        }
    }

    pub(crate) fn on(&self, date: Date) -> Point {
        match self.calendar {
            Some(_) => Point { date, time: days_between(self.as_of, date) / 365.0 },
            None => self.point(date.into(), Roll::Unadjusted),
        }
    }

    pub(crate) fn point(&self, day: UnadjustedDate, roll: Roll) -> Point {
        match &self.calendar {
            Some(calendar) => self.on(calendar.adjust(day.date(), roll)),
            None => {
                let to_anchor = thirty_day_months(self.as_of, day.anchor, day.anchor.day().min(30));
                let (date, time) = (day.date(), (to_anchor + f64::from(day.months)) / 12.0);
                // Thirty-day months put the 31st on the 30th, but tomorrow's payment is still to come.
                Point { date, time: if date > self.as_of { time.max(0.5 / 360.0) } else { time.min(0.0) } }
            }
        }
    }

    /// The date nearest to a time.
    pub fn date_at(&self, time: f64) -> Date {
        if self.calendar.is_some() {
            return self.as_of.saturating_add(((time * 365.0).round() as i32).days());
        }
        let days = (time * 360.0).round() as i32;
        if days % 30 == 0 {
            return self.as_of.saturating_add((days / 30).months());
        }
        // The days of thirty-day months are counted from the first of this one, so that `on` returns the time.
        let days = days + i32::from(self.as_of.day().min(30)) - 1;
        let month = self.as_of.first_of_month().saturating_add(days.div_euclid(30).months());
        month.saturating_add(days.rem_euclid(30).days()).min(month.last_of_month())
    }

    pub fn over(&self, horizon: Horizon) -> Ageing {
        Ageing { years: self.years(horizon), days: horizon.business_days() }
    }

    /// An outcome ends on the `date` of its market, whose holidays need not be the calendar's. Without a calendar all days
    /// are alike.
    pub fn until(&self, horizon: Horizon, date: Date) -> Ageing {
        let years = if self.calendar.is_some() { self.on(date).time } else { self.years(horizon) };
        Ageing { years, days: horizon.business_days() }
    }

    /// The time by which trades age over a horizon.
    pub fn years(&self, horizon: Horizon) -> f64 {
        let days = horizon.business_days();
        match &self.calendar {
            None => f64::from(days) / f64::from(Horizon::DAYS_A_YEAR),
            Some(calendar) if horizon.0.months() == 0 => self.on(calendar.advance(self.as_of, days as i32)).time,
            Some(_) => self.point(UnadjustedDate::new(When::In(horizon.0), self.as_of), Roll::Following).time,
        }
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn under_textbook_each_date_is_found_from_its_time() {
        for as_of in [date(2025, 1, 20), date(2025, 1, 30), date(2025, 2, 28), date(2025, 3, 31)] {
            let timeline = Timeline { as_of, calendar: None };
            // The 31st has the time of the 30th.
            let is_distinct = |day: &Date| day.day() < 30 || (day.day() == 30 && as_of.day() < 31);
            for day in as_of.series(1.day()).take(400).filter(is_distinct) {
                assert_eq!(timeline.date_at(timeline.on(day).time), day);
            }
        }
    }
}
