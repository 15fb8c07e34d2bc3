//! The three ways to write a rate, and their names in the languages of central banks.

use std::fmt;

use super::{plain, words};

/// `pc` and `pcpa` are SDMX's codes.
const PERCENT_WORDS: [&str; 15] = [
    "%",
    "pct",
    "pc",
    "pcpa",
    "pctpa",
    "pcnt",
    "yüzde",
    "prósent",
    "ποσοστό",
    "パーセント",
    "百分比",
    "百分率",
    "百分数",
    "퍼센트",
    "persen",
];
/// These take many endings: `percentage`, `Prozentpunkte`, `porcentaje`, `procentach`, `процентах`.
const PERCENT_STEMS: [&str; 10] =
    ["percent", "prozent", "procent", "prosent", "pourcent", "porcent", "porcient", "százalék", "процент", "відсот"];
const BP_WORDS: [&str; 8] = ["bp", "bps", "bips", "bppa", "pb", "pbs", "pdb", "基点"];
const BP_STEMS: [&str; 8] =
    ["basispoint", "basispunt", "basispunkt", "baspunkt", "bázispont", "peruspiste", "korkopiste", "ベーシス"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Percent,
    Bp,
    Decimal,
}

impl Unit {
    pub const ALL: [Self; 3] = [Self::Percent, Self::Bp, Self::Decimal];

    /// The power of ten that turns a figure in this unit into a decimal.
    pub(crate) fn exponent(self) -> i32 {
        match self {
            Self::Percent => -2,
            Self::Bp => -4,
            Self::Decimal => 0,
        }
    }

    /// The unit that a lower-case word stands for.
    pub fn from_word(word: &str) -> Option<Self> {
        // A percentile is no percentage.
        let is_ending = |rest: &str| !["il", "iel", "iil", "yl", "ил"].iter().any(|start| rest.starts_with(start));
        let has_stem = |stems: &[&str]| stems.iter().any(|stem| word.strip_prefix(stem).is_some_and(is_ending));
        match word {
            _ if PERCENT_WORDS.contains(&word) || has_stem(&PERCENT_STEMS) => Some(Self::Percent),
            _ if BP_WORDS.contains(&word) || has_stem(&BP_STEMS) => Some(Self::Bp),
            "decimal" | "decimals" | "décimal" | "dezimal" => Some(Self::Decimal),
            _ => None,
        }
    }

    /// The unit that the first of these lower-case words name, and the number of words in its name.
    pub(crate) fn leading(words: &[&str]) -> Option<(Self, usize)> {
        let is_point = |word: &str| ["point", "punt", "pont", "punkt"].iter().any(|stem| word.starts_with(stem));
        let is_basis =
            |word: &str| matches!(word, "base" | "basis") || word.starts_with("básic") || word.starts_with("bazow");
        match *words {
            ["per" | "pour" | "por", "cent" | "cento" | "ciento", ..]
            | ["pro", "cent" | "zent", ..]
            | ["p", "c" | "ct", ..]
            | ["v", "h", ..]
            | ["vom", "hundert", ..] => Some((Self::Percent, 2)),
            [point, "de" | "di", "base" | "bază", ..] if is_point(point) || point.starts_with("punct") => {
                Some((Self::Bp, 3))
            }
            [first, second, ..] if (is_point(first) && is_basis(second)) || (is_basis(first) && is_point(second)) => {
                Some((Self::Bp, 2))
            }
            [basis, point, ..] if basis.starts_with("базис") && point.starts_with("пункт") => {
                Some((Self::Bp, 2))
            }
            [basis, point, ..] if basis.starts_with("bazick") && point.starts_with("bod") => Some((Self::Bp, 2)),
            ["b", "p", ..] | ["p", "b", ..] | ["б", "п", ..] | ["baz", "puan", ..] => Some((Self::Bp, 2)),
            [word, ..] => Some((Self::from_word(word)?, 1)),
            [] => None,
        }
    }

    /// The unit that `text` is, with nothing else but "a year": `%`, `pour cent`, `% p.a.`
    pub fn spelled(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace('%', " % ");
        let words: Vec<&str> = text.split([' ', '.']).filter(|word| !word.is_empty()).collect();
        let (unit, length) = Self::leading(&words)?;
        matches!(words[length..], [] | ["pa"] | ["p", "a"] | ["per", "annum" | "year"]).then_some(unit)
    }

    /// The unit that a heading names, as in `rate_pct`, `Vol (bp)` or `Per cent per annum`.
    pub fn named_in(heading: &str) -> Option<Self> {
        // The sign in "4% coupon" belongs to a figure and says nothing of the column.
        let has_lone_sign = plain(heading)
            .split_once('%')
            .is_some_and(|(before, _)| !before.trim_end().ends_with(|last: char| last.is_ascii_digit()));
        if has_lone_sign {
            return Some(Self::Percent);
        }
        let words = words(heading);
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        // Single letters make a unit in `Zins (v.H.)`, but not among the many of a series code.
        let is_code = words.iter().filter(|word| word.len() <= 2).count() > 4 && !heading.trim().contains(' ');
        let mut starts = (0..words.len()).filter(|&at| !is_code || words[at].len() > 2 || words[at] == "bp");
        starts.find_map(|at| Self::leading(&words[at..])).map(|(unit, _)| unit)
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
