//! FpML's dates: as written, adjusted to business days, or counted from others.

use jiff::civil::Date;

use super::periods::{Adjustments, Length, count};
use super::references::References;
use super::schedule::Schedule;
use crate::reason::{Reason, unsupported};
use crate::xml::Element;

/// A date may count from one that counts from another, but not in a circle.
const LONGEST_CHAIN: usize = 4;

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
