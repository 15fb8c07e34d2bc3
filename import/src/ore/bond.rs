//! Bonds, with or without calls or puts, and options on bonds.

use std::ops::RangeInclusive;

use jiff::civil::Date;

use super::dates::Dates;
use super::leg::{Leg, receives};
use super::notes::Notes;
use super::schedule::{days, fraction};
use super::{floating, option, steps};
use crate::reason::{Reason, unsupported};
use crate::rows::{Row, list, rate, span};
use crate::xml::Element;

/// Those that a trades file takes, for a notional of one.
const PRICES: RangeInclusive<f64> = 0.05..=5.0;

/// A `BondData` of legs that follow one another.
struct Bond {
    legs: Vec<Leg>,
    /// How many times the position holds the legs' notionals.
    count: f64,
}

/// A bond is discounted on a curve under the name of its issuer's credit curve, or else on its reference curve.
fn curve(data: &Element, notes: &mut Notes) -> Result<String, Reason> {
    data.pass_over(&["IssuerId", "SecurityId", "SettlementDays", "Calendar", "IssueDate", "CreditGroup", "SubType"]);
    data.pass_over(&["PriceQuoteMethod", "PriceQuoteBaseValue", "PriceType", "IncomeCurveId", "VolatilityCurveId"]);
    if data.get("LegData").is_none() {
        return unsupported("access to ORE's reference data, which hold this bond's terms");
    }
    let (reference, credit) = (floating::index(data.need("ReferenceCurveId")?).0, data.get("CreditCurveId"));
    if !data.get("CreditRisk").map_or(Ok(true), Element::flag)? && credit.is_some() {
        return unsupported("bond with a credit curve and no <CreditRisk>");
    }
    let curve = credit.map_or(reference, |credit| credit.text().to_owned());
    notes.add(format!(
        "it is discounted on the curve {curve:?}; if ORE's market gives its security a spread, add that as `z_spread`"
    ));
    Ok(curve)
}

impl Bond {
    fn read(data: &Element, notes: &mut Notes) -> Result<Bond, Reason> {
        let (curve, count) = (curve(data, notes)?, data.get("BondNotional").map_or(Ok(1.0), Element::number)?);
        let mut legs: Vec<Leg> = Vec::new();
        for data in data.each("LegData") {
            let mut leg = Leg::read(data, receives(data)?, notes)?;
            // A bond repays its notional with its coupons, whatever these say.
            data.each("Notionals").for_each(|notionals| notionals.pass_over(&["Exchanges"]));
            data.pass_over(&["NotionalPaymentLag"]);
            let lag = leg.row.get("pay_lag").to_owned();
            leg.row.set("curve", &curve).set_some("exchange_lag", (lag != "0").then_some(lag));
            leg.notionals.iter_mut().for_each(|notional| *notional *= count);
            leg.exchanges = [false, true, true];
            if let Some(before) = legs.last_mut() {
                let is_alike = ["side", "currency"].iter().all(|column| before.row.get(column) == leg.row.get(column));
                if !is_alike
                    || before.dates.end() != leg.dates.adjusted[0]
                    || before.notionals.last() != leg.notionals.first()
                {
                    return unsupported("bond whose legs do not follow one another on one notional");
                }
                before.exchanges[2] = false;
            }
            legs.push(leg);
        }
        Ok(Bond { legs, count })
    }

    fn rows(&self, option: Option<Row>) -> Result<Vec<Row>, Reason> {
        self.legs.iter().map(Leg::to_row).chain(option.map(Ok)).collect()
    }

    /// An option's dates and prices are held against the first leg, which must therefore be the whole bond.
    fn check_takes_option(&self) -> Result<(), Reason> {
        if self.legs.len() > 1 || !self.legs[0].row.get("exchange_lag").is_empty() {
            return unsupported("option on a bond of several legs, or with a payment lag");
        }
        Ok(())
    }

    /// Notes where ORE's engine pays another amount on a call or a put.
    fn note_redemptions(&self, exercises: &[Date], has_span: bool, notes: &mut Notes) {
        let Leg { row, dates, notionals, .. } = &self.legs[0];
        if notionals.array_windows().any(|[one, next]| one != next) {
            notes.add(
                "its call or put price is paid on the notional that is then outstanding; ORE may take the notional before \
                 the last repayment, and so value it otherwise",
            );
        }
        if !row.get("index").is_empty() && (has_span || exercises.iter().any(|date| !dates.adjusted.contains(date))) {
            notes.add(
                "on a call or put between coupons it pays the floating interest that has accrued; ORE's engine pays \
                 another amount, and so values it otherwise",
            );
        }
    }

