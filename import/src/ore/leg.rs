//! One `LegData`.

use super::{floating, schedule, steps};
use crate::names;
use crate::reason::{Reason, unsupported};
use crate::rows::{Row, Steps};
use crate::xml::{Element, parse_date};

/// One row, or one for each amount of a leg of plain payments. `receives` is for a trade that overrides the leg's side.
pub(super) fn legs(data: &Element, receives: Option<bool>) -> Result<Vec<Row>, Reason> {
    let is_payer = data.get("Payer").map(Element::flag).transpose()?;
    let receives = receives.or(is_payer.map(|is_payer| !is_payer)).map_or_else(|| data.need("Payer")?.flag(), Ok)?;
    let (kind, currency) = (data.need("LegType")?.text(), data.need("Currency")?.text());
    if kind == "Cashflow" {
        return payments(data, receives, currency);
    }
    let mut row = Row::new("leg");
    row.set_side(receives).set("currency", currency);
    let starts = schedule::read(data.need("ScheduleData")?, &mut row)?;
    match kind {
        "Fixed" => fixed(data.need("FixedLegData")?, &mut row)?,
        "ZeroCouponFixed" => zero_coupon(data.need("ZeroCouponFixedLegData")?, &mut row)?,
        "Floating" => floating::on_index(data.need("FloatingLegData")?, &mut row)?,
        "CMS" => floating::on_swap_rate(data.need("CMSLegData")?, &mut row)?,
        other => return unsupported(format!("legs of the type {other:?}")),
    }
    row.set("day_count", names::ore_day_count(data.need("DayCounter")?)?);
    row.set("pay_lag", data.get("PaymentLag").map_or(Ok(0), steps::days)?);
    row.set_some("pay_calendar", data.get("PaymentCalendar").and_then(schedule::calendar));
    row.set_some("pay_roll", data.get("PaymentConvention").map(names::roll).transpose()?);

    let mut notionals = steps::listed(data, "Notionals", "Notional")?;
    if let Some((amortisation, first)) = data.find("Amortizations/AmortizationData").zip(notionals.as_ref()) {
        if !first.later.is_empty() {
            return unsupported("amortisation of notionals that are also listed");
        }
        notionals = Some(schedule::amortised(amortisation, first.first, starts.as_deref())?);
    }
    let reset = data.find("Notionals/FXReset");
    let exchanges = data.find("Notionals/Exchanges");
    let made = |name| exchanges.map_or(Ok(false), |exchanges| exchanges.is_set(name));
    let interim = made("NotionalAmortizingExchange")? || reset.is_some();
    row.set_exchanges([made("NotionalInitialExchange")?, interim, made("NotionalFinalExchange")?]);
    if let Some(reset) = reset {
        let amount = reset.need("ForeignAmount")?.number()?;
        row.set("fx_reset_currency", reset.need("ForeignCurrency")?.text()).set("fx_reset_notional", amount);
        row.set_some("fx_reset_days", reset.get("FixingDays").map(steps::days).transpose()?);
        row.set("fx_reset_first", notionals.is_none());
        // The run file has one source of exchange rates.
        reset.pass_over(&["FXIndex", "FixingCalendar"]);
        notionals = notionals.or(Some(Steps::constant(amount)));
    }
    let missing = || Reason::Missing { parent: data.name.clone(), line: data.line, name: "Notional".into() };
    row.set("notional", notionals.ok_or_else(missing)?.notionals()?);
    Ok(vec![row])
}

fn fixed(data: &Element, row: &mut Row) -> Result<(), Reason> {
    data.need("Rates/Rate")?;
    row.set_some("strike", steps::listed(data, "Rates", "Rate")?.map(|rates| rates.rates()).transpose()?);
    Ok(())
}

/// Each coupon of ORE's holds all interest since the start, so only a single one is a coupon of ratefan's.
fn zero_coupon(data: &Element, row: &mut Row) -> Result<(), Reason> {
    if row.get("frequency") != "once" || !data.get("SubtractNotional").map_or(Ok(true), Element::flag)? {
        return unsupported("zero-coupon leg of several periods, or whose coupon holds the notional");
    }
    let method = data.get("Compounding").map(|method| method.one_of(&["Compounded", "Simple"], "Compounded or Simple"));
    row.set("compounding", method.transpose()? != Some("Simple"));
    fixed(data, row)
}

fn payments(data: &Element, receives: bool, currency: &str) -> Result<Vec<Row>, Reason> {
    data.pass_over(&["DayCounter", "PaymentConvention"]);
    let payment = |amount: &Element| {
        let written = amount.attribute("date").or(amount.attribute("Date"));
        let date = written.and_then(parse_date).ok_or_else(|| amount.is_not("an amount with a date"))?;
        Ok(Row::payment(amount.number()? * if receives { 1.0 } else { -1.0 }, currency, date))
    };
    data.need("CashflowData/Cashflow")?.each("Amount").map(payment).filter_map(Result::transpose).collect()
}
