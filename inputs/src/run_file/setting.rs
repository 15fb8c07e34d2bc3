//! The types that a value in the run file can have.

use std::num::NonZeroU16;

use encoding_rs::Encoding;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use ratefan_quant::basics::{Currency, Horizon, Tenor};
use ratefan_quant::models::scenarios::Version;
use ratefan_tabular::table::Alias;
use ratefan_tabular::values::clock;
use ratefan_tabular::values::date::{Century, DateOrder, WrittenDate};
use ratefan_tabular::values::number::{DecimalMark, Numeral};
use ratefan_tabular::values::tenor::{self, TimeUnit};
use ratefan_tabular::values::unit::Unit;
use toml::de::DeValue;

use super::shape::Shape;
use crate::keywords::Keyword;
use crate::market::exchange_rates::Pair;
use crate::trades::Tolerance;

pub trait Setting: Sized {
    /// The words that complete "write ...".
    fn expected() -> String;
    fn shape() -> Shape;
    fn read(value: &DeValue<'_>) -> Option<Self>;
}

/// A type that a default can have.
pub trait Literal {
    /// The value, written so that both TOML and JSON read it.
    fn literal(&self) -> String;
}

impl<K: Keyword> Literal for K {
    fn literal(&self) -> String {
        format!("{:?}", self.word())
    }
}

macro_rules! literals {
    ($($format:literal: $($type:ty),+;)+) => {
        $($(impl Literal for $type {
            fn literal(&self) -> String {
                format!($format, self)
            }
        })+)+
    };
}

literals! {
    "{}": bool, f64, u32, u64, NonZeroU16;
    "\"{}\"": Horizon;
}

impl<K: Keyword> Setting for K {
    fn expected() -> String {
        K::choices()
    }

