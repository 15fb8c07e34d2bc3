//! Dates as they are typed: `2009-01-02`, `1/2/90`, `02.01.2009`, `02 Jan 09`, Excel's `39815`.

use jiff::SignedDuration;
use jiff::civil::{Date, date};

use super::plain;

/// The order of the three numbers in a date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    Day,
    Month,
    Year,
}

impl DateOrder {
    /// Reads a `date_format`: `day-first`, `month-first`, or a pattern like `%d/%m/%Y` or `MM/DD/YY`.
    pub fn from_format(format: &str) -> Option<Self> {
        let format = format.to_lowercase();
        let mut fields: Vec<char> = format.replace('b', "m").chars().filter(|letter| letter.is_alphabetic()).collect();
        fields.dedup();
        let fields: String = fields.into_iter().collect();
        match fields.as_str() {
            "dayfirst" | "dmy" => Some(Self::Day),
            "monthfirst" | "mdy" => Some(Self::Month),
            "yearfirst" | "ymd" => Some(Self::Year),
            _ => None,
        }
    }

    /// The order that most of the dates need, if any of them can be read in one way only. With it comes whether over a
    /// quarter of those need the other.
    pub(crate) fn shown_by(dates: impl Iterator<Item = WrittenDate>) -> (Option<Self>, bool) {
        let (mut days, mut months) = (0_usize, 0_usize);
        for written in dates {
            if let WrittenDate::Numbers { first, second, .. } = written {
                days += usize::from(first > 12 && second <= 12);
                months += usize::from(second > 12 && first <= 12);
            }
        }
        (
            (days + months > 0).then_some(if months > days { Self::Month } else { Self::Day }),
            4 * days.min(months) > days + months,
        )
    }
}

/// The hundred years in which a two-digit year lies. It never depends on the clock.
#[derive(Clone, Copy, Debug)]
pub struct Century {
    first_year: i16,
}

impl Century {
    /// What has been observed lies between 1950 and 2049.
    pub const OBSERVED: Self = Self { first_year: 1950 };
    /// What has been agreed may lie far ahead, so it lies between 1980 and 2079.
    pub const AGREED: Self = Self { first_year: 1980 };

    fn date(self, year: i16, month: i16, day: i16) -> Option<Date> {
        let year = match year {
            0..100 => self.first_year + (year - self.first_year).rem_euclid(100),
            1900..2200 => year,
            _ => return None,
        };
        Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
    }
}

