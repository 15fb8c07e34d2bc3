//! Figures that change from a date on.

use jiff::civil::Date;

use super::periods::Length;
use super::schedule::Schedule;
use crate::reason::{Reason, unclear};
use crate::rows::Steps;
use crate::xml::Element;

/// In order of date, which the file need not keep.
pub(super) fn listed(schedule: &Element) -> Result<Steps, Reason> {
    let step = |step: &Element| Ok((Some(step.need("stepDate")?.date()?), step.need("stepValue")?.number()?));
    let mut later: Vec<(Option<Date>, f64)> = schedule.each("step").map(step).collect::<Result<_, Reason>>()?;
    later.sort_by_key(|step| step.0);
    later.dedup();
    if !later.is_sorted_by(|one, next| one.0 < next.0) {
        return unclear(format!("<{}> in line {} has two values for one date", schedule.name, schedule.line));
    }
    Ok(Steps { first: schedule.need("initialValue")?.number()?, later })
}

/// A notional that changes by an amount or a share at regular intervals.
pub(super) fn by_rule(first: f64, rule: &Element, schedule: &Schedule) -> Result<Steps, Reason> {
    rule.pass_over(&["calculationPeriodDatesReference"]);
    let frequency = rule.need("stepFrequency")?;
    let each = Length::of(frequency)?.in_units_of(schedule.calculation);
    let each = each.ok_or_else(|| frequency.is_not("a whole number of calculation periods"))?;
    let (from, to) = (rule.need("firstNotionalStepDate")?, rule.need("lastNotionalStepDate")?);
    let (from, to) = (schedule.index_of(from)?, schedule.index_of(to)?);
    // Each step adds the amount, and the share of the notional before it.
    let (amount, share) = match rule.get("notionalStepAmount") {
        Some(amount) => (amount.number()?, 0.0),
        None => {
            let rate = rule.need("notionalStepRate")?.number()?;
            let base = rule.need("stepRelativeTo")?.one_of(&["Initial", "Previous"], "Initial or Previous")?;
            if base == "Initial" { (rate * first, 0.0) } else { (0.0, rate) }
        }
    };
    let later = (from..=to).step_by(each).scan(first, |notional, index| {
        *notional += amount + share * *notional;
        Some((Some(schedule.periods[index]), if notional.abs() < 1e-9 * first { 0.0 } else { *notional }))
    });
    Ok(Steps { first, later: later.collect() })
}

/// Fixed `rates`, with those that the stream gives its first and its last period.
pub(super) fn with_stubs(mut rates: Steps, stream: &Element, schedule: &Schedule) -> Result<Steps, Reason> {
    let Some(stubs) = stream.get("stubCalculationPeriodAmount") else { return Ok(rates) };
    stubs.pass_over(&["calculationPeriodDatesReference"]);
    let rate = |path| stubs.find(path).map(Element::number).transpose();
    let starts = &schedule.periods[..schedule.periods.len() - 1];
    if let Some(rate) = rate("initialStub/stubRate")? {
        let regular = starts.get(1).map(|&start| (Some(start), on(&rates, Some(start))));
        let later = rates.later.iter().copied().filter(|step| regular.is_some_and(|regular| step.0 > regular.0));
        rates = Steps { first: rate, later: regular.into_iter().chain(later).collect() };
    }
    if let Some(rate) = rate("finalStub/stubRate")? {
        rates.later.retain(|step| step.0 < starts.last().copied());
        rates.later.push((starts.last().copied(), rate));
    }
    Ok(rates)
}

fn on(steps: &Steps, date: Option<Date>) -> f64 {
    let passed = steps.later.partition_point(|step| step.0 <= date);
    passed.checked_sub(1).map_or(steps.first, |last| steps.later[last].1)
}

/// What `combine` makes of two figures, on each date on which either changes.
pub(super) fn combined(one: &Steps, other: &Steps, combine: impl Fn(f64, f64) -> f64) -> Steps {
    let mut dates: Vec<Option<Date>> = one.later.iter().chain(&other.later).map(|step| step.0).collect();
    dates.sort_unstable();
    dates.dedup();
    let later = dates.into_iter().map(|date| (date, combine(on(one, date), on(other, date)))).collect();
    Steps { first: combine(one.first, other.first), later }
}

/// Of two rates, without the digits that binary fractions would add.
pub(super) fn sum(one: f64, other: f64) -> f64 {
    format!("{:.14}", one + other).parse().unwrap_or(one + other)
}
