//! Lengths of time as markets write them.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Keeps every date that a tenor leads to well inside the calendar.
const MAX_YEARS: f64 = 200.0;

/// Calendar months and days, such as `0D`, `2W`, `18M` or `1Y3M`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Tenor {
    months: u16,
    days: u16,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum TenorError {
    #[error("{0:?} is not a tenor: write it like 10D, 2W, 18M, 10Y or 1Y3M")]
    Malformed(String),
    #[error("{0:?} is longer than {MAX_YEARS} years: shorten it")]
    TooLong(String),
    #[error("{0:?} mixes days and months: write the horizon like 10D (business days), 3M or 1Y")]
    MixedHorizon(String),
}

impl Tenor {
    pub const fn from_months(months: u16) -> Tenor {
        Tenor { months, days: 0 }
    }

    pub const fn from_days(days: u16) -> Tenor {
        Tenor { months: 0, days }
    }

    pub fn months(self) -> u16 {
        self.months
    }

    /// The days beyond the whole months.
    pub fn days(self) -> u16 {
        self.days
    }

    pub fn years(self) -> f64 {
        f64::from(self.months) / 12.0 + f64::from(self.days) / 365.0
    }

    /// Reads `text`, counting a week as `week` days.
    fn parse(text: &str, week: u32) -> Result<Tenor, TenorError> {
        let malformed = || TenorError::Malformed(text.to_owned());
        let too_long = || TenorError::TooLong(text.to_owned());
        let (mut months, mut days) = (0u64, 0u64);
        let mut rest = text.trim();
        loop {
            let (count, after) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).ok_or_else(malformed)?);
            let count = u64::from(count.parse::<u32>().map_err(|_| malformed())?);
            let mut letters = after.trim_start().chars();
            match letters.next().map(|unit| unit.to_ascii_uppercase()) {
                Some('D') => days += count,
                Some('W') => days += count * u64::from(week),
                Some('M') => months += count,
                Some('Y') => months += count * 12,
                _ => return Err(malformed()),
            }
            rest = letters.as_str().trim_start();
            if rest.is_empty() {
                break;
            }
        }
        let tenor = Tenor {
            months: months.try_into().map_err(|_| too_long())?,
            days: days.try_into().map_err(|_| too_long())?,
        };
        if tenor.years() > MAX_YEARS { Err(too_long()) } else { Ok(tenor) }
    }
}

impl FromStr for Tenor {
    type Err = TenorError;

    fn from_str(text: &str) -> Result<Tenor, TenorError> {
        Tenor::parse(text, 7)
    }
}

impl fmt::Display for Tenor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.months {
            0 => {}
            months if months % 12 == 0 => write!(f, "{}Y", months / 12)?,
            months => write!(f, "{months}M")?,
        }
        if self.days > 0 || self.months == 0 { write!(f, "{}D", self.days) } else { Ok(()) }
    }
}

/// How far a risk run looks ahead: business days (`10D`; `2W` is the same) or months (`3M`, `1Y`).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Horizon(pub(super) Tenor);

impl Horizon {
    /// Business days in a year.
    pub(crate) const DAYS_A_YEAR: u32 = 252;

    pub const ONE_DAY: Horizon = Horizon(Tenor::from_days(1));

    /// Returns so many of it, one after another.
    pub fn times(self, count: u16) -> Horizon {
        Horizon(Tenor { months: self.0.months.saturating_mul(count), days: self.0.days.saturating_mul(count) })
    }

    /// The daily steps of a scenario: 21 a month.
    pub fn business_days(self) -> u32 {
        u32::from(self.0.months) * (Self::DAYS_A_YEAR / 12) + u32::from(self.0.days)
    }
}

impl FromStr for Horizon {
    type Err = TenorError;

    fn from_str(text: &str) -> Result<Horizon, TenorError> {
        let tenor = Tenor::parse(text, 5)?;
        if tenor.months > 0 && tenor.days > 0 {
            Err(TenorError::MixedHorizon(text.to_owned()))
        } else {
            Ok(Horizon(tenor))
        }
    }
}

impl fmt::Display for Horizon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tenors_are_read_in_any_case_and_shown_in_one_form() {
        for (text, shown) in [("0D", "0D"), ("2w", "14D"), ("1Y3M", "15M"), (" 24 m ", "2Y")] {
            assert_eq!(text.parse::<Tenor>().unwrap().to_string(), shown);
        }
        for text in ["", "Y", "5", "1.5Y", "-1Y", "3é", "201Y", "99999999999D"] {
            assert!(text.parse::<Tenor>().is_err(), "{text}");
        }
    }

    #[test]
    fn horizons_count_business_days() {
        for (text, days) in [("10D", 10), ("2W", 10), ("3M", 63), ("1Y", 252)] {
            assert_eq!(text.parse::<Horizon>().unwrap().business_days(), days);
        }
    }
}
