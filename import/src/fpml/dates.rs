//! FpML's dates, and the schedule of a stream.

use jiff::ToSpan;
use jiff::civil::Date;
use ratefan_quant::basics::{Calendar, Conventions, Roll};

use super::references::References;
use crate::names;
use crate::reason::Reason;
use crate::rows::Row;
use crate::xml::Element;

pub(super) struct Adjustments {
    roll: &'static str,
    calendar: Option<String>,
}

pub(super) struct Adjustable {
    pub(super) date: Date,
    roll: Option<&'static str>,
}

fn adjustments(element: &Element, references: &References<'_>) -> Result<Adjustments, Reason> {
    let centres = element.get("businessCentersReference").map(|one| references.follow(one)).transpose()?;
    let centres = centres.or(element.get("businessCenters"));
    let calendar = centres.map(|centres| names::calendar(centres.each("businessCenter").map(Element::text)));
    Ok(Adjustments { roll: names::roll(element.need("businessDayConvention")?)?, calendar })
}

impl Adjustments {
    /// By weekends alone, if the calendar is not built in.
    fn apply(&self, date: Date) -> Date {
        let known = self.calendar.as_ref().and_then(|names| Conventions::default().calendar(names).ok());
        let roll = match self.roll {
            "following" => Roll::Following,
            "modified-following" => Roll::ModifiedFollowing,
            "preceding" => Roll::Preceding,
            _ => Roll::Unadjusted,
        };
        known.unwrap_or(Calendar::WEEKDAYS).adjust(date, roll)
    }
}

pub(super) fn adjustable(element: &Element, references: &References<'_>) -> Result<Adjustable, Reason> {
    element.pass_over(&["adjustedDate"]);
    let roll = element.get("dateAdjustments").map(|one| adjustments(one, references)).transpose()?.map(|own| own.roll);
    Ok(Adjustable { date: element.need("unadjustedDate")?.date()?, roll })
}

pub(super) fn adjusted_list(element: &Element, references: &References<'_>) -> Result<Vec<Date>, Reason> {
    element.pass_over(&["adjustedDate"]);
    let adjustments = adjustments(element.need("dateAdjustments")?, references)?;
    element.each("unadjustedDate").map(|date| Ok(adjustments.apply(date.date()?))).collect()
}

/// None for the whole term.
pub(super) fn months(element: &Element) -> Result<Option<i32>, Reason> {
    let (count, unit) = (element.need("periodMultiplier")?.text(), element.need("period")?);
    match unit.text() {
        "T" => Ok(None),
        text => {
            names::months(&format!("{count}{text}")).map(Some).ok_or_else(|| unit.is_not("months, years or the term"))
        }
    }
}

/// Of an offset in business days, without its sign, which must be `sign`.
pub(super) fn business_days(offset: &Element, sign: f64) -> Result<u8, Reason> {
    let count = offset.need("periodMultiplier")?;
    let days = sign * count.number()?;
    if days != 0.0 {
        offset.need("period")?.one_of(&["D"], "days")?;
        offset.need("dayType")?.one_of(&["Business"], "business days")?;
    }
    offset.pass_over_all();
    (0.0..=250.0).contains(&days).then_some(days as u8).ok_or_else(|| count.is_not("an offset in the usual direction"))
}

/// Gives the months of a calculation period and of a payment period.
pub(super) fn schedule(
    stream: &Element,
    references: &References<'_>,
    row: &mut Row,
) -> Result<[Option<i32>; 2], Reason> {
    let (periods, payments) = (stream.need("calculationPeriodDates")?, stream.need("paymentDates")?);
    let rolls = adjustments(periods.need("calculationPeriodDatesAdjustments")?, references)?;
    let effective = adjustable(periods.need("effectiveDate")?, references)?;
    let start = periods.get("firstPeriodStartDate").map_or(Ok(effective), |first| adjustable(first, references))?;
    let end = adjustable(periods.need("terminationDate")?, references)?;
    row.set_some("start_roll", start.roll.filter(|&own| own != rolls.roll));
    row.set("start", start.date).set("end", end.date).set("roll", rolls.roll);
    row.set_some("end_roll", end.roll.filter(|&own| own != rolls.roll));

    let frequency = periods.need("calculationPeriodFrequency")?;
    let lengths = [months(frequency)?, months(payments.need("paymentFrequency")?)?];
    row.set("frequency", lengths[1].map_or("once".to_owned(), |months| format!("{months}M")));
    let date = |parent: &Element, name| parent.get(name).map(Element::date).transpose();
    let (first, last) = (date(periods, "firstRegularPeriodStartDate")?, date(periods, "lastRegularPeriodEndDate")?);
    // A payment may hold a stub and regular periods together.
    let first_paid = date(payments, "firstPaymentDate")?.or(first).filter(|&date| date != start.date);
    let last_paid = date(payments, "lastRegularPaymentDate")?.or(last).filter(|&date| date != end.date);
    if lengths[1].is_some() {
        row.set_some("first_regular_date", first_paid).set_some("last_regular_date", last_paid);
    }
    let stub = match periods.get("stubPeriodType").map(Element::text) {
        Some("LongInitial") => "long-front",
        Some("LongFinal") => "long-back",
        Some("ShortInitial") => "short-front",
        None if first.is_some() && last.is_none() => "short-front",
        _ => "short-back",
    };
    row.set("stub", stub);
    let anchor = if stub.ends_with("front") { last.unwrap_or(end.date) } else { first.unwrap_or(start.date) };
    roll_day(frequency.need("rollConvention")?, anchor, lengths[0], row)?;

    payments.pass_over(&["calculationPeriodDatesReference", "resetDatesReference"]);
    payments.need("payRelativeTo")?.one_of(&["CalculationPeriodEndDate"], "the period's end")?;
    row.set("pay_lag", payments.get("paymentDaysOffset").map_or(Ok(0), |offset| business_days(offset, 1.0))?);
    let paying = adjustments(payments.need("paymentDatesAdjustments")?, references)?;
    row.set("pay_roll", paying.roll)
        .set_some("pay_calendar", paying.calendar.filter(|own| Some(own) != rolls.calendar.as_ref()));
    row.set_some("calendar", rolls.calendar);
    Ok(lengths)
}

/// Regular dates count from `anchor`, and so must fall on its day.
fn roll_day(convention: &Element, anchor: Date, months: Option<i32>, row: &mut Row) -> Result<(), Reason> {
    let is_month_end = anchor.saturating_add(1.day()).day() == 1;
    match convention.text() {
        "EOM" if is_month_end => row.set("end_of_month", true),
        day if months.is_none() || day == "NONE" || day.parse() == Ok(anchor.day()) => row.set("end_of_month", false),
        _ => return Err(convention.is_not("the day of the month from which the regular periods count")),
    };
    Ok(())
}
