//! The portfolio XML of the Open Source Risk Engine.

mod floating;
mod leg;
mod schedule;
mod steps;

use self::leg::legs;
use crate::reason::{Reason, unsupported};
use crate::rows::{Converted, Row, list, rate};
use crate::xml::Element;

pub(crate) fn convert(trade: &Element) -> Result<Converted, Reason> {
    let text = |path| trade.find(path).map(|element| element.text().to_owned());
    let (book, counterparty) = (text("Envelope/PortfolioIds/PortfolioId"), text("Envelope/CounterParty"));
    trade.pass_over(&["Envelope"]);
    // A mutual break is settled at the market, and so leaves the value as it is.
    for action in trade.each("TradeActions").flat_map(|actions| actions.each("TradeAction")) {
        action.need("Type")?.one_of(&["Break"], "a break")?;
        action.need("Owner")?.one_of(&["Mutual"], "mutual")?;
        action.pass_over_all();
    }
    let mut notes = Vec::new();
    let rows = match trade.need("TradeType")?.text() {
        "Swap" => swap(trade.need("SwapData")?)?,
        "CrossCurrencySwap" => swap(trade.get("SwapData").map_or_else(|| trade.need("CrossCurrencySwapData"), Ok)?)?,
        "Swaption" => swaption(trade.need("SwaptionData")?)?,
        "CapFloor" => cap(trade.need("CapFloorData")?)?,
        "ForwardRateAgreement" => vec![fra(trade.need("ForwardRateAgreementData")?)?],
        "FxForward" => fx_forward(trade.need("FxForwardData")?)?,
        "Bond" => bond(trade.need("BondData")?, &mut notes)?,
        other => return unsupported(format!("trades of the type {other:?}")),
    };
    Ok(Converted { book, counterparty, rows, notes, ..Converted::default() })
}

fn is_long(data: &Element) -> Result<bool, Reason> {
    Ok(data.need("LongShort")?.one_of(&["Long", "L", "Short", "S"], "Long or Short")?.starts_with('L'))
}

fn all_legs(data: &Element) -> Result<Vec<Row>, Reason> {
    data.need("LegData")?;
    Ok(data.each("LegData").map(|leg| legs(leg, None)).collect::<Result<Vec<_>, _>>()?.concat())
}

fn swap(data: &Element) -> Result<Vec<Row>, Reason> {
    // Netting the currencies at the day's rate changes no value.
    data.pass_over(&["Settlement"]);
    all_legs(data)
}

/// Whoever `is_long` pays them.
fn premiums(data: &Element, is_long: bool) -> Result<Vec<Row>, Reason> {
    let listed =
        data.each("Premiums").flat_map(|all| all.each("Premium")).map(|one| (one, ["Amount", "Currency", "PayDate"]));
    let single = data.get("PremiumAmount").map(|_| (data, ["PremiumAmount", "PremiumCurrency", "PremiumPayDate"]));
    let mut rows = Vec::new();
    for (premium, [amount, currency, date]) in listed.chain(single) {
        let amount = premium.need(amount)?.number()? * if is_long { -1.0 } else { 1.0 };
        if amount == 0.0 {
            premium.pass_over(&[currency, date]);
            continue;
        }
        rows.extend(Row::payment(amount, premium.need(currency)?.text(), premium.need(date)?.date()?));
    }
    Ok(rows)
}

