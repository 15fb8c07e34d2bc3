//! A leg's `Indexings`: notionals of another currency, as non-deliverable swaps and forwards have them.

use jiff::civil::Date;
use ratefan_quant::basics::Roll;

use super::dates::Dates;
use super::holidays::{Holidays, roll};
use super::leg::{Leg, payment};
use super::notes::Notes;
use super::switches::absent_or_false;
use super::{schedule, steps};
use crate::reason::{Reason, unsupported};
use crate::rows::Row;
use crate::xml::Element;

/// An amount that is converted at most so many days before it is paid is as good as paid in the other currency.
const SETTLEMENT_DAYS: i32 = 7;

/// The rows of `leg`, which are more than one if it is indexed and exchanges its notional.
pub(super) fn rows(data: &Element, mut leg: Leg, notes: &mut Notes) -> Result<Vec<Row>, Reason> {
    let Some(all) = data.get("Indexings") else { return Ok(vec![leg.to_row()?]) };
    absent_or_false(all, &["FromAssetLeg"])?;
    let Some(indexing) = all.get("Indexing") else { return Ok(vec![leg.to_row()?]) };
    let (index, own) = (indexing.need("Index")?, leg.row.get("currency").to_owned());
    let other = match index.text().split('-').collect::<Vec<_>>()[..] {
        ["FX", _, one, other] | ["FX", _, other, one] if one == own => other,
        _ => return Err(index.is_not("an exchange rate of the leg's currency, such as FX-ECB-EUR-USD")),
    };
    if !leg.row.get("fx_reset_currency").is_empty() {
        return unsupported("leg with both an FX reset and an indexing");
    }
    // These are for bonds' prices.
    indexing.pass_over(&["Dirty", "Relative", "ConditionalOnSurvival"]);
    let number = |name| indexing.get(name).map(Element::number).transpose();
    let quantity = number("Quantity")?.unwrap_or(1.0);
    leg.notionals.iter_mut().for_each(|notional| *notional *= quantity);
    let (first_rate, first_exchange_rate) = (number("InitialFixing")?, number("InitialNotionalFixing")?);
    let fixings = fixing_dates(indexing, &leg.dates, notes)?;
    let are_near = |dates: &[Date]| {
        fixings.iter().zip(dates).all(|(&fixing, &date)| schedule::days(fixing, date).abs() <= SETTLEMENT_DAYS)
    };

    if indexing.is_set("IsInArrears")? {
        let floats_on_own = !leg.row.get("index").is_empty() && !leg.row.get("index").starts_with(other);
        if !are_near(&leg.dates.adjusted[1..]) || floats_on_own || first_rate.or(first_exchange_rate).is_some() {
            return unsupported(
                "notional that is indexed in arrears, unless it is a leg of the other currency settled in cash",
            );
        }
        notes.add(format!(
            "its leg in {other} is settled in {own}, and is booked as paid in {other}, so its exchange rate stays open for the \
             days from each fixing to the payment"
        ));
        leg.row.set("currency", other);
        return Ok(vec![leg.to_row()?]);
    }

    let Some(&[notional]) = leg.notionals.get(..1) else { return Ok(vec![leg.to_row()?]) };
    if indexing.get("ValuationSchedule").is_some() || leg.notionals.iter().any(|&other| other != notional) {
        return unsupported("notional that is indexed in advance, and steps or has a <ValuationSchedule>");
    }
    notes.add(format!(
        "each period's notional is its amount of {other} at the forward rate for the period's start, without a convexity or \
         quanto adjustment; ORE takes the forward for the fixing's spot date"
    ));
    leg.row
        .set("fx_reset_currency", other)
        .set("fx_reset_notional", notional)
        .set("fx_reset_first", first_rate.is_none());
    leg.row.set("fx_reset_days", steps::days(indexing, "FixingDays")?.unwrap_or(0));
    leg.notionals.fill(notional * first_rate.unwrap_or(1.0));
    let [initial, _, last] = std::mem::take(&mut leg.exchanges);
    if !leg.row.get("exchange_lag").is_empty() {
        return unsupported("indexed notional that is exchanged with a lag");
    }
    // Each exchange has a fixing of its own, and so is worth its amount of the other currency.
    let (received, day) = (if leg.row.get("side") == "receive" { notional } else { -notional }, |date| {
        leg.pay_holidays.adjust(date, leg.pay_roll)
    });
    let first = match first_exchange_rate {
        Some(rate) => payment(-received * rate, &own, day(leg.dates.adjusted[0])),
        None => payment(-received, other, day(leg.dates.adjusted[0])),
    };
    let exchanges = [first.filter(|_| initial), payment(received, other, day(leg.dates.end())).filter(|_| last)];
    Ok([leg.to_row()?].into_iter().chain(exchanges.into_iter().flatten()).collect())
}

/// For each period, as if it were fixed in arrears.
fn fixing_dates(indexing: &Element, dates: &Dates, notes: &mut Notes) -> Result<Vec<Date>, Reason> {
    let own = indexing.get("ValuationSchedule").map(|data| Dates::read(data, notes)).transpose()?;
    let valuations = own.as_ref().map_or(&dates.adjusted, |own| &own.adjusted);
    let (holidays, roll) = (Holidays::read(indexing.get("FixingCalendar")), roll(indexing, "FixingConvention")?);
    let days = i32::from(steps::days(indexing, "FixingDays")?.unwrap_or(0));
    let fixing = |number: usize| {
        let latest = valuations.partition_point(|&date| date <= dates.adjusted[number]).saturating_sub(1);
        let date = valuations[if valuations.len() == dates.adjusted.len() { number } else { latest }];
        holidays.advance(date, -days, roll.unwrap_or(Roll::Preceding))
    };
    Ok((1..dates.adjusted.len()).map(fixing).collect())
}
