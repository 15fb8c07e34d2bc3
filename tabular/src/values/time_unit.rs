//! Days, weeks, months and years, in the languages of central banks.

use ratefan_quant::basics::Tenor;

use super::words;

pub const LONGEST_YEARS: f64 = 100.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeUnit {
    Day,
    Week,
    Month,
    Year,
}

impl TimeUnit {
    pub fn from_word(word: &str) -> Option<Self> {
        match word {
            "d" | "dy" | "day" | "days" | "tag" | "tage" | "jour" | "jours" => Some(Self::Day),
            "w" | "wk" | "wks" | "week" | "weeks" | "woche" | "wochen" => Some(Self::Week),
            "m" | "mo" | "mos" | "mth" | "mths" | "month" | "months" | "monat" | "monate" | "monaten" | "mois"
            | "mes" | "meses" | "mån" | "månader" | "mnd" | "måneder" => Some(Self::Month),
            "y" | "yr" | "yrs" | "year" | "years" | "j" | "jahr" | "jahre" | "jahren" | "an" | "ans" | "año"
            | "años" | "anni" | "jaar" | "år" | "年" => Some(Self::Year),
            _ => None,
        }
    }

    /// The unit that a label gives to the bare numbers it stands beside: `months:`, `Tenor (days)`.
    pub fn named_in(label: &str) -> Option<Self> {
        words(label).iter().filter(|word| word.len() > 2).find_map(|word| Self::from_word(word))
    }

    /// So many of this unit, in one spelling: `1Y`, `12 Mo` and `1.00` are equal.
    pub(super) fn times(self, count: f64) -> Option<Tenor> {
        let days = |days: f64| Tenor::from_days(days.round() as u16);
        // Years rounded to two places (0.08, 0.17) are within 0.06 of the whole months that they stand for.
        let months = |months: f64| match months.round() {
            whole if whole >= 1.0 && (months - whole).abs() <= 0.06 => Tenor::from_months(whole as u16),
            _ => days(months * 365.0 / 12.0),
        };
        let tenor = match self {
            Self::Day => days(count),
            Self::Week => days(7.0 * count),
            Self::Month => months(count),
            Self::Year => months(12.0 * count),
        };
        (count >= 0.0 && tenor.years() <= LONGEST_YEARS).then_some(tenor)
    }
}
