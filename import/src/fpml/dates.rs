//! FpML's dates: as written, adjusted to business days, or counted from others.

use std::fmt;

use jiff::ToSpan;
use jiff::civil::Date;
use ratefan_quant::basics::{Calendar, Conventions, Roll};

use super::references::References;
use super::schedule::Schedule;
use crate::names;
use crate::reason::{Reason, unsupported};
use crate::xml::Element;

/// A date may count from one that counts from another, but not in a circle.
const LONGEST_CHAIN: usize = 4;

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

fn count(offset: &Element) -> Result<i32, Reason> {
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

/// The business days that an element stands for, however it gives them, in order.
pub(super) fn days(element: &Element, references: &References<'_>) -> Result<Vec<Date>, Reason> {
    let mut days: Vec<Date> = resolve(element, references, 0)?.into_iter().map(|[_, adjusted]| adjusted).collect();
    days.sort_unstable();
    days.dedup();
    Ok(days)
}

pub(super) fn day(element: &Element, references: &References<'_>) -> Result<Date, Reason> {
    match days(element, references)?[..] {
        [only] => Ok(only),
        _ => Err(element.is_not("one date")),
    }
}

/// Each date as it is written, and adjusted.
fn resolve(element: &Element, references: &References<'_>, depth: usize) -> Result<Vec<[Date; 2]>, Reason> {
    const FORMS: [&str; 7] = [
        "adjustableDate",
        "adjustableDates",
        "relativeDate",
        "relativeDates",
        "expirationDate",
        "bermudaExerciseDates",
        "cashSettlementPaymentDate",
    ];
    if let Some(inner) = FORMS.into_iter().find_map(|name| element.get(name)) {
        return resolve(inner, references, depth);
    } else if element.children().is_empty() {
        return Ok(vec![[element.date()?; 2]]);
    } else if let Some(stream) = references.stream_of(element) {
        return Schedule::of(stream, references)?.dates_of(element);
    }
    let stated = element.each("adjustedDate").map(Element::date).collect::<Result<Vec<_>, _>>()?;
    let mut dates = if let Some(anchor) = element.get("dateRelativeTo") {
        if depth == LONGEST_CHAIN {
            return unsupported("dates that count from each other");
        }
        counted(element, resolve(references.follow(anchor)?, references, depth + 1)?, references)?
    } else {
        let rolls = Adjustments::of_date(element, references)?.unwrap_or_else(|| Adjustments::new("unadjusted", None));
        let adjusted = |date: &Element| date.date().map(|date| [date, rolls.apply(date)]);
        element.each("unadjustedDate").map(adjusted).collect::<Result<_, _>>()?
    };
    // The file knows the holidays of centres that are not built in.
    if dates.is_empty() {
        element.need("adjustedDate").map_err(|reason| element.need("unadjustedDate").err().unwrap_or(reason))?;
        dates = stated.iter().map(|&date| [date; 2]).collect();
    } else if dates.len() == stated.len() {
        dates.iter_mut().zip(stated).for_each(|(date, stated)| date[1] = stated);
    }
    Ok(dates)
}

fn counted(offset: &Element, anchors: Vec<[Date; 2]>, references: &References<'_>) -> Result<Vec<[Date; 2]>, Reason> {
    let (count, rolls) = (count(offset)?, Adjustments::of(offset, references)?);
    let day_type = offset.get("dayType").map(|one| one.one_of(&["Business", "Calendar"], "Business or Calendar"));
    let unit = match offset.need("period")?.one_of(&["D", "W", "M", "Y"], "D, W, M or Y")? {
        "D" if day_type.transpose()? == Some("Business") => None,
        "D" => Some(Length::Days(1)),
        "W" => Some(Length::Days(7)),
        "M" => Some(Length::Months(1)),
        _ => Some(Length::Months(12)),
    };
    let bound = |path| offset.find(path).map(Element::date).transpose();
    let first = bound("scheduleBounds/unadjustedFirstDate")?.unwrap_or(Date::MIN);
    let last = bound("scheduleBounds/unadjustedLastDate")?.unwrap_or(Date::MAX);
    let skip = offset
        .get("periodSkip")
        .map(|skip| skip.text().parse().ok().filter(|&skip| skip > 0).ok_or(skip.is_not("a count")));
    let chosen = anchors.into_iter().filter(|[written, _]| (first..=last).contains(written));
    let moved =
        |[_, anchor]: [Date; 2]| unit.map_or_else(|| rolls.advance(anchor, count), |unit| unit.after(anchor, count));
    Ok(chosen.step_by(skip.transpose()?.unwrap_or(1)).map(moved).map(|date| [date, rolls.apply(date)]).collect())
}
