//! The terms of ORE's floating, CMS and CMS spread legs.

use std::collections::BTreeMap;

use jiff::civil::Date;
use ratefan_quant::basics::{Frequency, built_in_indices};

use super::dates::Dates;
use super::holidays::Holidays;
use super::notes::Notes;
use super::{schedule, steps};
use crate::names;
use crate::reason::{Reason, unsupported};
use crate::rows::{self, Row};
use crate::xml::{Element, parse_date};

const SIFMA: &str = "USD-SIFMA-7D";

/// Its name in a trades file, and its tenor unless it is an overnight rate.
pub(super) fn index(element: &Element) -> (String, Option<String>) {
    let name = element.text().trim_end_matches("-1D").trim_end_matches("-ON");
    match name.split('-').collect::<Vec<_>>()[..] {
        ["USD", "SIFMA" | "BMA"] | ["USD", "SIFMA" | "BMA", "1W" | "7D"] => (SIFMA.to_owned(), Some("7D".to_owned())),
        [_, _] => (names::overnight_index(name).unwrap_or(name).to_owned(), None),
        [ref family @ .., tenor] if tenor.starts_with(|first: char| first.is_ascii_digit()) => {
            let tenor = names::frequency(tenor).unwrap_or(tenor.to_owned());
            (format!("{}-{tenor}", family.join("-")), Some(tenor))
        }
        _ => (name.to_owned(), None),
    }
}

/// Gives whether the rate is an overnight one.
pub(super) fn on_index(data: &Element, dates: &Dates, row: &mut Row, notes: &mut Notes) -> Result<bool, Reason> {
    let (name, tenor) = index(data.need("Index")?);
    row.set("index", &name);
    agreed_fixings(data, row)?;
    coupon_terms(data, dates, row, notes)?;
    let accumulation = match (data.is_set("IsAveraged")?, data.is_set("IncludeSpread")?) {
        (true, _) => "average",
        (false, true) => "straight",
        (false, false) => "spread-exclusive",
    };
    let has_sub_periods = data.is_set("HasSubPeriods")?;
    let Some(tenor) = tenor else { return overnight(data, dates, accumulation, row, notes).map(|()| true) };
    // These apply to overnight rates alone.
    data.pass_over(&["Lookback", "RateCutoff", "LocalCapFloor"]);
    fixing(data, row)?;
    if name == SIFMA {
        weekly_average(row, notes)?;
    } else if has_sub_periods {
        sub_periods(data, &tenor, accumulation, row, notes)?;
    } else if row.get("in_arrears").is_empty() {
        note_projection(&tenor, dates, row, notes);
    }
    Ok(false)
}

/// By default ORE projects a term rate over the period of its coupon, and so does ratefan if that is the index's.
fn note_projection(tenor: &str, dates: &Dates, row: &Row, notes: &mut Notes) {
    let (name, length) =
        (row.get("index"), names::days(tenor).or(names::months(tenor).map(|months| months * 365 / 12)));
    let is_other =
        |&[start, end]: &[Date; 2]| length.is_some_and(|length| (schedule::days(start, end) - length).abs() > 7);
    if !["", tenor].contains(&row.get("frequency")) && dates.adjusted.array_windows().any(is_other) {
        notes.add(format!(
            "its periods are not as long as {name}, which is projected over its own tenor; ORE projects it over each period"
        ));
    }
    let is_same_day = row.get("fixing_days") == "0" || (row.get("fixing_days").is_empty() && spot_lag(name) == Some(0));
    let is_closed = |holidays: Holidays| dates.adjusted.iter().any(|&date| !holidays.days.is_business_day(date));
    if is_same_day && Holidays::of_index(name).is_some_and(is_closed) {
        notes.add(format!(
            "a period ends on a holiday of {name}, past which ORE projects the rate, and so differs slightly"
        ));
    }
}

fn spot_lag(name: &str) -> Option<u8> {
    built_in_indices().into_iter().find(|index| index.name == name).map(|index| index.spot_lag)
}

fn is_geared(row: &Row) -> bool {
    !["", "1"].contains(&row.get("gearing"))
}

fn has_spread(row: &Row) -> bool {
    !["", "0%"].contains(&row.get("spread"))
}

fn check_linear(row: &Row) -> Result<(), Reason> {
    match ["cap", "floor", "in_arrears"].iter().all(|column| row.get(column).is_empty()) {
        true if row.get("day_count") == "1/1" => unsupported("day count 1/1 with several resets a coupon"),
        true => Ok(()),
        false => unsupported("cap, floor or fixing in arrears with several resets a coupon"),
    }
}

