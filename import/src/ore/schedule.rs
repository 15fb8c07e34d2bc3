//! A leg's `ScheduleData`, and the amortisation that follows its dates.

use jiff::ToSpan;
use jiff::civil::Date;

use crate::names;
use crate::reason::{Reason, unsupported};
use crate::rows::{Row, Steps, list};
use crate::xml::Element;

/// Gives the unadjusted start of each period, if they are simple to tell.
pub(super) fn read(data: &Element, row: &mut Row) -> Result<Option<Vec<Date>>, Reason> {
    match (data.get("Rules"), data.get("Dates")) {
        (Some(rules), None) => by_rules(rules, row),
        (None, Some(dates)) => by_dates(dates, row),
        _ => unsupported("schedule that is not one set of rules or one list of dates"),
    }
}

pub(super) fn calendar(element: &Element) -> Option<String> {
    (element.text() != "NullCalendar").then(|| names::calendar(element.text().split([',', '+'])))
}

/// Without a calendar no date is moved.
fn rolls(data: &Element, usual: &'static str, row: &mut Row) -> Result<(), Reason> {
    let calendar = data.get("Calendar").and_then(calendar);
    let roll = data.get("Convention").map_or(Ok(usual), names::roll)?;
    let end_roll = data.get("TermConvention").map(names::roll).transpose()?.filter(|&own| own != roll);
    match calendar {
        Some(calendar) => row.set("calendar", calendar).set("roll", roll).set_some("end_roll", end_roll),
        None => row.set("roll", "unadjusted"),
    };
    row.set("end_of_month", data.is_set("EndOfMonth")?);
    Ok(())
}

fn frequency(tenor: &Element) -> Result<Option<i32>, Reason> {
    match tenor.text() {
        "0D" | "1T" => Ok(None),
        text => names::months(text).map(Some).ok_or_else(|| tenor.is_not("whole months or years")),
    }
}

fn by_rules(rules: &Element, row: &mut Row) -> Result<Option<Vec<Date>>, Reason> {
    let [start, end] = [rules.need("StartDate")?.date()?, rules.need("EndDate")?.date()?];
    rolls(rules, "modified-following", row)?;
    let rule = rules
        .get("Rule")
        .map_or(Ok("Forward"), |rule| rule.one_of(&["Forward", "Backward", "Zero"], "Forward, Backward or Zero"))?;
    let months = frequency(rules.need("Tenor")?)?.filter(|_| rule != "Zero");
    row.set("start", start)
        .set("end", end)
        .set("frequency", months.map_or("once".to_owned(), |months| format!("{months}M")));
    row.set("stub", if rule == "Backward" { "short-front" } else { "short-back" });
    let [first, last] = ["FirstDate", "LastDate"].map(|name| rules.get(name).map(Element::date).transpose());
    let (first, last) = (first?.filter(|&date| date != start), last?.filter(|&date| date != end));
    row.set_some("first_regular_date", first).set_some("last_regular_date", last);
    let starts = months.filter(|_| rule == "Forward" && first.or(last).is_none()).map(|months| {
        (0..).map(|number| start.saturating_add((number * months).months())).take_while(|&date| date < end).collect()
    });
    Ok(starts)
}

fn by_dates(data: &Element, row: &mut Row) -> Result<Option<Vec<Date>>, Reason> {
    let dates: Vec<Date> = data.need("Dates")?.each("Date").map(Element::date).collect::<Result<_, _>>()?;
    let [start, ref between @ .., end] = dates[..] else { return unsupported("schedule of one date") };
    rolls(data, "unadjusted", row)?;
    row.set("start", start).set("end", end);
    let months = data.get("Tenor").map(frequency).transpose()?.flatten();
    match between {
        [] => row.set("frequency", "once"),
        _ => row.set("period_dates", list(between)).set_some("frequency", months.map(|months| format!("{months}M"))),
    };
    Ok(Some(dates[..dates.len() - 1].to_vec()))
}

/// The notional of each period that `starts`, from `first`.
pub(super) fn amortised(data: &Element, first: f64, starts: Option<&[Date]>) -> Result<Steps, Reason> {
    let Some(starts @ [begin, ..]) = starts else { return unsupported("amortisation on a schedule with a front stub") };
    let kinds = ["FixedAmount", "RelativeToInitialNotional", "RelativeToPreviousNotional"];
    let kind = data.need("Type")?.one_of(&kinds, "by a fixed amount or by a share of the notional")?;
    let value = data.need("Value")?.number()?;
    let from = data.get("StartDate").map_or(Ok(*begin), Element::date)?;
    let until = data.get("EndDate").map_or(Ok(Date::MAX), Element::date)?;
    let months = data.get("Frequency").map(frequency).transpose()?.flatten().unwrap_or(0);
    let may_underflow = data.is_set("Underflow")?;
    let (mut steps, mut notional, mut due) = (Steps::constant(first), first, from);
    for &start in &starts[1..] {
        if (due..until).contains(&start) {
            notional -= value
                * if kind == kinds[0] {
                    1.0
                } else if kind == kinds[1] {
                    first
                } else {
                    notional
                };
            notional = if may_underflow { notional } else { notional.max(0.0) };
            due = start.saturating_add(months.months());
        }
        steps.later.push((None, notional));
    }
    Ok(steps)
}
