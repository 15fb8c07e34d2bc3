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
    /// 30/360 US: the bond basis, but a period that starts on February's last day starts on the 30th.
    ThirtyUs360,
    /// ACT/365L, as ISDA defines it: over 366 days if the period ends in a leap year.
    Actual365Leap,
    /// 1/1: every period counts as a year.
    One,
    /// QuantLib's: whole months are twelfths of a year, also to or from a month's end. All else is the bond basis.
    Simple,
}

pub(crate) fn days_between(from: Date, to: Date) -> f64 {
    (from.duration_until(to).as_secs() / 86_400) as f64
}

impl DayCount {
    /// The fraction of a year from `from` to `to`. Under ICMA that needs a schedule, and is zero here.
    pub fn between(self, from: Date, to: Date) -> f64 {
        self.fraction(from, to, &[], 12)
    }

    /// `regular` holds the regular coupon dates, `months` apart, around the period. Only ICMA looks at them.
    pub(crate) fn fraction(self, from: Date, to: Date, regular: &[Date], months: u16) -> f64 {
        match self {
            DayCount::Actual360 => days_between(from, to) / 360.0,
            DayCount::Actual365 => days_between(from, to) / 365.0,
            DayCount::Actual365Leap => days_between(from, to) / f64::from(to.days_in_year()),
            DayCount::One => 1.0,
            DayCount::ThirtyUs360 if from.month() == 2 && is_last_day(from) => {
                let last_day = if to.month() == 2 && is_last_day(to) { 30 } else { to.day().min(30) };
                thirty_day_months(from, to, last_day - (30 - from.day())) / 12.0
            }
            DayCount::Simple if is_last_day(if from.day() < to.day() { from } else { to }) => {
                thirty_day_months(from, to, from.day().min(30)) / 12.0
            }
            DayCount::Thirty360 | DayCount::ThirtyUs360 | DayCount::Simple => {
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

fn is_last_day(date: Date) -> bool {
    date == date.last_of_month()
}

/// Months of thirty days from `from` to the month of `to`, day `last_day`.
pub(super) fn thirty_day_months(from: Date, to: Date, last_day: i8) -> f64 {
    let months = 12 * (i32::from(to.year()) - i32::from(from.year())) + i32::from(to.month() - from.month());
    f64::from(months) + f64::from(last_day - from.day().min(30)) / 30.0
}

#[cfg(test)]
mod tests {
    use super::*;

    /// QuantLib 1.44's `Thirty360(USA)` and `SimpleDayCounter`, in days of 360.
    #[test]
    fn the_us_rule_and_the_simple_count_differ_from_the_bond_basis_at_februarys_end() {
        for (from, to, expected) in [
            ("2025-02-28", "2025-08-31", [180.0, 180.0, 183.0]),
            ("2025-08-31", "2026-02-28", [178.0, 180.0, 178.0]),
            ("2024-02-29", "2025-02-28", [360.0, 360.0, 359.0]),
            ("2024-02-28", "2024-08-31", [183.0, 183.0, 183.0]),
            ("2025-01-15", "2025-03-31", [76.0, 76.0, 76.0]),
            ("2025-02-28", "2025-08-28", [178.0, 180.0, 180.0]),
            ("2025-02-28", "2025-05-15", [75.0, 77.0, 77.0]),
        ] {
            let days = [DayCount::ThirtyUs360, DayCount::Simple, DayCount::Thirty360]
                .map(|count| (360.0 * count.between(from.parse().unwrap(), to.parse().unwrap())).round());
            assert_eq!(days, expected, "{from} to {to}");
        }
    }

    /// The 2006 ISDA Definitions, section 4.16 (i). ICMA's rule for yearly coupons would look for 29 February instead.
    #[test]
    fn act_365l_goes_by_the_year_in_which_a_period_ends() {
        let fraction =
            |from: &str, to: &str| DayCount::Actual365Leap.between(from.parse().unwrap(), to.parse().unwrap());
        assert_eq!(fraction("2027-01-15", "2028-01-15"), 365.0 / 366.0);
        assert_eq!(fraction("2028-01-15", "2029-01-15"), 366.0 / 365.0);
    }
}
