//! The codes of futures contracts: `H25`, `SFRH5`, `SR1 Mar25` or `2025-03`.

use jiff::civil::{Date, Weekday};
use ratefan_tabular::values::date::WrittenDate;
use ratefan_tabular::values::fold;

const CODES: &str = "fghjkmnquvxz";
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// What an exchange lists under some codes.
pub(super) struct Listing {
    /// The exchange's and the terminals', in lower case.
    roots: &'static [&'static str],
    /// The start of the name of its index.
    pub(super) index: &'static str,
    pub(super) months: u16,
}

const LISTINGS: [Listing; 7] = [
    Listing { roots: &["sr1", "ser"], index: "USD-SOFR", months: 1 },
    Listing { roots: &["sr3", "sfr", "sra"], index: "USD-SOFR", months: 3 },
    Listing { roots: &["ff", "zq"], index: "USD-FEDFUNDS", months: 1 },
    Listing { roots: &["ed", "ge"], index: "USD-LIBOR", months: 3 },
    Listing { roots: &["er", "fei", "feu3"], index: "EUR-EURIBOR", months: 3 },
    Listing { roots: &["soa"], index: "GBP-SONIA", months: 1 },
    Listing { roots: &["so3", "sfi"], index: "GBP-SONIA", months: 3 },
];

pub(super) struct Contract {
    /// What stands before the month, in lower case.
    pub(super) root: String,
    /// The month is given by its first day.
    pub(super) month: Date,
}

impl Contract {
    /// A year of one digit is the first such from the year before `as_of`. A date names no contract.
    pub(super) fn parse(text: &str, as_of: Date) -> Option<Self> {
        if WrittenDate::parse(text).is_some() {
            return None;
        }
        if let Some((Ok(year), month)) = text.split_once('-').map(|(year, month)| (year.parse(), month)) {
            let month = Date::new(year, month.parse().ok()?, 1).ok().filter(|_| year > 1900)?;
            return Some(Self { root: String::new(), month });
        }
        let code = fold(text);
        let code = code.trim_end_matches("comdty");
        let letters = code.trim_end_matches(|last: char| last.is_ascii_digit());
        let number: i16 = code[letters.len()..].parse().ok()?;
        let year = match code.len() - letters.len() {
            1 => as_of.year() - 1 + (number - as_of.year() + 1).rem_euclid(10),
            2 => 2000 + number,
            _ => number,
        };
        let spelled = |(month, name): (usize, &str)| {
            let mut names = (3..=name.len()).rev().map(|length| &name[..length]);
            names.find_map(|name| letters.strip_suffix(name)).map(|root| (root, month))
        };
        let coded = || {
            let last = letters.chars().next_back()?;
            Some((letters.strip_suffix(last)?, CODES.find(last)?))
        };
        let (root, month) = MONTHS.into_iter().enumerate().find_map(spelled).or_else(coded)?;
        Some(Self { root: root.to_owned(), month: Date::new(year, month as i8 + 1, 1).ok()? })
    }

    pub(super) fn listing(&self) -> Option<&'static Listing> {
        LISTINGS.iter().find(|listing| listing.roots.contains(&self.root.as_str()))
    }

    /// Whether it is of March, June, September or December.
    pub(super) fn is_quarterly(&self) -> bool {
        self.month.month() % 3 == 0
    }
}

pub(super) fn third_wednesday(month: Date) -> Date {
    month.nth_weekday_of_month(3, Weekday::Wednesday).unwrap_or(month)
}