    fn note_holidays(&self, exercises: &[Date], notes: &mut Notes) {
        let Dates { holidays, rules, .. } = &self.legs[0].dates;
        if let Some(date) = exercises.iter().find(|&&date| holidays.adjust(date, rules.roll) != date) {
            notes
                .add(format!("its exercise date {date} is rolled as its coupon dates are; ORE leaves it on a holiday"));
        }
    }

    /// The number of the period that runs on `date`, or starts then.
    fn period_on(&self, date: Date) -> usize {
        self.legs[0].dates.starts().partition_point(|&start| start <= date).saturating_sub(1)
    }

    /// For a notional of one.
    fn accrued(&self, date: Date) -> Result<f64, Reason> {
        let (leg, number) = (&self.legs[0], self.period_on(date));
        let start = leg.dates.adjusted[number];
        match leg.rates.get(number) {
            _ if date <= start => Ok(0.0),
            Some(rate) => Ok(rate * fraction(leg.day_count, [start, date], leg.dates.regular(number))),
            None => unsupported("price that holds accrued interest at a rate that is not fixed"),
        }
    }
}

pub(super) fn plain(data: &Element, notes: &mut Notes) -> Result<Vec<Row>, Reason> {
    Bond::read(data, notes)?.rows(None)
}

/// To ten decimals, which is what is left of a sum's rounding.
fn price(decimal: f64) -> String {
    rate((decimal * 1e10).round() / 1e10)
}

pub(super) fn callable(data: &Element, notes: &mut Notes) -> Result<Vec<Row>, Reason> {
    let bond = Bond::read(data.need("BondData")?, notes)?;
    let (terms, is_put) = match (data.get("CallData"), data.get("PutData")) {
        (None, None) => return bond.rows(None),
        (Some(_), Some(_)) => return unsupported("bond with both calls and puts"),
        (Some(calls), None) => (calls, false),
        (None, Some(puts)) => (puts, true),
    };
    bond.check_takes_option()?;
    let schedule = Dates::read(terms.need("ScheduleData")?, notes)?;
    let each = |names: [&'static str; 2]| {
        terms.need(names[0])?.need(names[1])?;
        steps::on_dates(terms, names, &schedule, &schedule.adjusted)
    };
    let is_american =
        |style: &Element| Ok(style.one_of(&["Bermudan", "American"], "Bermudan or American")? == "American");
    let mut opens_span: Vec<bool> =
        each(["Styles", "Style"])?.into_iter().map(is_american).collect::<Result<_, Reason>>()?;
    // An American date holds until the next, so the last stands for itself alone.
    match &mut opens_span[..] {
        [true] => return unsupported("American call or put with one date, and no other to end it"),
        [.., last] => *last = false,
        [] => {}
    }
    let (prices, kinds) = (each(["Prices", "Price"])?, each(["PriceTypes", "PriceType"])?);
    let accruals = each(["IncludeAccruals", "IncludeAccrual"])?;
    let coupons = &bond.legs[0].dates;
    let is_in_time = |&date: &Date| date.max(coupons.holidays.adjust(date, coupons.rules.roll)) < coupons.end();
    let (dates, late) = schedule.adjusted.split_at(schedule.adjusted.partition_point(is_in_time));
    for (&date, price) in late.iter().zip(&prices[dates.len()..]) {
        let beats_par = if is_put { price.number()? > 1.0 } else { price.number()? < 1.0 };
        if beats_par && days(coupons.end(), date) <= steps::ROLL_DAYS {
            return unsupported(format!("call below par or put above par at a bond's maturity, as on {date}"));
        }
    }
    if let Some(date) = late.first() {
        notes.add(format!("its calls or puts from {date} on are left out, because it is repaid by then"));
    }
    bond.note_holidays(dates, notes);
    let clean_price = |(number, &date): (usize, &Date)| {
        let is_dirty = kinds[number].one_of(&["Clean", "Dirty"], "Clean or Dirty")? == "Dirty";
        let unpaid = u8::from(is_dirty) + u8::from(!accruals[number].flag()?);
        if unpaid > 0 && opens_span[number] {
            return unsupported("American call or put at a dirty price, or without accrued interest");
        }
        let accrued = if unpaid > 0 { bond.accrued(date)? } else { 0.0 };
        if unpaid > 0 && bond.legs[0].dates.adjusted.contains(&date) {
            notes.add(
                "a coupon that is due on a call or put date is paid; ORE's engine may count it as accrued interest",
            );
        }
        let clean = prices[number].number()? - f64::from(unpaid) * accrued;
        PRICES.contains(&clean).then(|| price(clean)).ok_or_else(|| prices[number].is_not("a price such as 1.02"))
    };
    let prices: Vec<String> = dates.iter().enumerate().map(clean_price).collect::<Result<_, Reason>>()?;
    let Some(&first) = dates.first() else { return bond.rows(None) };
    let has_span = opens_span[..dates.len()].contains(&true);
    bond.note_redemptions(dates, has_span, notes);
    if has_span {
        option::note_american(notes);
    }
    option::note_day_of_exercise(first, notes);
    let mut option = Row::new("option");
    option.set_position(is_put == (bond.legs[0].row.get("side") == "receive")).set("right", "cancel");
    // Spans that follow one another at one price are one, which is valued on fewer days.
    let goes_on = |number: usize| {
        number > 0 && opens_span[number - 1] && opens_span[number] && prices[number - 1] == prices[number]
    };
    let kept = || (0..dates.len()).filter(|&number| !goes_on(number));
    let days = |number: usize| if opens_span[number] { span(dates[number], None) } else { dates[number].to_string() };
    option.set("exercise_dates", list(kept().map(days))).set("notice", 0);
    option.set("call_price", list(kept().map(|number| &prices[number])));
    bond.rows(Some(option))
}

