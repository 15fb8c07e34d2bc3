//! The holidays of the financial centres that are built in.

use std::array::from_fn;
use std::sync::OnceLock;

use jiff::ToSpan;
use jiff::civil::Weekday::{Friday, Monday, Thursday, Tuesday, Wednesday};
use jiff::civil::{Date, date};

const FIRST_KEPT_YEAR: i16 = 1970;
/// They are kept by year, month and day. Booking asks about the same days over and over.
static MARKS: [OnceLock<[[u16; 31]; 12]>; 160] = [const { OnceLock::new() }; 160];

/// The first of seven bits that stand for the days of the week, from Monday. Each [`Centre`] has one below it.
pub(super) const MONDAY_BIT: usize = Centre::ALL.len();

/// The bit of the weekday, and that of each centre that has a holiday on `day`.
#[inline]
pub(super) fn marks_of(day: Date) -> u16 {
    let Some(year) = MARKS.get((day.year() - FIRST_KEPT_YEAR) as usize) else { return marks_by_rule(day) };
    let of_month = |month: usize| {
        from_fn(|index| Date::new(day.year(), month as i8 + 1, index as i8 + 1).map_or(0, marks_by_rule))
    };
    year.get_or_init(|| from_fn(of_month))[day.month() as usize - 1][day.day() as usize - 1]
}

