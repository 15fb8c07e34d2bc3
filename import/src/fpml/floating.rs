//! The floating rate of a stream.

use super::dates;
use crate::names;
use crate::reason::{Reason, unsupported};
use crate::rows::{Row, Steps, list, rate};
use crate::xml::Element;

/// A rate that is rounded to this many decimals moves by at most 0.005 bp.
const HARMLESS_PRECISION: f64 = 6.0;

pub(super) fn steps(schedule: &Element) -> Result<Steps, Reason> {
    let step = |step: &Element| Ok((Some(step.need("stepDate")?.date()?), step.need("stepValue")?.number()?));
    let later = schedule.each("step").map(step).collect::<Result<_, Reason>>()?;
    Ok(Steps { first: schedule.need("initialValue")?.number()?, later })
}

fn tenor(parent: &Element) -> Result<String, Reason> {
    let tenor = parent.need("indexTenor")?;
    let written = format!("{}{}", tenor.need("periodMultiplier")?.text(), tenor.need("period")?.text());
    Ok(names::months(&written).map_or(written, |months| format!("{months}M")))
}

/// From `floatingRateIndex`, such as `USD-LIBOR-BBA`, and `indexTenor`. The source of the rate is left out.
pub(super) fn term_index(parent: &Element) -> Result<String, Reason> {
    let name = parent.need("floatingRateIndex")?.text();
    let sources = ["-BBA", "-ICE", "-Telerate", "-Reuters", "-Bloomberg", "-ISDA"];
    let family = sources.iter().fold(name, |name, source| name.trim_end_matches(source));
    Ok(format!("{}-{}", family.replace(' ', "-"), tenor(parent)?))
}

/// `months` are those of a calculation period, and `compounding` the method if a payment has several.
pub(super) fn terms(
    stream: &Element,
    terms: &Element,
    months: Option<i32>,
    compounding: Option<&str>,
    row: &mut Row,
) -> Result<(), Reason> {
    let (name, resets) = (terms.need("floatingRateIndex")?.text(), stream.get("resetDates"));
    if name.to_ascii_uppercase().contains("COMPOUND") || terms.has("calculationParameters") {
        if compounding.is_some() {
            return unsupported("overnight rate with several calculation periods a payment");
        }
        row.set("index", names::overnight_index(name).unwrap_or(name));
        overnight(terms, resets, row)?;
    } else {
        term_rate(terms, stream.need("resetDates")?, months, row)?;
        if let Some((method, months)) = compounding.zip(months) {
            let word = match method {
                "None" => "average",
                "SpreadExclusive" => "spread-exclusive",
                other => other,
            };
            row.set("reset_frequency", format!("{months}M")).set("compounding", word.to_lowercase());
        }
    }
    for (column, name) in [("spread", "spreadSchedule"), ("cap", "capRateSchedule"), ("floor", "floorRateSchedule")] {
        row.set_some(column, terms.get(name).map(|schedule| steps(schedule)?.rates()).transpose()?);
    }
    row.set_some(
        "gearing",
        terms.get("floatingRateMultiplierSchedule").map(|schedule| steps(schedule)?.numbers()).transpose()?,
    );
    // In a swap, the payer has the cap and the receiver the floor.
    for (name, buyer) in [("capRateSchedule", "Payer"), ("floorRateSchedule", "Receiver")] {
        if let Some(schedule) = terms.get(name).filter(|_| stream.name == "swapStream") {
            schedule
                .get("buyer")
                .map(|own| own.one_of(&[buyer], "the side that a coupon's cap or floor protects"))
                .transpose()?;
            schedule.pass_over(&["seller"]);
        }
    }
    if terms.get("negativeInterestRateTreatment").is_some_and(|method| method.text() != "NegativeInterestRateMethod") {
        if compounding.is_some() || !row.get("floor").is_empty() {
            return unsupported("floor at zero on a coupon that compounds or has another floor");
        }
        row.set("floor", "0%");
    }
    if let Some(rounding) = terms.get("finalRateRounding") {
        let precision = rounding.need("precision")?;
        (precision.number()? >= HARMLESS_PRECISION)
            .then_some(())
            .ok_or_else(|| precision.is_not("six decimals or more"))?;
        rounding.pass_over_all();
    }
    row.set_some(
        "first_stub_rate",
        terms
            .get("initialRate")
            .map(|first| first.number().map(|first| format!("fixing:{}", rate(first))))
            .transpose()?,
    );
    stubs(stream, row)
}