/// The right to enter the bond's leg, on one side or the other, at the strike.
pub(super) fn option(data: &Element, notes: &mut Notes) -> Result<Vec<Row>, Reason> {
    let (terms, mut bond) = (data.need("OptionData")?, Bond::read(data.need("BondData")?, notes)?);
    bond.check_takes_option()?;
    terms.need("Style")?.one_of(&["European"], "European")?;
    let is_call = terms.need("OptionType")?.one_of(&["Call", "Put"], "Call or Put")? == "Call";
    let mut option = option::row(terms, "enter-once")?;
    option.set("settlement", if option::is_in_cash(terms, notes)? { "cash" } else { "physical" });
    let [date] = option::exercise_dates(terms, notes)?[..] else {
        return unsupported("European option with several exercise dates");
    };
    if bond.legs[0].row.get("side") != "receive" || date >= bond.legs[0].dates.end() {
        return unsupported("option on a bond that is owed, or that has matured by its expiry");
    } else if data.get("Redemption").map(Element::number).transpose()?.is_some_and(|share| share != 100.0) {
        return unsupported("option on a bond that is not redeemed at 100");
    }
    bond.legs[0].row.set_side(is_call);

    // The strike is an amount for the legs' notionals, before `BondNotional` multiplies both.
    let strike = match data.get("StrikeData") {
        Some(strike) if strike.has("StrikeYield") => return unsupported("bond option that is struck at a yield"),
        Some(strike) => {
            let amount = strike.get("StrikePrice").unwrap_or(strike);
            if let Some(currency) = amount.get("Currency") {
                currency.one_of(&[bond.legs[0].row.get("currency")], "the bond's currency")?;
            }
            amount.need("Value")?
        }
        None => data.need("Strike")?,
    };
    let notional = bond.legs[0].notionals.get(bond.period_on(date)).copied().unwrap_or(0.0);
    let is_dirty = data.need("PriceType")?.one_of(&["Clean", "Dirty"], "Clean or Dirty")? == "Dirty";
    let clean = strike.number()? * bond.count / notional - if is_dirty { bond.accrued(date)? } else { 0.0 };
    if !PRICES.contains(&clean) {
        return Err(strike.is_not("an amount of 5% to 500% of the notional of the bond's leg"));
    }
    option.set("exercise_dates", date).set("call_price", price(clean)).set("notice", 0);
    data.is_set("KnocksOut")?;
    notes.add(
        "it takes the volatilities of interest rates, and is discounted on its bond's curve; ORE takes the volatility of \
         the bond's yield, and discounts the payoff on the currency's curve",
    );
    bond.note_holidays(&[date], notes);
    option::note_day_of_exercise(date, notes);
    option::note_premium(&option, &bond.legs[0].dates.holidays, notes);
    if !is_dirty && notional != bond.count && !bond.legs[0].dates.adjusted.contains(&date) {
        notes.add(
            "accrued interest is added to its clean strike, as ORE's user guide says; ORE's code adds that of a notional of \
             one, and so values it otherwise",
        );
    }
    if bond.legs[0].dates.adjusted.iter().any(|&coupon| (1..=steps::ROLL_DAYS).contains(&days(date, coupon))) {
        notes.add(
            "the coupon just after its expiry goes to the buyer; ORE leaves it out if it falls within <SettlementDays>",
        );
    }
    bond.rows(Some(option))
}
