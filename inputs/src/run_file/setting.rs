//! The types that a value in the run file can have.

use encoding_rs::Encoding;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use ratefan_quant::basics::{Currency, Horizon, Tenor};
use ratefan_quant::measures::var::Confidence;
use toml::de::DeValue;

use crate::keywords::Keyword;
use crate::market::exchange_rates::Pair;
use crate::table::Alias;
use crate::values::clock;
use crate::values::date::{Century, DateOrder, WrittenDate};
use crate::values::number::{DecimalMark, Numeral};
use crate::values::tenor::{self, TimeUnit};
use crate::values::unit::Unit;

pub(super) trait Setting: Sized {
    /// Completes "write ...".
    fn expected() -> String;
    fn read(value: &DeValue<'_>) -> Option<Self>;
}

impl<K: Keyword> Setting for K {
    fn expected() -> String {
        K::choices()
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        K::from_word(value.as_str()?)
    }
}

/// Implements [`Setting`] from what is expected and the body of `read`.
macro_rules! setting {
    ($type:ty, $expected:expr, |$value:ident| $read:expr) => {
        impl Setting for $type {
            fn expected() -> String {
                $expected.into()
            }

            fn read($value: &DeValue<'_>) -> Option<Self> {
                $read
            }
        }
    };
}

setting!(String, "text in quotes", |value| value.as_str().filter(|text| !text.trim().is_empty()).map(str::to_owned));
setting!(bool, "true or false", |value| value.as_bool());
setting!(f64, "a number", |value| number(value)?.value(DecimalMark::Point, Unit::Decimal));
setting!(u64, "a whole number, 0 or more", |value| match value {
    DeValue::Integer(integer) => u64::from_str_radix(integer.as_str(), integer.radix()).ok(),
    // 1e6 is a fair way to write a count. Beyond 2^53 a float no longer says which number is meant.
    other =>
        f64::read(other).filter(|float| float.fract() == 0.0 && (0.0..9e15).contains(float)).map(|float| float as u64),
});
setting!(Date, "a date such as 2024-01-31", |value| {
    let text = value.as_datetime().map(ToString::to_string).or_else(|| String::read(value))?;
    let written = WrittenDate::parse(&text).filter(|written| matches!(written, WrittenDate::Plain { .. }))?;
    written.resolve(None, Century::OBSERVED).ok()
});
setting!(Tenor, "a tenor such as \"6M\" or \"10Y\"", |value| {
    tenor::parse(&String::read(value).or_else(|| Some(f64::read(value)?.to_string()))?, TimeUnit::Year)
});
setting!(Currency, "a currency's code, such as \"EUR\"", |value| value.as_str()?.parse().ok());
setting!(Pair, "a pair such as \"EURUSD\", or \"100 JPYCHF\" for the price of a hundred", |value| {
    Pair::parse(value.as_str()?)
});
setting!(Horizon, "business days such as \"10D\", or months such as \"3M\" or \"1Y\"", |value| value
    .as_str()?
    .parse()
    .ok());
setting!(Confidence, "a number from 0.5 to below 1, such as 0.99", |value| Confidence::new(f64::read(value)?).ok());
setting!(DateOrder, "\"day-first\", \"month-first\" or a pattern such as \"%d/%m/%Y\"", |value| {
    DateOrder::from_format(value.as_str()?)
});
setting!(TimeZone, "a time zone such as \"Europe/Berlin\" or \"UTC\"", |value| clock::time_zone(value.as_str()?));
setting!(&'static Encoding, "an encoding such as \"windows-1250\" or \"shift_jis\"", |value| {
    Encoding::for_label_no_replacement(value.as_str()?.as_bytes())
});
setting!(Vec<(String, Tenor)>, "headings and their tenors, such as { IUDSNPY = \"5Y\" }", |value| {
    let columns = value.as_table()?.iter();
    columns.map(|(heading, tenor)| Some((heading.get_ref().to_string(), Tenor::read(tenor.get_ref())?))).collect()
});
setting!(Vec<Alias>, "a heading in quotes, or names and their headings, such as { tenor = \"Term\" }", |value| {
    let alias = |name, heading: &DeValue<'_>| Some(Alias { name, heading: String::read(heading)? });
    match value.as_table() {
        Some(table) => {
            table.iter().map(|(name, text)| alias(Some(name.get_ref().to_string()), text.get_ref())).collect()
        }
        None => Some(vec![alias(None, value)?]),
    }
});

/// A number, or one in quotes, which may then carry a unit: `"3%"`.
pub(super) fn number(value: &DeValue<'_>) -> Option<Numeral> {
    match value {
        DeValue::Integer(integer) if integer.radix() == 10 => Numeral::parse(integer.as_str()),
        DeValue::Float(float) => Numeral::parse(float.as_str()),
        DeValue::String(text) => Numeral::parse(text),
        _ => None,
    }
}

/// One value, or a list of at least one.
pub(super) struct List<T>(pub(super) Vec<T>);

impl<T: Setting> Setting for List<T> {
    fn expected() -> String {
        format!("a list, each {}", T::expected())
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        match value.as_array() {
            Some(array) if array.is_empty() => None,
            Some(array) => array.iter().map(|item| T::read(item.get_ref())).collect::<Option<_>>().map(Self),
            None => T::read(value).map(|only| Self(vec![only])),
        }
    }
}

/// Values under names of the user's choice.
pub(super) struct ByName<T>(pub(super) Vec<(String, T)>);

impl<T: Setting> Setting for ByName<T> {
    fn expected() -> String {
        format!("names within braces, as in {{ USD = ... }}, each with {}", T::expected())
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        let entries = value.as_table().filter(|table| !table.is_empty())?.iter();
        entries
            .map(|(name, own)| Some((name.get_ref().to_string(), T::read(own.get_ref())?)))
            .collect::<Option<_>>()
            .map(Self)
    }
}
