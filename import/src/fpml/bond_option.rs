//! A European or American option on a bond with a fixed coupon, as the right to enter that bond at a price.

use jiff::civil::Date;

use super::dates;
use super::deal::Deal;
use super::option::Style;
use super::periods::{Adjustments, Length};
use super::side::Side;
use crate::names;
use crate::reason::{Reason, unclear, unsupported};
use crate::rows::{Row, rate, span};
use crate::xml::Element;

const LONGEST_SETTLEMENT_DAYS: u8 = 30;

impl Side<'_> {
    /// The day on which a European `exercise` is settled, and the weekdays from its expiry to that day.
    fn settlement(&self, exercise: &Element, stated: Option<&Element>) -> Result<(Date, u8), Reason> {
        let expiry = dates::day(exercise, self.references)?;
        let day = stated.map_or(Ok(expiry), |date| dates::day(date, self.references))?;
        let weekdays = Adjustments::new("unadjusted", None);
        match (0..=LONGEST_SETTLEMENT_DAYS).find(|&days| weekdays.advance(day, -i32::from(days)) == expiry) {
            Some(notice) => Ok((day, notice)),
            None => unsupported("option on a bond that is settled before its expiry, or long after it"),
        }
    }

    pub(super) fn bond_option(&self, option: &Element) -> Result<Deal, Reason> {
        let ((exercise, style), stated) = (self.exercise(option)?, option.get("settlementDate"));
        let ([first, settlement], notice) = match style {
            Style::European => self.settlement(exercise, stated).map(|(day, notice)| ([day; 2], notice))?,
            Style::Bermudan => return unsupported("Bermudan option on a bond"),
            Style::American => self.american_span(exercise, stated)?,
        };

        let bond = option.need("bond")?;
        bond.pass_over(&["instrumentId", "description", "exchangeId", "clearanceSystem", "definition", "seniority"]);
        bond.pass_over(&["issuerName", "issuerPartyReference", "parValue", "faceAmount"]);
        bond.get("couponType").map(|kind| kind.one_of(&["Fixed"], "Fixed")).transpose()?;
        let (maturity, frequency) = (bond.need("maturity")?.date()?, bond.need("paymentFrequency")?);
        let length @ Length::Months(_) = Length::of(frequency)? else {
            return Err(frequency.is_not("months or years"));
        };
        if maturity <= settlement {
            return unclear(format!("<bond> in line {} matures before the option is settled", bond.line));
        }
        let is_month_end = maturity == maturity.last_of_month();
        let coupon_dates = (1..).map(|count| length.after(maturity, -count));
        let mut coupon_dates = coupon_dates.map(|date| if is_month_end { date.last_of_month() } else { date });
        let start = coupon_dates.find(|&date| date <= first).unwrap_or(first);

        let (notional, currency) = notional(option, bond)?;
        let mut leg = Row::new("leg");
        leg.set_side(option.need("optionType")?.one_of(&["Call", "Put"], "Call or Put")? == "Call");
        leg.set("notional", notional).set("currency", currency).set_exchanges([false, false, true]);
        leg.set("strike", rate(bond.need("couponRate")?.number()?));
        leg.set("day_count", names::day_count(bond.need("dayCountFraction")?)?);
        leg.set("start", start).set("end", maturity).set("frequency", length).set("stub", "short-front");
        leg.set("end_of_month", is_month_end).set("roll", "unadjusted").set("pay_lag", 0).set("calendar", "WEEKDAYS");

        let kind = option.get("settlementType").map(|kind| kind.one_of(&["Physical", "Cash"], "Physical or Cash"));
        let mut right = Row::new("option");
        right
            .set_position(self.buys(option)?)
            .set("right", if style == Style::American { "enter" } else { "enter-once" })
            .set("call_price", price(option.need("strike/price")?, currency)?);
        let days = if style == Style::American { span(first, Some(settlement)) } else { settlement.to_string() };
        right.set("exercise_dates", days).set("notice", notice);
        right.set_some("settlement", (kind.transpose()? == Some("Cash")).then_some("cash"));
        self.note("its strike is taken for a clean price, and its bond is discounted on its currency's curve: give the leg a `curve` or a `z_spread`");
        Ok(Deal { parts: vec![vec![leg, right]], fees: self.payments(option, "premium")?, ..Deal::default() })
    }
}

/// It may be given whole, or as so many options on so much each.
fn notional<'a>(option: &'a Element, bond: &'a Element) -> Result<(f64, &'a str), Reason> {
    let number = |path| option.find(path).map(Element::number).transpose();
    let counted = number("optionEntitlement")?.zip(number("numberOfOptions")?).map(|(each, count)| each * count);
    let amounts: Vec<f64> = number("notionalAmount/amount")?.into_iter().chain(counted).collect();
    let currencies = [option.find("notionalAmount/currency"), option.get("entitlementCurrency"), bond.get("currency")];
    let currencies: Vec<&str> = currencies.into_iter().flatten().map(Element::currency).collect::<Result<_, _>>()?;
    match (&amounts[..], &currencies[..]) {
        ([amount, others @ ..], [currency, ..])
            if *amount > 0.0
                && others.iter().all(|other| (other - amount).abs() <= 1e-9 * amount)
                && currencies.iter().all(|other| other == currency) =>
        {
            Ok((*amount, currency))
        }
        _ => unclear(format!("<{}> in line {} does not give one notional in one currency", option.name, option.line)),
    }
}

/// For a notional of 100.
fn price(strike: &Element, currency: &str) -> Result<String, Reason> {
    strike.get("currency").map(|own| own.one_of(&[currency], "the bond's currency")).transpose()?;
    let (given, scale) = match strike.get("strikePercentage") {
        Some(share) => (share, 100.0),
        None => (strike.need("strikePrice")?, 1.0),
    };
    let price = given.number()?;
    if !(10.0..=400.0).contains(&(scale * price)) {
        return Err(given.is_not("a bond's price, such as a strikePrice of 98.5 or a strikePercentage of 0.985"));
    }
    Ok(if scale == 1.0 { price.to_string() } else { rate(price).trim_end_matches('%').to_owned() })
}
