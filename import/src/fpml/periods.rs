//! FpML's lengths of time, and its adjustments of a date to a business day.

use std::fmt;

use jiff::ToSpan;
use jiff::civil::Date;
use ratefan_quant::basics::{Calendar, Conventions, Roll};

use super::references::References;
use crate::names;
use crate::reason::Reason;
use crate::xml::Element;

#[derive(Clone)]
pub(super) struct Adjustments {
    pub(super) roll: &'static str,
    pub(super) calendar: Option<String>,
    /// Of those of its centres that are built in.
    business_days: Calendar,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Length {
    Months(i32),
    Days(i32),
    /// From the start of the trade to its end.
    Term,
}

pub(super) fn days_between(from: Date, to: Date) -> i64 {
    from.duration_until(to).as_hours() / 24
}

impl Adjustments {
    pub(super) fn new(roll: &'static str, calendar: Option<String>) -> Adjustments {
        let centres = calendar.iter().flat_map(|names| names.split('+'));
        let known = centres.filter_map(|centre| Conventions::default().calendar(centre).ok());
        Adjustments { roll, business_days: known.fold(Calendar::WEEKDAYS, |all, one| all.join(&one)), calendar }
    }

    pub(super) fn of(element: &Element, references: &References<'_>) -> Result<Adjustments, Reason> {
        let roll = element.get("businessDayConvention").map_or(Ok("unadjusted"), names::roll)?;
        if element.get("businessDayConvention").is_none() && element.name.ends_with("Adjustments") {
            element.need("businessDayConvention")?;
        }
        Ok(Adjustments::new(roll, references.calendar(element)?))
    }

    /// Those of an adjustable date, which it may hold or refer to.
    pub(super) fn of_date(date: &Element, references: &References<'_>) -> Result<Option<Adjustments>, Reason> {
        let referred = date.get("dateAdjustmentsReference").map(|one| references.follow(one)).transpose()?;
        referred.or(date.get("dateAdjustments")).map(|own| Adjustments::of(own, references)).transpose()
    }

    pub(super) fn apply(&self, date: Date) -> Date {
        let roll = match self.roll {
            "following" => Roll::Following,
            "modified-following" => Roll::ModifiedFollowing,
            "preceding" => Roll::Preceding,
            _ => Roll::Unadjusted,
        };
        self.business_days.adjust(date, roll)
    }

    /// By business days.
    pub(super) fn advance(&self, date: Date, days: i32) -> Date {
        let roll = if days < 0 { Roll::Preceding } else { Roll::Following };
        (0..days.abs()).fold(date, |day, _| self.business_days.adjust(day.saturating_add(days.signum().days()), roll))
    }

    pub(super) fn has_days_of(&self, other: &Calendar) -> bool {
        self.business_days == *other
    }
}

impl Length {
    /// Of a period or a frequency.
    pub(super) fn of(element: &Element) -> Result<Length, Reason> {
        let (count, unit) = (element.need("periodMultiplier")?, element.need("period")?);
        let count =
            count.text().parse().ok().filter(|count| (1..=1200).contains(count)).ok_or(count.is_not("a count"))?;
        Ok(match unit.one_of(&["D", "W", "M", "Y", "T"], "D, W, M, Y or T")? {
            "D" => Length::Days(count),
            "W" => Length::Days(7 * count),
            "M" => Length::Months(count),
            "Y" => Length::Months(12 * count),
            _ => Length::Term,
        })
    }

    /// So many of them after `date`.
    pub(super) fn after(self, date: Date, count: i32) -> Date {
        let span = match self {
            Length::Months(months) => jiff::Span::new().try_months(i64::from(months) * i64::from(count)),
            Length::Days(days) => jiff::Span::new().try_days(i64::from(days) * i64::from(count)),
            Length::Term => {
                return if count == 0 {
                    date
                } else if count < 0 {
                    Date::MIN
                } else {
                    Date::MAX
                };
            }
        };
        span.map_or(if count < 0 { Date::MIN } else { Date::MAX }, |span| date.saturating_add(span))
    }

    /// How many of `part` make it up, if a whole number do.
    pub(super) fn in_units_of(self, part: Length) -> Option<usize> {
        match (self, part) {
            (Length::Term, _) => Some(usize::MAX),
            (Length::Months(whole), Length::Months(part)) | (Length::Days(whole), Length::Days(part)) => {
                (whole % part == 0).then_some((whole / part) as usize)
            }
            _ => None,
        }
    }
}

/// As a trades file writes a frequency.
impl fmt::Display for Length {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Length::Months(months) => write!(formatter, "{months}M"),
            Length::Days(days) => write!(formatter, "{days}D"),
            Length::Term => formatter.write_str("once"),
        }
    }
}

pub(super) fn count(offset: &Element) -> Result<i32, Reason> {
    let count = offset.need("periodMultiplier")?;
    count.text().parse().ok().filter(|count| (-250..=250).contains(count)).ok_or_else(|| count.is_not("a small count"))
}

/// Of an offset in business days, without its sign, which must be `sign`.
pub(super) fn business_days(offset: &Element, sign: i32) -> Result<u8, Reason> {
    let days = sign * count(offset)?;
    if days != 0 {
        offset.need("period")?.one_of(&["D"], "days")?;
        offset.need("dayType")?.one_of(&["Business"], "business days")?;
    }
    offset.pass_over_all();
    u8::try_from(days).or_else(|_| Err(offset.need("periodMultiplier")?.is_not("an offset in the usual direction")))
}