    fn shape() -> Shape {
        Shape::Words(K::WORDS.iter().flat_map(|(spellings, _)| spellings.iter().copied()).collect())
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        K::from_word(value.as_str()?)
    }
}

/// Implements [`Setting`] from the shape, what is expected, and the body of `read`.
macro_rules! setting {
    ($type:ty, $shape:expr, $expected:expr, |$value:ident| $read:expr) => {
        impl Setting for $type {
            fn expected() -> String {
                $expected.into()
            }

            fn shape() -> Shape {
                $shape
            }

            fn read($value: &DeValue<'_>) -> Option<Self> {
                $read
            }
        }
    };
}

setting!(String, Shape::Text, "text in quotes", |value| value
    .as_str()
    .filter(|text| !text.trim().is_empty())
    .map(str::to_owned));
setting!(bool, Shape::Flag, "true or false", |value| value.as_bool());
setting!(f64, Shape::quantity(), "a number", |value| number(value)?.value(DecimalMark::Point, Unit::Decimal));
setting!(u64, Shape::Count(None), "a whole number, 0 or more", |value| match value {
    DeValue::Integer(integer) => u64::from_str_radix(integer.as_str(), integer.radix()).ok(),
    // 1e6 is a fair way to write a count. Beyond 2^53 a float no longer says which number is meant.
    other =>
        f64::read(other).filter(|float| float.fract() == 0.0 && (0.0..9e15).contains(float)).map(|float| float as u64),
});
setting!(u8, u64::shape(), u64::expected(), |value| u64::read(value)?.try_into().ok());
setting!(u32, u64::shape(), u64::expected(), |value| u64::read(value)?.try_into().ok());
setting!(usize, u64::shape(), u64::expected(), |value| u64::read(value)?.try_into().ok());
setting!(NonZeroU16, u64::shape(), "a whole number, 1 or more", |value| Self::new(u64::read(value)?.try_into().ok()?));
setting!(Date, Shape::Text, "a date such as 2024-01-31", |value| {
    let text = value.as_datetime().map(ToString::to_string).or_else(|| String::read(value))?;
    let written = WrittenDate::parse(&text).filter(|written| matches!(written, WrittenDate::Plain { .. }))?;
    written.resolve(None, Century::OBSERVED).ok()
});
setting!(Tenor, Shape::quantity(), "a tenor such as \"6M\" or \"10Y\"", |value| {
    tenor::parse(&String::read(value).or_else(|| Some(f64::read(value)?.to_string()))?, TimeUnit::Year)
});
setting!(Currency, Shape::Text, "a currency's code, such as \"EUR\"", |value| value.as_str()?.parse().ok());
setting!(Pair, Shape::Text, "a pair such as \"EURUSD\", or \"100 JPYCHF\" for the price of a hundred", |value| {
    Pair::parse(value.as_str()?)
});
setting!(Horizon, Shape::Text, "business days such as \"10D\", or months such as \"3M\" or \"1Y\"", |value| value
    .as_str()?
    .parse()
    .ok());
setting!(DateOrder, Shape::Text, "\"day-first\", \"month-first\" or a pattern such as \"%d/%m/%Y\"", |value| {
    DateOrder::from_format(value.as_str()?)
});
setting!(TimeZone, Shape::Text, "a time zone such as \"Europe/Berlin\" or \"UTC\"", |value| clock::time_zone(
    value.as_str()?
));
setting!(&'static Encoding, Shape::Text, "an encoding such as \"windows-1250\" or \"shift_jis\"", |value| {
    Encoding::for_label_no_replacement(value.as_str()?.as_bytes())
});
setting!(
    Vec<(String, Tenor)>,
    Shape::quantity().by_name(),
    "headings and their tenors, such as { IUDSNPY = \"5Y\" }",
    |value| {
        let columns = value.as_table()?.iter();
        columns.map(|(heading, tenor)| Some((heading.get_ref().to_string(), Tenor::read(tenor.get_ref())?))).collect()
    }
);
setting!(
    Vec<Alias>,
    Shape::Text.or(Shape::Text.by_name()),
    "a heading in quotes, or names and their headings, such as { tenor = \"Term\" }",
    |value| {
        let alias = |name, heading: &DeValue<'_>| Some(Alias { name, heading: String::read(heading)? });
        match value.as_table() {
            Some(table) => {
                table.iter().map(|(name, text)| alias(Some(name.get_ref().to_string()), text.get_ref())).collect()
            }
            None => Some(vec![alias(None, value)?]),
        }
    }
);

setting!(
    Version,
    Shape::Count(Some([1, 3])).or(Shape::Words(vec!["extended", "modal"])),
    "1, 2, 3, \"extended\" or \"modal\"",
    |value| match u64::read(value) {
        Some(1) => Some(Self::One),
        Some(2) => Some(Self::Two),
        Some(3) => Some(Self::Three),
        _ => match value.as_str()?.to_ascii_lowercase().as_str() {
            "extended" => Some(Self::Extended),
            "modal" => Some(Self::Modal),
            _ => None,
        },
    }
);

impl Literal for Version {
    fn literal(&self) -> String {
        let written = match self {
            Self::One => "1",
            Self::Two => "2",
            Self::Three => "3",
            Self::Extended => "\"extended\"",
            Self::Modal => "\"modal\"",
        };
        written.to_owned()
    }
}

setting!(Tolerance, Shape::quantity(), "a number of trades, or a share of them such as \"1%\"", |value| {
    let count = u64::read(value).filter(|_| written_unit(value).is_none()).map(|count| Self::Count(count as usize));
    count.or_else(|| f64::read(value).filter(|share| (0.0..=1.0).contains(share)).map(Self::Share))
});

/// A shift of rates. A file's `unit` does not apply to it.
pub struct Shift(pub f64);

setting!(Shift, Shape::quantity(), "a decimal from 0 to 0.5, such as 0.03, or \"3%\"", |value| {
    f64::read(value).filter(|shift| (0.0..=0.5).contains(shift)).map(Self)
});

/// A number of months that divides a year.
pub(super) struct Period(pub(super) NonZeroU16);

