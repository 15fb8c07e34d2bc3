//! Which days are business days, and how other days move onto them.

use jiff::ToSpan;
use jiff::civil::{Date, Weekday, date};
use serde::{Deserialize, Serialize};

/// Where a date goes when it is no business day.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Roll {
    Following,
    /// Following, unless that leaves the month: then preceding.
    #[default]
    ModifiedFollowing,
    Preceding,
    /// Fixed interest accrues between the dates as they are and is paid on the following business day.
    /// Floating periods, which must lie on business days, are modified following.
    Unadjusted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Region {
    Target,
    /// The days on which SOFR is published: the US government bond market's, without Good Friday.
    UnitedStates,
}

#[derive(Clone, Debug)]
pub(super) struct Calendar {
    region: Region,
    /// Sorted.
    extra_holidays: Vec<Date>,
}

impl Calendar {
    pub(super) fn new(region: Region, extra_holidays: &[Date]) -> Calendar {
        let mut extra_holidays = extra_holidays.to_vec();
        extra_holidays.sort_unstable();
        Calendar { region, extra_holidays }
    }

    pub(super) fn is_business_day(&self, day: Date) -> bool {
        let closed = matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday)
            || self.extra_holidays.binary_search(&day).is_ok()
            || match self.region {
                Region::Target => is_target_holiday(day),
                Region::UnitedStates => is_us_holiday(day),
            };
        !closed
    }

    pub(super) fn adjust(&self, day: Date, roll: Roll) -> Date {
        if roll == Roll::Unadjusted || self.is_business_day(day) {
            return day;
        }
        let next = self.advance(day, 1);
        let go_back = roll == Roll::Preceding || (roll == Roll::ModifiedFollowing && next.month() != day.month());
        if go_back { self.advance(day, -1) } else { next }
    }

    pub(super) fn advance(&self, mut day: Date, business_days: i32) -> Date {
        let mut left = business_days.abs();
        while left > 0 {
            let Ok(next) = (if business_days > 0 { day.tomorrow() } else { day.yesterday() }) else { break };
            day = next;
            left -= i32::from(self.is_business_day(day));
        }
        day
    }
}

/// Easter Sunday, by the Gregorian computus.
fn easter(year: i16) -> Date {
    let (cycle, century, in_century) = (year.rem_euclid(19), year / 100, year % 100);
    let moon = (19 * cycle + century - century / 4 - (8 * century + 13) / 25 + 15).rem_euclid(30);
    let to_sunday = (32 + 2 * (century % 4) + 2 * (in_century / 4) - moon - in_century % 4).rem_euclid(7);
    let late = (cycle + 11 * moon + 22 * to_sunday) / 451;
    date(year, 3, 22).saturating_add((moon + to_sunday - 7 * late).days())
}

fn is_easter_plus(day: Date, offset: i16) -> bool {
    matches!(day.month(), 3 | 4) && day.day_of_year() == easter(day.year()).day_of_year() + offset
}

fn is_target_holiday(day: Date) -> bool {
    match (day.month(), day.day()) {
        (1, 1) | (12, 25) => true,
        (5, 1) | (12, 26) => day.year() >= 2000,
        (12, 31) => matches!(day.year(), 1998 | 1999 | 2001),
        _ => day.year() >= 2000 && (is_easter_plus(day, -2) || is_easter_plus(day, 1)),
    }
}

fn is_us_holiday(day: Date) -> bool {
    use Weekday::{Friday, Monday, Thursday};
    const CLOSURES: [Date; 3] = [date(2004, 6, 11), date(2012, 10, 30), date(2018, 12, 5)];
    match (day.month(), day.day(), day.weekday()) {
        (1, 1, _) | (1, 2, Monday) => true,                                   // New Year
        (1, 15..=21, Monday) => day.year() >= 1983,                           // Martin Luther King
        (2, 15..=21, Monday) | (5, 25..=31, Monday) => true,                  // Washington, Memorial Day
        (6, 19, _) | (6, 20, Monday) | (6, 18, Friday) => day.year() >= 2022, // Juneteenth
        (7, 4, _) | (7, 5, Monday) | (7, 3, Friday) => true,                  // Independence Day
        (9, 1..=7, Monday) | (10, 8..=14, Monday) => true,                    // Labor Day, Columbus Day
        (11, 11, _) | (11, 12, Monday) | (11, 22..=28, Thursday) => true,     // Veterans Day, Thanksgiving
        (12, 25, _) | (12, 26, Monday) | (12, 24, Friday) => true,            // Christmas
        _ => is_easter_plus(day, -2) || CLOSURES.contains(&day),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn easter_falls_on_its_known_dates() {
        for sunday in [date(2008, 3, 23), date(2013, 3, 31), date(2024, 3, 31), date(2038, 4, 25), date(2049, 4, 18)] {
            assert_eq!(easter(sunday.year()), sunday);
        }
    }

    #[test]
    fn an_extra_holiday_moves_a_month_end_back() {
        let calendar = Calendar::new(Region::Target, &[date(2024, 5, 31)]);
        assert_eq!(calendar.adjust(date(2024, 5, 31), Roll::ModifiedFollowing), date(2024, 5, 30));
        assert_eq!(calendar.adjust(date(2024, 5, 31), Roll::Following), date(2024, 6, 3));
    }
}
