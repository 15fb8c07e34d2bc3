//! The terms of ORE's floating and CMS legs.

use std::collections::BTreeMap;

use super::steps;
use crate::names;
use crate::reason::{Reason, unsupported};
use crate::rows::{self, Row};
use crate::xml::{Element, parse_date};

/// Its name in a trades file, and its tenor unless it is an overnight rate.
pub(super) fn index(element: &Element) -> (String, Option<String>) {
    let name = element.text().trim_end_matches("-1D").trim_end_matches("-ON");
    match name.rsplit_once('-').filter(|(_, last)| last.starts_with(|first: char| first.is_ascii_digit())) {
        Some((family, tenor)) => {
            let tenor = names::frequency(tenor).unwrap_or(tenor.to_owned());
            (format!("{family}-{tenor}"), Some(tenor))
        }
        None => (names::overnight_index(name).unwrap_or(name).to_owned(), None),
    }
}

pub(super) fn on_index(data: &Element, row: &mut Row) -> Result<(), Reason> {
    let (name, tenor) = index(data.need("Index")?);
    if name.contains("-SIFMA") || name.contains("-BMA") {
        return unsupported("weekly average of SIFMA's rate");
    }
    row.set("index", name);
    agreed_fixings(data, row)?;
    let accumulation = match (data.is_set("IsAveraged")?, data.is_set("IncludeSpread")?) {
        (true, _) => "average",
        (false, true) => "straight",
        (false, false) => "spread-exclusive",
    };
    let has_sub_periods = data.is_set("HasSubPeriods")?;
    match tenor {
        Some(tenor) if has_sub_periods && names::frequency(&tenor).is_none() => {
            return unsupported("rate that resets more often than weekly");
        }
        Some(tenor) if has_sub_periods => {
            row.set("reset_frequency", tenor).set("compounding", accumulation);
        }
        Some(_) => {}
        None => {
            row.set("compounding", accumulation);
            return overnight(data, row).and_then(|()| coupon_terms(data, row));
        }
    }
    fixing(data, row)?;
    coupon_terms(data, row)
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
fn overnight(data: &Element, row: &mut Row) -> Result<(), Reason> {
    let days = |name| data.get(name).map_or(Ok(0), steps::days);
    match (days("FixingDays")?, days("Lookback")?) {
        (0, 0) => {}
        (days, 0) => {
            row.set("lookback", days);
        }
        (0, days) => {
            row.set("lookback", days).set("observation_shift", true);
        }
        _ => return unsupported("overnight rate with both fixing days and a lookback"),
    }
    row.set_some("lockout", Some(days("RateCutoff")?).filter(|&days| days > 0));
    row.set_some("in_advance", (!data.get("IsInArrears").map_or(Ok(true), Element::flag)?).then_some(true));
    if data.is_set("LocalCapFloor")? { unsupported("cap or floor on each day's rate") } else { Ok(()) }
}

pub(super) fn on_swap_rate(data: &Element, row: &mut Row) -> Result<(), Reason> {
    let element = data.need("Index")?;
    let [currency, "CMS", tenor] = element.text().split('-').collect::<Vec<_>>()[..] else {
        return Err(element.is_not("a swap index such as EUR-CMS-10Y"));
    };
    row.set("index", names::swap_index(currency, tenor).unwrap_or(element.text())).set("swap_tenor", tenor);
    fixing(data, row)?;
    coupon_terms(data, row)
}

fn fixing(data: &Element, row: &mut Row) -> Result<(), Reason> {
    row.set_some("fixing_days", data.get("FixingDays").map(steps::days).transpose()?);
    row.set_some("in_arrears", data.is_set("IsInArrears")?.then_some(true));
    Ok(())
}

fn coupon_terms(data: &Element, row: &mut Row) -> Result<(), Reason> {
    for (column, list, item) in [("spread", "Spreads", "Spread"), ("cap", "Caps", "Cap"), ("floor", "Floors", "Floor")]
    {
        row.set_some(column, steps::listed(data, list, item)?.map(|steps| steps.rates()).transpose()?);
    }
    row.set_some("gearing", steps::listed(data, "Gearings", "Gearing")?.map(|steps| steps.numbers()).transpose()?);
    if data.is_set("NakedOption")? {
        row.set("options_only", true);
        // Of both, ORE's receiver holds the floor and has sold the cap.
        if !row.get("cap").is_empty() && !row.get("floor").is_empty() {
            row.set_side(row.get("side") == "pay");
        }
    }
    Ok(())
}