/// A date taken apart, before its century and the order of day and month are known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WrittenDate {
    Plain {
        year: i16,
        month: i16,
        day: i16,
    },
    /// Excel's count of days, which also looks like any other number.
    Serial(Date),
    Numbers {
        first: i16,
        second: i16,
        last: i16,
        dotted: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateFault {
    NoSuchDay,
    Ambiguous,
}

impl WrittenDate {
    /// Whether it is `date`, with the day first or with the month first.
    pub fn may_be(self, date: Date) -> bool {
        let readings = [DateOrder::Day, DateOrder::Month].map(|order| self.resolve(Some(order), Century::AGREED));
        readings.contains(&Ok(date))
    }

    pub fn parse(text: &str) -> Option<Self> {
        if text.len() > 48 {
            return None;
        }
        let text = plain(text).to_lowercase();
        let text = without_weekday(without_time(&text));
        let parts: Vec<&str> =
            text.split(['-', '/', '.', ' ', ',', '年', '月', '日']).filter(|part| !part.is_empty()).collect();
        let is_number = !text.starts_with('-') && !text.contains(['-', '/', ' ']);
        match parts[..] {
            [digits] if is_number => Self::from_digits(digits).or_else(|| Self::from_glued(digits)),
            [digits, fraction] if is_number && fraction.bytes().all(|byte| byte.is_ascii_digit()) => {
                Self::from_digits(digits)
            }
            [first, second, last] => Self::from_parts(first, second, last, text.contains('.')),
            _ => None,
        }
    }

    fn from_digits(digits: &str) -> Option<Self> {
        let number: i32 = digits.parse().ok()?;
        match number {
            // These serial numbers are the days from 1927 to 2119.
            10_000..80_000 => {
                let since_epoch = SignedDuration::from_hours(24 * i64::from(number));
                date(1899, 12, 30).checked_add(since_epoch).ok().map(Self::Serial)
            }
            19_000_101..22_000_000 => Self::from_parts(&digits[..4], &digits[4..6], &digits[6..], false),
            _ => None,
        }
    }

    /// `02Jan2009`, as SAS and Stata write.
    fn from_glued(text: &str) -> Option<Self> {
        let month = text.trim_matches(|letter: char| letter.is_ascii_digit());
        month_named(month)?;
        let (day, year) = text.split_once(month)?;
        Self::from_parts(day, month, year, false)
    }

    fn from_parts(first: &str, second: &str, last: &str, dotted: bool) -> Option<Self> {
        let number = |part: &str| part.parse::<i16>().ok();
        let plain_date = |year, month, day| Some(Self::Plain { year, month, day });
        if let Some(year) = number(first).filter(|_| first.len() == 4).or_else(|| japanese_year(first)) {
            return plain_date(year, number(second).or_else(|| month_named(second))?, number(last)?);
        }
        let year = number(last).filter(|_| matches!(last.len(), 2 | 4))?;
        match (month_named(first), month_named(second)) {
            (Some(month), _) => plain_date(year, month, number(second)?),
            (_, Some(month)) => plain_date(year, month, number(first)?),
            _ if first.len() > 2 || second.len() > 2 => None,
            _ => Some(Self::Numbers { first: number(first)?, second: number(second)?, last: year, dotted }),
        }
    }

    pub fn resolve(self, order: Option<DateOrder>, century: Century) -> Result<Date, DateFault> {
        let resolved = match self {
            Self::Serial(date) => Some(date),
            Self::Plain { year, month, day } => century.date(year, month, day),
            Self::Numbers { first, second, last, dotted } => match order {
                Some(DateOrder::Day) => century.date(last, second, first),
                Some(DateOrder::Month) => century.date(last, first, second),
                Some(DateOrder::Year) => century.date(first, second, last),
                // No country that writes dates with dots puts the month first.
                None if dotted || first == second => century.date(last, second, first),
                None if first > 12 => None,
                None => return Err(DateFault::Ambiguous),
            },
        };
        resolved.ok_or(DateFault::NoSuchDay)
    }
}

/// The date as it is written counts, whatever time and zone follow it.
fn without_time(text: &str) -> &str {
    match text.split_once(':') {
        Some((before, _)) => {
            let without_hour = before.trim_end_matches(|letter: char| letter.is_ascii_digit());
            without_hour.strip_suffix(['t', ' ']).unwrap_or(text)
        }
        None => text,
    }
}

/// `Monday, 5 May 2025`, as Excel's long dates are.
fn without_weekday(text: &str) -> &str {
    const DAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
    let is_weekday = |word: &str| word.len() >= 3 && DAYS.iter().any(|day| day.starts_with(word));
    text.split_once([',', ' ']).filter(|(word, _)| is_weekday(word)).map_or(text, |(_, date)| date.trim_start())
}

fn month_named(word: &str) -> Option<i16> {
    const MONTHS: [&[&str]; 12] = [
        &["january", "januar", "janvier"],
        &["february", "februar", "février"],
        &["march", "märz", "mrz", "mars"],
        &["april", "avril"],
        &["may", "mai", "maj"],
        &["june", "juni", "juin"],
        &["july", "juli", "juillet"],
        &["august", "août"],
        &["september", "septembre"],
        &["october", "oktober", "octobre"],
        &["november", "novembre"],
        &["december", "dezember", "décembre"],
    ];
    let is_named = |names: &[&str]| word.len() >= 3 && names.iter().any(|name| name.starts_with(word));
    (1..).zip(MONTHS).find(|(_, names)| is_named(names)).map(|(month, _)| month)
}

/// Japanese publishers count years within the Showa, Heisei and Reiwa eras: `H31` is 2019.
fn japanese_year(part: &str) -> Option<i16> {
    [('s', 1925), ('h', 1988), ('r', 2018)]
        .into_iter()
        .find_map(|(era, year_zero)| Some(year_zero + i16::from(part.strip_prefix(era)?.parse::<u8>().ok()?)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, order: Option<DateOrder>) -> Result<Date, DateFault> {
        WrittenDate::parse(text).expect(text).resolve(order, Century::OBSERVED)
    }

    #[test]
    fn spellings_with_one_reading_need_no_order() {
        // Excel shows day 39815 as 2 January 2009.
        let spellings = [
            "2009-01-02",
            "2009/1/2",
            "20090102",
            "02.01.2009",
            "2.1.09",
            "02 Jan 09",
            "02-Jan-2009",
            "January 2, 2009",
            "Friday, 2 January 2009",
            "02JAN2009",
            "39815",
            "39815.0",
            "2009-01-02 00:00:00",
            "2009-01-02T23:30:00-05:00",
            "H21.1.2",
            "2009年1月2日",
        ];
        for text in spellings {
            assert_eq!(read(text, None), Ok(date(2009, 1, 2)), "{text}");
        }
    }

    #[test]
    fn slashes_need_an_order() {
        assert_eq!(read("1/2/90", None), Err(DateFault::Ambiguous));
        assert_eq!(read("1/2/90", Some(DateOrder::Month)), Ok(date(1990, 1, 2)));
        assert_eq!(read("1/2/90", Some(DateOrder::Day)), Ok(date(1990, 2, 1)));
        assert_eq!(read("2/30/90", Some(DateOrder::Month)), Err(DateFault::NoSuchDay));
    }

    #[test]
    fn a_trade_may_end_in_a_year_that_a_history_would_place_in_the_past() {
        let written = WrittenDate::parse("15 Mar 62").unwrap();
        assert_eq!(written.resolve(None, Century::OBSERVED), Ok(date(1962, 3, 15)));
        assert_eq!(written.resolve(None, Century::AGREED), Ok(date(2062, 3, 15)));
    }

    #[test]
    fn rates_amounts_and_tenors_are_no_dates() {
        for text in ["4.25", "-39815", "1.000.000", "10Y", "2009-01", "1 000 000", "Unit:"] {
            assert_eq!(WrittenDate::parse(text), None, "{text}");
        }
    }

    #[test]
    fn a_format_gives_its_order() {
        for format in ["day-first", "%d/%m/%Y", "DD.MM.YYYY", "%d %b %y"] {
            assert_eq!(DateOrder::from_format(format), Some(DateOrder::Day), "{format}");
        }
        assert_eq!(DateOrder::from_format("%m/%d/%y"), Some(DateOrder::Month));
        assert_eq!(DateOrder::from_format("european"), None);
    }
}
