//! FRAs, FX forwards and FX swaps.

use jiff::civil::Date;
use ratefan_quant::basics::Roll;

use super::holidays::{Holidays, roll};
use super::leg::payment;
use super::notes::Notes;
use super::option::is_long;
use super::{floating, steps};
use crate::reason::{Reason, unsupported};
use crate::rows::{Row, rate};
use crate::xml::Element;

pub(super) fn fra(data: &Element, notes: &mut Notes) -> Result<Vec<Row>, Reason> {
    let (span, index) =
        ([data.need("StartDate")?.date()?, data.need("EndDate")?.date()?], floating::index(data.need("Index")?).0);
    let holidays = Holidays::of_index(&index);
    if holidays.is_none_or(|holidays| span.iter().any(|&date| !holidays.days.is_business_day(date))) {
        notes.add("its dates are rolled onto business days; ORE accrues between them as they are written");
    }
    let mut row = Row::new("fra");
    row.set("side", if is_long(data)? { "payer" } else { "receiver" }).set("start", span[0]).set("end", span[1]);
    row.set("currency", data.need("Currency")?.currency()?).set("index", index);
    row.set("notional", data.need("Notional")?.number()?).set("strike", rate(data.need("Strike")?.number()?));
    Ok(vec![row])
}

/// The amounts and currencies of the children with these names: what is bought, and what is sold.
fn exchange(data: &Element, [bought, sold]: [[&str; 2]; 2], date: Date) -> Result<Vec<Row>, Reason> {
    let one = |[amount, currency]: [&str; 2], sign: f64| -> Result<Option<Row>, Reason> {
        Ok(payment(sign * data.need(amount)?.number()?, data.need(currency)?.currency()?, date))
    };
    Ok([one(bought, 1.0)?, one(sold, -1.0)?].into_iter().flatten().collect())
}

/// Netting the currencies at the day's rate changes no value.
pub(super) fn is_netted(data: &Element) -> Result<bool, Reason> {
    let settlement = data.get("Settlement").map(|one| one.one_of(&["Cash", "Physical"], "Cash or Physical"));
    Ok(settlement.transpose()? == Some("Cash"))
}

pub(super) fn fx_forward(data: &Element, notes: &mut Notes) -> Result<Vec<Row>, Reason> {
    let (value_date, is_netted) = (data.need("ValueDate")?.date()?, is_netted(data)?);
    let mut date = value_date;
    if let Some(settlement) = data.get("SettlementData") {
        let is_fixed = is_netted && settlement.get("FXIndex").is_some();
        settlement.pass_over(&["Currency", "FXIndex"]);
        if let Some(stated) = settlement.get("Date") {
            date = stated.date()?;
            settlement.pass_over(&["Rules"]);
        } else if is_fixed && settlement.find("Rules/PaymentLag").is_none() {
            return unsupported("access to ORE's conventions, which give this forward's payment date");
        } else if let Some(rules) = settlement.get("Rules") {
            let (holidays, lag) = (Holidays::read(rules.get("PaymentCalendar")), steps::days(rules, "PaymentLag")?);
            if !holidays.is_known || (is_fixed && holidays.name.is_none()) {
                notes.add("its payment date is found without the holidays of its calendar: check it");
            }
            date = holidays.advance(
                date,
                lag.unwrap_or(0).into(),
                roll(rules, "PaymentConvention")?.unwrap_or(Roll::Unadjusted),
            );
        }
    }
    if is_netted && date > value_date {
        notes.add(format!(
            "it is booked as an exchange on {date}, so its rate stays open until then; ORE fixes it on {value_date}"
        ));
    }
    exchange(data, [["BoughtAmount", "BoughtCurrency"], ["SoldAmount", "SoldCurrency"]], date)
}

pub(super) fn fx_swap(data: &Element) -> Result<Vec<Row>, Reason> {
    is_netted(data)?;
    let near = [["NearBoughtAmount", "NearBoughtCurrency"], ["NearSoldAmount", "NearSoldCurrency"]];
    let far = [["FarBoughtAmount", "NearSoldCurrency"], ["FarSoldAmount", "NearBoughtCurrency"]];
    Ok([exchange(data, near, data.need("NearDate")?.date()?)?, exchange(data, far, data.need("FarDate")?.date()?)?]
        .concat())
}
