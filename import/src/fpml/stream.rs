//! One stream of a swap or a cap, as a leg.

use super::references::References;
use super::{dates, floating};
use crate::names;
use crate::reason::{Reason, unsupported};
use crate::rows::Row;
use crate::xml::Element;

pub(super) fn leg(stream: &Element, receives: bool, references: &References<'_>) -> Result<Row, Reason> {
    let mut row = Row::new("leg");
    row.set_side(receives);
    let [period, payment] = dates::schedule(stream, references, &mut row)?;
    let calculation = stream.need("calculationPeriodAmount/calculation")?;
    row.set("day_count", names::day_count(calculation.need("dayCountFraction")?)?);
    notional(calculation, references, &mut row)?;

    let methods = ["None", "Flat", "Straight", "SpreadExclusive"];
    let method =
        calculation.get("compoundingMethod").map_or(Ok("None"), |one| one.one_of(&methods, "one of ISDA's"))?;
    let compounding = (period != payment).then_some(method);
    if let Some(rates) = calculation.get("fixedRateSchedule") {
        let rates = floating::steps(rates)?;
        match compounding {
            Some("None") if rates.later.is_empty() => {}
            None => {}
            Some(_) => return unsupported("fixed rate that compounds or steps within a payment"),
        }
        row.set("strike", rates.rates()?);
    } else {
        floating::terms(stream, calculation.need("floatingRateCalculation")?, period, compounding, &mut row)?;
    }
    if let Some(exchanges) = stream.get("principalExchanges") {
        let made = |name| exchanges.is_set(name);
        row.set_exchanges([made("initialExchange")?, made("intermediateExchange")?, made("finalExchange")?]);
    }
    if let Some(listed) = stream.get("cashflows") {
        if !listed.is_set("cashflowsMatchParameters")? {
            return unsupported("listed cash flows that differ from the stream's terms");
        }
        listed.pass_over_all();
    }
    Ok(row)
}

fn notional(calculation: &Element, references: &References<'_>, row: &mut Row) -> Result<(), Reason> {
    let Some(linked) = calculation.get("fxLinkedNotionalSchedule") else {
        let schedule = calculation.need("notionalSchedule/notionalStepSchedule")?;
        row.set("currency", schedule.need("currency")?.text()).set("notional", floating::steps(schedule)?.notionals()?);
        return Ok(());
    };
    let other = references.follow(linked.need("constantNotionalScheduleReference")?)?;
    let other = other.get("notionalStepSchedule").unwrap_or(other);
    let (amounts, first) = (floating::steps(other)?, linked.get("initialValue").map(Element::number).transpose()?);
    if !amounts.later.is_empty() {
        return unsupported("notional that follows both steps and an exchange rate");
    }
    row.set("currency", linked.need("varyingNotionalCurrency")?.text()).set("notional", first.unwrap_or(amounts.first));
    row.set("fx_reset_currency", other.need("currency")?.text()).set("fx_reset_notional", amounts.first);
    row.set("fx_reset_first", first.is_none());
    row.set("fx_reset_days", dates::business_days(linked.need("varyingNotionalFixingDates")?, -1.0)?);
    // The run file has one source of exchange rates.
    linked.pass_over(&["fxSpotRateSource"]);
    match linked
        .get("varyingNotionalInterimExchangePaymentDates")
        .map_or(Ok(0), |offset| dates::business_days(offset, 1.0))?
    {
        0 => Ok(()),
        _ => unsupported("exchange of notionals that is paid with a lag"),
    }
}