/// The premium stands in the option's own row, because it is paid whether or not that is exercised.
fn swaption(data: &Element) -> Result<Vec<Row>, Reason> {
    let (terms, mut option) = (data.need("OptionData")?, Row::new("option"));
    let is_european = terms.need("Style")?.one_of(&["European", "Bermudan"], "European or Bermudan")? == "European";
    option.set_position(is_long(terms)?).set("right", if is_european { "enter-once" } else { "enter" });
    // The legs say who pays.
    terms.pass_over(&["OptionType", "PayOffAtExpiry", "AutomaticExercise"]);
    let dates = terms.need("ExerciseDates")?.each("ExerciseDate").map(Element::date);
    option.set("exercise_dates", list(dates.collect::<Result<Vec<_>, _>>()?));
    option.set("notice", terms.get("NoticePeriod").map_or(Ok(0), steps::days)?);
    terms.pass_over(&["NoticeCalendar", "NoticeConvention"]);
    let is_cash =
        terms.get("Settlement").map(|one| one.one_of(&["Cash", "Physical"], "Cash or Physical")).transpose()?
            == Some("Cash");
    let settlement = match terms.get("SettlementMethod").map(Element::text) {
        _ if !is_cash => "physical",
        Some("CollateralizedCashPrice") => "cash",
        None if !is_european => "cash",
        _ => "par-yield",
    };
    option.set("settlement", settlement);
    match &premiums(terms, true)?[..] {
        [] => {}
        [only] if only.get("side") == "pay" => {
            option
                .set("premium", only.get("notional"))
                .set("premium_currency", only.get("currency"))
                .set("premium_date", only.get("end"));
        }
        _ => return unsupported("swaption with several premiums, or a negative one"),
    }
    Ok([all_legs(data)?, vec![option]].concat())
}

fn cap(data: &Element) -> Result<Vec<Row>, Reason> {
    let is_long = is_long(data)?;
    let mut rows = legs(data.need("LegData")?, Some(is_long))?;
    let [caps, floors] = [steps::listed(data, "Caps", "Cap")?, steps::listed(data, "Floors", "Floor")?];
    let is_floating =
        |row: &&mut Row| !row.get("index").is_empty() && row.get("cap").is_empty() && row.get("floor").is_empty();
    let Some(row) = rows.first_mut().filter(is_floating).filter(|_| caps.is_some() || floors.is_some()) else {
        return unsupported("cap or floor without strikes, or on a leg that is fixed or has its own");
    };
    row.set("options_only", true);
    row.set_some("cap", caps.map(|steps| steps.rates()).transpose()?);
    row.set_some("floor", floors.map(|steps| steps.rates()).transpose()?);
    Ok([rows, premiums(data, is_long)?].concat())
}

fn fra(data: &Element) -> Result<Row, Reason> {
    let mut row = Row::new("fra");
    row.set("side", if is_long(data)? { "payer" } else { "receiver" });
    row.set("start", data.need("StartDate")?.date()?).set("end", data.need("EndDate")?.date()?);
    row.set("currency", data.need("Currency")?.text()).set("index", floating::index(data.need("Index")?).0);
    row.set("notional", data.need("Notional")?.number()?).set("strike", rate(data.need("Strike")?.number()?));
    Ok(row)
}

fn fx_forward(data: &Element) -> Result<Vec<Row>, Reason> {
    data.pass_over(&["Settlement"]);
    let payment = |[amount, currency]: [&str; 2], sign: f64| -> Result<Option<Row>, Reason> {
        Ok(Row::payment(
            sign * data.need(amount)?.number()?,
            data.need(currency)?.text(),
            data.need("ValueDate")?.date()?,
        ))
    };
    let both = [payment(["BoughtAmount", "BoughtCurrency"], 1.0)?, payment(["SoldAmount", "SoldCurrency"], -1.0)?];
    Ok(both.into_iter().flatten().collect())
}

/// It is discounted on a curve under the name of its issuer's credit curve, or else on its reference curve.
fn bond(data: &Element, notes: &mut Vec<String>) -> Result<Vec<Row>, Reason> {
    data.pass_over(&["IssuerId", "SecurityId", "SettlementDays", "Calendar", "IssueDate"]);
    if data.get("BondNotional").map(Element::number).transpose()?.is_some_and(|count| count != 1.0) {
        return unsupported("bond whose notional is a count of bonds");
    }
    let reference = floating::index(data.need("ReferenceCurveId")?).0;
    let curve = data.get("CreditCurveId").map_or(reference, |credit| credit.text().to_owned());
    notes.push(format!(
        "it is discounted on the curve {curve:?}; if ORE's market gives its security a spread, add that as `z_spread`"
    ));
    let mut rows = all_legs(data)?;
    let [row] = &mut rows[..] else { return unsupported("bond of several legs") };
    row.set("curve", curve).set_exchanges([false, true, true]);
    Ok(rows)
}
