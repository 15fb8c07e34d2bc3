//! ORE's lists of values and its periods of days.

use jiff::civil::Date;

use super::dates::Dates;
use super::notes::Notes;
use super::schedule;
use crate::reason::{Reason, unsupported};
use crate::rows::Steps;
use crate::xml::{Element, parse_date};

/// A roll moves a date by at most this many days. A trades file allows a step's date as many.
pub(super) const ROLL_DAYS: i32 = 5;

/// The `item`s under `list`, one for each of `dates`. They stand in turn, or each holds from its `startDate`, which is
/// rolled as those of the `schedule` are.
pub(super) fn on_dates<'a>(
    parent: &'a Element,
    [list, item]: [&'a str; 2],
    schedule: &Dates,
    dates: &[Date],
) -> Result<Vec<&'a Element>, Reason> {
    let items: Vec<&Element> = parent.get(list).into_iter().flat_map(|list| list.each(item)).collect();
    let from = |item: &&Element| Ok(start_date(item)?.map(|date| schedule.holidays.adjust(date, schedule.rules.roll)));
    let froms: Vec<Option<Date>> = items.iter().map(from).collect::<Result<_, Reason>>()?;
    let Some((first, later)) = froms.split_first() else { return Ok(Vec::new()) };
    if first.is_some_and(|first| dates.first().is_some_and(|&start| schedule::days(start, first) > ROLL_DAYS)) {
        Err(items[0].is_not("a first value, which has no startDate"))
    } else if later.iter().all(Option::is_some) && later.is_sorted() {
        Ok(dates.iter().map(|&date| items[later.partition_point(|&from| from <= Some(date))]).collect())
    } else if later.iter().any(Option::is_some) {
        unsupported(format!("<{list}> of which only some have a startDate, or that are out of order"))
    } else if items.len() > dates.len() {
        unsupported(format!("use for {} <{list}> on {} periods or dates", items.len(), dates.len()))
    } else {
        Ok((0..dates.len()).map(|number| items[number.min(later.len())]).collect())
    }
}

fn start_date(item: &Element) -> Result<Option<Date>, Reason> {
    let written = item.attribute("startDate").filter(|text| !text.is_empty());
    written.map(|text| parse_date(text).ok_or_else(|| item.is_not("from a startDate such as 2025-02-10"))).transpose()
}

/// The value of each period, or nothing if there is no such list.
pub(super) fn by_period(
    parent: &Element,
    names: [&str; 2],
    dates: &Dates,
    notes: &mut Notes,
) -> Result<Vec<f64>, Reason> {
    let items = on_dates(parent, names, dates, dates.starts())?;
    for item in parent.get(names[0]).into_iter().flat_map(|list| list.each(names[1]).skip(1)) {
        if let Some(date) = start_date(item)? {
            let what = format!("startDate of a <{}>", names[1]);
            note_near_miss(dates.holidays.adjust(date, dates.rules.roll), dates, &what, notes);
        }
    }
    items.into_iter().map(Element::number).collect()
}

/// ORE applies a term from the first period that starts on its date or later, even if one starts just before.
pub(super) fn note_near_miss(date: Date, dates: &Dates, what: &str, notes: &mut Notes) {
    if let Some(start) =
        dates.starts()[1..].iter().find(|&&start| (1..=ROLL_DAYS).contains(&schedule::days(start, date)))
    {
        notes.add(format!(
            "the {what} is just after a period's start, {start}, so as in ORE it takes effect with the next period"
        ));
    }
}

/// By date if few periods bring a change, and else period by period.
pub(super) fn written(values: &[f64], dates: &Dates) -> Option<Steps> {
    let (&first, later) = values.split_first()?;
    let changes: Vec<usize> = (1..values.len()).filter(|&number| values[number] != values[number - 1]).collect();
    let last = changes.last().copied().unwrap_or(0);
    let starts = dates.starts();
    let stands_apart = |&number: &usize| schedule::days(starts[number - 1], starts[number]) > 2 * ROLL_DAYS;
    let later = match 2 * changes.len() < last && changes.iter().all(stands_apart) {
        true => changes.iter().map(|&number| (Some(starts[number]), values[number])).collect(),
        false => later[..last].iter().map(|&value| (None, value)).collect(),
    };
    Some(Steps { first, later })
}

/// `2` or `2D`, and none if there is no such child.
pub(super) fn days(parent: &Element, name: &str) -> Result<Option<u8>, Reason> {
    let read = |element: &Element| {
        let days = element.text().trim_end_matches(['D', 'd']).parse().ok().filter(|&days| days <= 250);
        days.ok_or_else(|| element.is_not("a number of days"))
    };
    parent.get(name).map(read).transpose()
}