fn term_rate(terms: &Element, resets: &Element, months: Option<i32>, row: &mut Row) -> Result<(), Reason> {
    let name = terms.need("floatingRateIndex")?.text();
    if name.contains("Swap Rate") || name.contains("CMS") {
        let tenor = tenor(terms)?;
        let is_usual = !["SOFR", "SONIA", "SARON", "TONA", "EuroSTR"].iter().any(|rate| name.contains(rate));
        let index = names::swap_index(name.get(..3).unwrap_or_default(), &tenor).filter(|_| is_usual);
        row.set("index", index.unwrap_or(name)).set("swap_tenor", tenor);
    } else {
        row.set("index", term_index(terms)?);
    }
    if dates::months(resets.need("resetFrequency")?)? != months {
        return unsupported("several resets in one calculation period");
    }
    resets.pass_over(&["calculationPeriodDatesReference", "resetDatesAdjustments"]);
    let in_arrears = resets.get("resetRelativeTo").is_some_and(|anchor| anchor.text() == "CalculationPeriodEndDate");
    row.set_some("in_arrears", in_arrears.then_some(true));
    row.set("fixing_days", dates::business_days(resets.need("fixingDates")?, -1.0)?);
    Ok(())
}

fn overnight(terms: &Element, resets: Option<&Element>, row: &mut Row) -> Result<(), Reason> {
    if let Some(resets) = resets {
        // The one reset of a compounded rate is when it is worked out, whatever the days that it holds.
        resets.pass_over(&[
            "calculationPeriodDatesReference",
            "resetRelativeTo",
            "fixingDates",
            "resetFrequency",
            "resetDatesAdjustments",
        ]);
        row.set_some(
            "lockout",
            resets.get("rateCutOffDaysOffset").map(|offset| dates::business_days(offset, -1.0)).transpose()?,
        );
    }
    terms.pass_over(&["indexTenor"]);
    let Some(parameters) = terms.get("calculationParameters") else { return Ok(()) };
    let method =
        parameters.need("calculationMethod")?.one_of(&["Compounding", "Averaging"], "Compounding or Averaging")?;
    row.set_some("compounding", (method == "Averaging").then_some("average"));
    parameters.pass_over(&["applicableBusinessDays"]);
    for (name, column) in [("lookback", "lookback"), ("observationShift", "lookback"), ("lockout", "lockout")] {
        row.set_some(column, parameters.get(name).map(|offset| offset.need("offsetDays")?.number()).transpose()?);
    }
    row.set_some("observation_shift", parameters.has("observationShift").then_some(true));
    Ok(())
}

fn stubs(stream: &Element, row: &mut Row) -> Result<(), Reason> {
    let Some(stubs) = stream.get("stubCalculationPeriodAmount") else { return Ok(()) };
    stubs.pass_over(&["calculationPeriodDatesReference"]);
    for (name, column) in [("initialStub", "first_stub_rate"), ("finalStub", "last_stub_rate")] {
        let Some(stub) = stubs.get(name) else { continue };
        match stub.get("stubRate") {
            Some(fixed) => row.set(column, rate(fixed.number()?)),
            None => row.set(column, list(stub.each("floatingRate").map(term_index).collect::<Result<Vec<_>, _>>()?)),
        };
    }
    Ok(())
}
