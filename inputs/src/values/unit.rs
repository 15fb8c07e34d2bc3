//! The three ways to write a rate.

use std::fmt;

use super::{plain, words};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Percent,
    Bp,
    Decimal,
}

impl Unit {
    pub(crate) const ALL: [Self; 3] = [Self::Percent, Self::Bp, Self::Decimal];

    /// The power of ten that turns a figure in this unit into a decimal.
    pub(crate) fn exponent(self) -> i32 {
        match self {
            Self::Percent => -2,
            Self::Bp => -4,
            Self::Decimal => 0,
        }
    }

    /// The unit that a lower-case word stands for.
    pub(crate) fn from_word(word: &str) -> Option<Self> {
        match word {
            "%" | "pct" | "percent" | "prozent" | "procent" => Some(Self::Percent),
            "bp" | "bps" => Some(Self::Bp),
            "decimal" => Some(Self::Decimal),
            _ => None,
        }
    }

    /// The unit that a heading names, as in `rate_pct`, `Vol (bp)` or `Per cent per annum`.
    pub(crate) fn named_in(heading: &str) -> Option<Self> {
        // The sign in "4% coupon" belongs to a figure and says nothing of the column.
        let has_lone_sign = plain(heading)
            .split_once('%')
            .is_some_and(|(before, _)| !before.trim_end().ends_with(|last: char| last.is_ascii_digit()));
        if has_lone_sign {
            return Some(Self::Percent);
        }
        let words = words(heading);
        let in_two_words = |pair: &[String]| match (pair[0].as_str(), pair[1].as_str()) {
            ("per", "cent") => Some(Self::Percent),
            ("basis", "points") => Some(Self::Bp),
            _ => None,
        };
        let in_one_word = words.iter().find_map(|word| Self::from_word(word));
        in_one_word.or_else(|| words.windows(2).find_map(in_two_words))
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Percent => "percent",
            Self::Bp => "bp",
            Self::Decimal => "decimal",
        })
    }
}