/// SIFMA's rate is fixed on Wednesdays, and holds from the next business day.
fn weekly_average(row: &mut Row, notes: &mut Notes) -> Result<(), Reason> {
    check_linear(row)?;
    row.set("reset_frequency", "7D").set("fixing_weekday", "wednesday").set("fixing_days", 1);
    row.set("compounding", "average");
    notes.add(format!(
        "describe {SIFMA} in the run file, with tenor = \"7D\", spot_lag = 1 and day_count = \"ACT/ACT-ISDA\""
    ));
    Ok(())
}

fn sub_periods(
    data: &Element,
    tenor: &str,
    accumulation: &str,
    row: &mut Row,
    notes: &mut Notes,
) -> Result<(), Reason> {
    check_linear(row)?;
    if names::frequency(tenor).is_none() {
        return unsupported("term rate that resets more often than weekly");
    } else if is_geared(row) && accumulation != "average" {
        return unsupported("gearing of a rate after it has compounded over sub-periods");
    } else if is_geared(row) && has_spread(row) && data.is_set("IncludeSpread")? {
        return unsupported("gearing of a spread, as <IncludeSpread> with <HasSubPeriods> has it");
    } else if row.get("day_count") == "ACT/ACT-ICMA" {
        return unsupported("sub-periods under ACT/ACT ICMA as ORE counts them");
    }
    row.set("reset_frequency", tenor).set("compounding", accumulation);
    notes.add(
        "ORE counts sub-periods back from each coupon's rolled end, so it may fix a rate on other days and value it \
         slightly otherwise",
    );
    if steps::days(data, "FixingDays")?.zip(spot_lag(row.get("index"))).is_some_and(|(own, usual)| own != usual) {
        notes.add("its <FixingDays> hold, as ORE's user guide says; with sub-periods ORE's code takes the index's");
    }
    Ok(())
}

fn agreed_fixings(data: &Element, row: &mut Row) -> Result<(), Reason> {
    let read = |fixing: &Element| {
        let date = fixing.attribute("fixingDate").and_then(parse_date);
        Ok((date.ok_or_else(|| fixing.is_not("on a fixingDate such as 2025-02-10"))?, fixing.number()?))
    };
    let listed = data.get("HistoricalFixings").into_iter().flat_map(|list| list.each("Fixing"));
    let fixings: BTreeMap<_, _> = listed.map(read).collect::<Result<_, Reason>>()?;
    if !fixings.is_empty() {
        row.set(
            "agreed_fixings",
            rows::list(fixings.iter().map(|(date, &rate)| format!("{date}:{}", rows::rate(rate)))),
        );
    }
    Ok(())
}

/// `FixingDays` looks back and keeps each day's weight; `Lookback` shifts the weights too.
fn overnight(
    data: &Element,
    dates: &Dates,
    accumulation: &str,
    row: &mut Row,
    notes: &mut Notes,
) -> Result<(), Reason> {
    row.set("compounding", accumulation);
    let days = |name| Ok::<_, Reason>(steps::days(data, name)?.unwrap_or(0));
    match (days("FixingDays")?, days("Lookback")?) {
        (0, 0) => {}
        (days, 0) => {
            row.set("lookback", days);
        }
        (0, days) => {
            row.set("lookback", days).set("observation_shift", true);
            notes.add(
                "a rate with a <Lookback> is paid for the days of its period, as ISDA defines it; ORE pays it for the days \
                 observed, so a coupon can differ by a few days' interest",
            );
        }
        _ => return unsupported("overnight rate with both fixing days and a lookback"),
    }
    row.set_some("lockout", Some(days("RateCutoff")?).filter(|&days| days > 0));
    row.set_some("in_advance", (!data.get("IsInArrears").map_or(Ok(true), Element::flag)?).then_some(true));
    if !row.get("in_advance").is_empty() && dates.rules.frequency.is_none_or(|tenor| tenor == Frequency::Once) {
        if row.get("frequency").is_empty() {
            row.set("frequency", format!("{}M", schedule::nearest_months(dates.adjusted[0], dates.adjusted[1]).max(1)));
        }
        notes.add("its schedule has no tenor, so ORE may take the first rate over another period before its start");
    }
    if accumulation == "straight" && has_spread(row) {
        notes.add("ORE approximates the compounding of a spread, and so values it slightly otherwise");
    } else if accumulation == "average" {
        notes.add("ORE approximates an average of overnight rates by logarithms, and so values it slightly otherwise");
    }
    if accumulation == "straight" && is_geared(row) && has_spread(row) {
        unsupported("gearing on an overnight rate that compounds with its spread")
    } else if data.is_set("LocalCapFloor")? {
        unsupported("cap or floor on each day's rate")
    } else {
        Ok(())
    }
}

