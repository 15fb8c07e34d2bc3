//! The fraction of a year over which interest accrues.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DayCount {
    /// ACT/360.
    Actual360,
    /// ACT/365F.
    Actual365,
    /// 30/360, the bond basis.
    Thirty360,
    /// 30E/360, the Eurobond basis.
    ThirtyE360,
    /// ACT/ACT (ISDA): the days in each calendar year over that year's length.
    ActualActualIsda,
    /// ACT/ACT (ICMA): the days in each regular coupon period over that period's length.
    ActualActualIcma,
}

pub(crate) fn days_between(from: Date, to: Date) -> f64 {
    (from.duration_until(to).as_secs() / 86_400) as f64
}

impl DayCount {
    /// `regular` holds the regular coupon dates, `months` apart, around the period. Only ICMA looks at them.
    pub(crate) fn fraction(self, from: Date, to: Date, regular: &[Date], months: u16) -> f64 {
        match self {
            DayCount::Actual360 => days_between(from, to) / 360.0,
            DayCount::Actual365 => days_between(from, to) / 365.0,
            DayCount::Thirty360 => {
                let last_day = if from.day() >= 30 { to.day().min(30) } else { to.day() };
                thirty_day_months(from, to, last_day) / 12.0
            }
            DayCount::ThirtyE360 => thirty_day_months(from, to, to.day().min(30)) / 12.0,
            DayCount::ActualActualIsda => {
                let into_year = |day: Date| f64::from(day.day_of_year() - 1) / f64::from(day.days_in_year());
                f64::from(to.year() - from.year()) + into_year(to) - into_year(from)
            }
            DayCount::ActualActualIcma => {
                let share = |period: &[Date]| {
                    days_between(from.max(period[0]), to.min(period[1])).max(0.0) / days_between(period[0], period[1])
                };
                regular.windows(2).map(share).sum::<f64>() * f64::from(months) / 12.0
            }
        }
    }
}

/// Months of thirty days from `from` to the month of `to`, day `last_day`.
pub(super) fn thirty_day_months(from: Date, to: Date, last_day: i8) -> f64 {
    let months = 12 * (i32::from(to.year()) - i32::from(from.year())) + i32::from(to.month() - from.month());
    f64::from(months) + f64::from(last_day - from.day().min(30)) / 30.0
}