setting!(Period, Tenor::shape(), "\"1M\", \"2M\", \"3M\", \"4M\", \"6M\" or \"1Y\"", |value| {
    NonZeroU16::new(Tenor::read(value)?.months()).filter(|&months| 12_u16.is_multiple_of(months.get())).map(Self)
});

impl Literal for Period {
    fn literal(&self) -> String {
        format!("\"{}M\"", self.0)
    }
}

/// A value as it would stand in a cell.
pub(super) struct CellText(pub(super) String);

setting!(CellText, Shape::quantity().or(Shape::Flag), "text in quotes, a number or a date", |value| {
    Some(Self(match value {
        DeValue::String(text) => text.trim().to_owned(),
        DeValue::Integer(integer) if integer.radix() == 10 => integer.as_str().to_owned(),
        DeValue::Float(float) => float.as_str().to_owned(),
        DeValue::Boolean(flag) => flag.to_string(),
        DeValue::Datetime(date) => date.to_string(),
        _ => return None,
    }))
});

/// A number, or one in quotes, which may then carry a unit: `"3%"`.
fn number(value: &DeValue<'_>) -> Option<Numeral> {
    match value {
        DeValue::Integer(integer) if integer.radix() == 10 => Numeral::parse(integer.as_str()),
        DeValue::Float(float) => Numeral::parse(float.as_str()),
        DeValue::String(text) => Numeral::parse(text),
        _ => None,
    }
}

/// The unit that is written after a number in quotes.
pub fn written_unit(value: &DeValue<'_>) -> Option<Unit> {
    number(value)?.unit
}

/// One value, or a list of at least one.
pub struct List<T>(pub Vec<T>);

impl<T: Setting> Setting for List<T> {
    fn expected() -> String {
        format!("a list, each {}", T::expected())
    }

    fn shape() -> Shape {
        T::shape().one_or_list()
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        match value.as_array() {
            Some(array) if array.is_empty() => None,
            Some(array) => array.iter().map(|item| T::read(item.get_ref())).collect::<Option<_>>().map(Self),
            None => T::read(value).map(|only| Self(vec![only])),
        }
    }
}

impl<T: Literal> Literal for List<T> {
    fn literal(&self) -> String {
        format!("[{}]", self.0.iter().map(T::literal).collect::<Vec<_>>().join(", "))
    }
}

/// Values under names of the user's choice.
pub struct ByName<T>(pub Vec<(String, T)>);

impl<T> ByName<T> {
    pub fn map<U>(self, change: impl Fn(T) -> U) -> Vec<(String, U)> {
        self.0.into_iter().map(|(name, value)| (name, change(value))).collect()
    }
}

impl<T: Setting> Setting for ByName<T> {
    fn expected() -> String {
        format!("names within braces, as in {{ USD = ... }}, each with {}", T::expected())
    }

    fn shape() -> Shape {
        T::shape().by_name()
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        let entries = value.as_table().filter(|table| !table.is_empty())?.iter();
        entries
            .map(|(name, own)| Some((name.get_ref().to_string(), T::read(own.get_ref())?)))
            .collect::<Option<_>>()
            .map(Self)
    }
}

/// One value, or one for each of some tenors, which are in years and increase.
pub struct Ladder<T>(pub Vec<(f64, T)>);

impl<T: Setting> Setting for Ladder<T> {
    fn expected() -> String {
        format!("{}, or tenors with one each, as in {{ 2Y = ..., 10Y = ... }}", T::expected())
    }

    fn shape() -> Shape {
        T::shape().or(T::shape().by_name())
    }

    fn read(value: &DeValue<'_>) -> Option<Self> {
        let Some(ByName(named)) = ByName::<T>::read(value) else { return Some(Self(vec![(1.0, T::read(value)?)])) };
        let point = |(name, size): (String, T)| Some((tenor::parse(&name, TimeUnit::Year).map(Tenor::years)?, size));
        let mut points: Vec<(f64, T)> = named.into_iter().map(point).collect::<Option<_>>()?;
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.is_sorted_by(|a, b| a.0 < b.0).then_some(Self(points))
    }
}