/// The currency and the tenor of a swap index.
fn swap_index(element: &Element) -> Result<[&str; 2], Reason> {
    match element.text().split('-').collect::<Vec<_>>()[..] {
        [currency, "CMS", tenor] => Ok([currency, tenor]),
        _ => Err(element.is_not("a swap index such as EUR-CMS-10Y")),
    }
}

fn note_swap_index(element: &Element, index: &str, notes: &mut Notes) {
    notes.add(format!(
        "{} is taken for the rate of the usual swap on {index}; check that against ORE's conventions, which define it",
        element.text()
    ));
}

/// The first rate less the second. A leg has one index, so both must be of swaps on that.
pub(super) fn on_swap_spread(data: &Element, dates: &Dates, row: &mut Row, notes: &mut Notes) -> Result<(), Reason> {
    let elements = [data.need("Index1")?, data.need("Index2")?];
    let ([currency, long], [other, short]) = (swap_index(elements[0])?, swap_index(elements[1])?);
    if currency != other || names::swap_index(currency, long) != names::swap_index(other, short) {
        return unsupported("spread between the rates of swaps on two different indices");
    }
    let index = names::swap_index(currency, long).unwrap_or(elements[0].text());
    row.set("index", index).set("long_tenor", long).set("short_tenor", short);
    elements.into_iter().for_each(|element| note_swap_index(element, index, notes));
    fixing(data, row)?;
    coupon_terms(data, dates, row, notes)
}

pub(super) fn on_swap_rate(data: &Element, dates: &Dates, row: &mut Row, notes: &mut Notes) -> Result<(), Reason> {
    let element = data.need("Index")?;
    let [currency, tenor] = swap_index(element)?;
    let index = names::swap_index(currency, tenor).unwrap_or(element.text());
    row.set("index", index).set("swap_tenor", tenor);
    note_swap_index(element, index, notes);
    fixing(data, row)?;
    coupon_terms(data, dates, row, notes)
}

fn fixing(data: &Element, row: &mut Row) -> Result<(), Reason> {
    row.set_some("fixing_days", steps::days(data, "FixingDays")?);
    row.set_some("in_arrears", data.is_set("IsInArrears")?.then_some(true));
    Ok(())
}

/// The `Caps` and `Floors` under `data`.
pub(super) fn strikes(data: &Element, dates: &Dates, row: &mut Row, notes: &mut Notes) -> Result<bool, Reason> {
    let caps = steps::by_period(data, ["Caps", "Cap"], dates, notes)?;
    let floors = steps::by_period(data, ["Floors", "Floor"], dates, notes)?;
    for (column, strikes) in [("cap", &caps), ("floor", &floors)] {
        row.set_some(column, steps::written(strikes, dates).map(|steps| steps.rates()).transpose()?);
    }
    Ok(!caps.is_empty() || !floors.is_empty())
}

/// Leaves a leg its caplets and floorlets alone.
pub(super) fn keep_options_only(row: &mut Row, notes: &mut Notes) {
    row.set("options_only", true);
    if row.get("gearing").split([';', ':']).any(|step| step.starts_with('-')) {
        notes.add(
            "its gearing is negative, and its cap or floor is an option on the geared rate, which is an asset to its \
             buyer; ORE may give it the opposite sign",
        );
    }
}

fn coupon_terms(data: &Element, dates: &Dates, row: &mut Row, notes: &mut Notes) -> Result<(), Reason> {
    let mut listed = |names| Ok::<_, Reason>(steps::written(&steps::by_period(data, names, dates, notes)?, dates));
    row.set_some("spread", listed(["Spreads", "Spread"])?.map(|steps| steps.rates()).transpose()?);
    row.set_some("gearing", listed(["Gearings", "Gearing"])?.map(|steps| steps.numbers()).transpose()?);
    if strikes(data, dates, row, notes)? & data.is_set("NakedOption")? {
        keep_options_only(row, notes);
        // Of both, ORE's receiver holds the floor and has sold the cap.
        if !row.get("cap").is_empty() && !row.get("floor").is_empty() {
            row.set_side(row.get("side") == "pay");
        }
    }
    Ok(())
}