#[cold]
fn marks_by_rule(day: Date) -> u16 {
    let weekday = 1 << MONDAY_BIT << day.weekday().to_monday_zero_offset();
    Centre::ALL.iter().fold(weekday, |bits, &own| bits | u16::from(own.is_holiday(day)) << own as u16)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Centre {
    Target,
    /// The Federal Reserve's: a holiday on a Saturday is not made up for.
    NewYork,
    /// The federal holidays as they are observed: one on a Saturday closes the Friday before.
    UsFederal,
    /// SIFMA's full closes.
    UsGovernmentBonds,
    /// The days on which SOFR is published: those of government bonds, but never Good Friday.
    Sofr,
    London,
    Zurich,
    Tokyo,
}

impl Centre {
    pub const ALL: [Centre; 8] = [
        Centre::Target,
        Centre::NewYork,
        Centre::UsFederal,
        Centre::UsGovernmentBonds,
        Centre::Sofr,
        Centre::London,
        Centre::Zurich,
        Centre::Tokyo,
    ];

    /// Returns its name in a run file, then FpML's code for it if there is one.
    pub fn names(self) -> &'static [&'static str] {
        match self {
            Centre::Target => &["TARGET", "EUTA"],
            Centre::NewYork => &["NEW-YORK", "USNY"],
            Centre::UsFederal => &["US-FEDERAL"],
            Centre::UsGovernmentBonds => &["US-GOVERNMENT-BONDS", "USGS"],
            Centre::Sofr => &["SOFR"],
            Centre::London => &["LONDON", "GBLO"],
            Centre::Zurich => &["ZURICH", "CHZU"],
            Centre::Tokyo => &["TOKYO", "JPTO"],
        }
    }

    /// The day must be from Monday to Friday.
    fn is_holiday(self, day: Date) -> bool {
        match self {
            Centre::Target => target(day),
            Centre::NewYork => federal_reserve(day),
            Centre::UsFederal => {
                let is_eve = matches!((day.month(), day.day(), day.weekday()), (12, 31, Friday) | (11, 10, Friday));
                federal_reserve(day) || is_friday_in_lieu(day) || is_eve
            }
            // Bonds trade on a Good Friday on which the employment report comes out.
            Centre::UsGovernmentBonds => {
                government_bonds(day) || (is_easter_plus(day, &[-2]) && (day.year() < 1996 || day.day() > 7))
            }
            Centre::Sofr => government_bonds(day) || is_easter_plus(day, &[-2]),
            Centre::London => london(day),
            Centre::Zurich => {
                matches!((day.month(), day.day()), (1, 1 | 2) | (5 | 8, 1) | (12, 25 | 26))
                    || is_easter_plus(day, &[-2, 1, 39, 50])
            }
            Centre::Tokyo => tokyo(day),
        }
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

/// The feasts that move with Easter all fall on a Monday, Thursday or Friday from March to June.
fn is_easter_plus(day: Date, offsets: &[i16]) -> bool {
    matches!((day.month(), day.weekday()), (3..=6, Monday | Thursday | Friday))
        && offsets.contains(&(day.day_of_year() - easter(day.year()).day_of_year()))
}

fn target(day: Date) -> bool {
    match (day.month(), day.day()) {
        (1, 1) | (12, 25) => true,
        (5, 1) | (12, 26) => day.year() >= 2000,
        (12, 31) => matches!(day.year(), 1998 | 1999 | 2001),
        _ => day.year() >= 2000 && is_easter_plus(day, &[-2, 1]),
    }
}

fn federal_reserve(day: Date) -> bool {
    match (day.month(), day.day(), day.weekday()) {
        (1, 1, _) | (1, 2, Monday) => true,                               // New Year
        (1, 15..=21, Monday) => day.year() >= 1983,                       // Martin Luther King
        (2, 15..=21, Monday) | (5, 25..=31, Monday) => true,              // Washington, Memorial Day
        (6, 19, _) | (6, 20, Monday) => day.year() >= 2022,               // Juneteenth
        (7, 4, _) | (7, 5, Monday) => true,                               // Independence Day
        (9, 1..=7, Monday) | (10, 8..=14, Monday) => true,                // Labor Day, Columbus Day
        (11, 11, _) | (11, 12, Monday) | (11, 22..=28, Thursday) => true, // Veterans Day, Thanksgiving
        (12, 25, _) | (12, 26, Monday) => true,                           // Christmas
        _ => false,
    }
}

/// The Friday before Juneteenth, Independence Day or Christmas.
fn is_friday_in_lieu(day: Date) -> bool {
    match (day.month(), day.day(), day.weekday()) {
        (6, 18, Friday) => day.year() >= 2022,
        (7, 3, Friday) | (12, 24, Friday) => true,
        _ => false,
    }
}

/// Tells whether the bond market is closed for any reason but Good Friday.
fn government_bonds(day: Date) -> bool {
    const CLOSURES: [Date; 3] = [date(2004, 6, 11), date(2012, 10, 30), date(2018, 12, 5)];
    federal_reserve(day) || is_friday_in_lieu(day) || CLOSURES.contains(&day)
}

fn london(day: Date) -> bool {
    match (day.year(), day.month(), day.day(), day.weekday()) {
        (_, 1, 1, _) | (_, 1, 2 | 3, Monday) => true,             // New Year
        (year, 5, 1..=7, Monday) => !matches!(year, 1995 | 2020), // Early May
        (1995 | 2020, 5, 8, _) => true,                           // Moved to VE Day
        (year, 5, 25..=31, Monday) => !matches!(year, 2002 | 2012 | 2022), // Spring
        (2002, 6, 3 | 4, _) | (2012, 6, 4 | 5, _) | (2022, 6, 2 | 3, _) => true, // Moved to the jubilees
        (_, 8, 25..=31, Monday) => true,                          // Summer
        (_, 12, 25 | 26, _) | (_, 12, 27 | 28, Monday | Tuesday) => true, // Christmas, Boxing Day
        (1999, 12, 31, _) | (2011, 4, 29, _) | (2022, 9, 19, _) | (2023, 5, 8, _) => true, // By proclamation
        _ => is_easter_plus(day, &[-2, 1]),
    }
}

/// A national holiday on a Sunday moves to the next day that is none, and a day between two of them is one too.
fn tokyo(day: Date) -> bool {
    let [before, after] = [day.yesterday(), day.tomorrow()].map(|near| near.is_ok_and(is_national_holiday_in_japan));
    let is_in_lieu = match (day.month(), day.day(), day.weekday()) {
        (5, 6, Tuesday | Wednesday) => day.year() >= 2007,
        (_, _, weekday) => before && weekday == Monday,
    };
    let is_bank_holiday = matches!((day.month(), day.day()), (1, 2 | 3) | (12, 31));
    is_national_holiday_in_japan(day) || is_in_lieu || (before && after) || is_bank_holiday
}

fn is_national_holiday_in_japan(day: Date) -> bool {
    let year = day.year();
    // The day of the month in 1980, moved by the tropical year's excess over 365 days.
    let is_equinox = |in_1980: f64| {
        let years = year - 1980;
        (in_1980 + 0.242194 * f64::from(years)).floor() - f64::from(years.div_euclid(4)) == f64::from(day.day())
    };
    let is_olympic = matches!(year, 2020 | 2021);
    let on_its_date = match (day.month(), day.day()) {
        (1, 1) | (2, 11) | (4, 29) | (5, 3..=5) | (11, 3 | 23) => true,
        (1, 15) | (10, 10) => year < 2000,        // Coming of Age, Sports
        (2, 23) => year >= 2020,                  // The Emperor's birthday
        (12, 23) => (1989..2019).contains(&year), // His father's
        (7, 20) => (1996..2003).contains(&year),  // Marine Day
        (8, 11) => year >= 2016 && !is_olympic,   // Mountain Day
        (9, 15) => year < 2003,                   // Respect for the Aged
        (3, _) => is_equinox(20.8431),
        (9, _) => is_equinox(23.2488),
        _ => false,
    };
    let on_its_monday = match (day.month(), day.day(), day.weekday()) {
        (1, 8..=14, Monday) => year >= 2000,
        (7, 15..=21, Monday) => year >= 2003 && !is_olympic,
        (9, 15..=21, Monday) => year >= 2003,
        (10, 8..=14, Monday) => year >= 2000 && !is_olympic,
        _ => false,
    };
    // The enthronement, and the holidays that moved for the Olympic Games.
    let once = matches!(
        (year, day.month(), day.day()),
        (2019, 5, 1) | (2019, 10, 22) | (2020, 7, 23 | 24) | (2020, 8, 10) | (2021, 7, 22 | 23) | (2021, 8, 8)
    );
    on_its_date || on_its_monday || once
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
}
