//! FpML 5: swaps, FRAs, caps and floors, and swaptions.

mod dates;
mod floating;
mod references;
mod stream;

use self::references::References;
use crate::names;
use crate::reason::{Reason, unsupported};
use crate::rows::{Converted, Row, list, rate};
use crate::xml::Element;

/// What a product or a trade says of its handling, and not of its payments.
const FORMALITIES: [&str; 14] = [
    "tradeHeader",
    "primaryAssetClass",
    "secondaryAssetClass",
    "productType",
    "productId",
    "assetClass",
    "embeddedOptionType",
    "calculationAgent",
    "calculationAgentBusinessCenter",
    "documentation",
    "governingLaw",
    "brokerPartyReference",
    "buyerAccountReference",
    "sellerAccountReference",
];

pub(crate) struct Document<'a> {
    references: References<'a>,
    parties: Vec<&'a Element>,
    /// As the user names it.
    party: Option<&'a str>,
}

/// One trade, from one party's side.
struct Side<'a> {
    references: &'a References<'a>,
    /// The id of its `party`.
    own: &'a str,
}

fn names_of(party: &Element) -> impl Iterator<Item = &str> {
    party.each("partyId").chain(party.each("partyName")).map(Element::text).chain(party.attribute("id"))
}

fn party_at<'a>(parent: &'a Element, name: &'a str) -> Result<&'a str, Reason> {
    Ok(parent.need(name)?.attribute("href").unwrap_or_default())
}

impl<'a> Document<'a> {
    pub(crate) fn new(root: &'a Element, party: Option<&'a str>) -> Document<'a> {
        Document { references: References::new(root), parties: root.all_named("party"), party }
    }

    fn own_id(&self) -> Result<&'a str, Reason> {
        let is_own = |party: &&&Element| {
            names_of(party).any(|name| self.party.is_some_and(|own| own.eq_ignore_ascii_case(name)))
        };
        self.parties.iter().find(is_own).and_then(|party| party.attribute("id")).ok_or_else(|| {
            let names: Vec<_> = self
                .parties
                .iter()
                .filter_map(|party| names_of(party).next())
                .map(|name| format!("{name:?}"))
                .collect();
            Reason::Party(format!("it is not known whose side to take: set --party to {}", names.join(" or ")))
        })
    }

    /// The one that the party gives it, or else the first.
    pub(crate) fn trade_id(&self, trade: &'a Element) -> &'a str {
        let identifiers = trade.all_named("partyTradeIdentifier");
        let is_own = |identifier: &&&Element| party_at(identifier, "partyReference").ok() == self.own_id().ok();
        let chosen = identifiers.iter().find(is_own).or(identifiers.first());
        chosen.and_then(|identifier| identifier.all_named("tradeId").pop()).map_or("", Element::text)
    }

    pub(crate) fn convert(&self, trade: &Element) -> Result<Converted, Reason> {
        let side = Side { references: &self.references, own: self.own_id()? };
        trade.pass_over(&FORMALITIES);
        let Some(product) = ["swap", "fra", "capFloor", "swaption"].into_iter().find_map(|name| trade.get(name)) else {
            trade.check_all_read()?;
            return unsupported("trade without a product");
        };
        product.pass_over(&FORMALITIES);
        let rows = match product.name.as_str() {
            "swap" => side.swap(product)?,
            "fra" => vec![side.fra(product)?],
            "capFloor" => side.cap(product)?,
            _ => side.swaption(product)?,
        };
        let referred: Vec<&str> =
            product.descendants().iter().filter_map(|element| element.attribute("href")).collect();
        let is_other =
            |party: &&&Element| party.attribute("id").is_some_and(|id| id != side.own && referred.contains(&id));
        let counterparty =
            self.parties.iter().find(is_other).and_then(|party| names_of(party).next()).map(str::to_owned);
        Ok(Converted { counterparty, rows, ..Converted::default() })
    }
}

impl Side<'_> {
    /// Whether it is the first of the two parties that `parent` names.
    fn is_first(&self, parent: &Element, roles: [&str; 2]) -> Result<bool, Reason> {
        parent.pass_over(&["payerAccountReference", "receiverAccountReference"]);
        match [party_at(parent, roles[0])?, party_at(parent, roles[1])?].map(|party| party == self.own) {
            [first, second] if first != second => Ok(first),
            _ => {
                Err(Reason::Party(format!("the party is not on one side of <{}> in line {}", parent.name, parent.line)))
            }
        }
    }

    fn receives(&self, parent: &Element) -> Result<bool, Reason> {
        self.is_first(parent, ["receiverPartyReference", "payerPartyReference"])
    }

    fn buys(&self, parent: &Element) -> Result<bool, Reason> {
        self.is_first(parent, ["buyerPartyReference", "sellerPartyReference"])
    }

    fn payments(&self, parent: &Element, name: &str) -> Result<Vec<Row>, Reason> {
        let payment = |payment: &Element| {
            payment.pass_over(&["paymentType", "settlementInformation", "premiumType"]);
            let amount =
                payment.need("paymentAmount/amount")?.number()? * if self.receives(payment)? { 1.0 } else { -1.0 };
            let date = dates::adjustable(payment.need("paymentDate")?, self.references)?.date;
            Ok(Row::payment(amount, payment.need("paymentAmount/currency")?.text(), date))
        };
        parent.each(name).map(payment).filter_map(Result::transpose).collect()
    }

    /// `as_own` is false to write them from the other party's side.
    fn streams(&self, swap: &Element, as_own: bool) -> Result<Vec<Row>, Reason> {
        swap.need("swapStream")?;
        let leg = |stream| stream::leg(stream, self.receives(stream)? == as_own, self.references);
        swap.each("swapStream").map(leg).collect()
    }

    fn swap(&self, swap: &Element) -> Result<Vec<Row>, Reason> {
        let mut rows = self.streams(swap, true)?;
        let payments = self.payments(swap, "additionalPayment")?;
        match swap.get("cancelableProvision") {
            Some(right) => rows.push(with_fee(self.option(right, ["cancel"; 2])?, &payments)?),
            None => rows.extend(payments),
        }
        Ok(rows)
    }

    fn cap(&self, cap: &Element) -> Result<Vec<Row>, Reason> {
        let stream = cap.need("capFloorStream")?;
        let receives = self.receives(stream)?;
        let mut row = stream::leg(stream, receives, self.references)?;
        // The stream's receiver holds a single option, unless its schedule says otherwise.
        let holds = |name: &str| {
            let buyer = stream.all_named(name).pop().map(|schedule| schedule.get("buyer").map(Element::text));
            buyer.map(|buyer| (buyer != Some("Payer")) == receives)
        };
        match (holds("capRateSchedule"), holds("floorRateSchedule")) {
            (Some(cap), Some(floor)) if cap == floor => {
                return unsupported("cap and floor that one party has both bought");
            }
            (Some(holds), _) | (None, Some(holds)) => row.set_side(holds).set("options_only", true),
            (None, None) => return unsupported("cap or floor without a strike"),
        };
        stream
            .all_named("floatingRateCalculation")
            .iter()
            .flat_map(|rate| rate.each("capRateSchedule").chain(rate.each("floorRateSchedule")))
            .for_each(|schedule| schedule.pass_over(&["buyer", "seller"]));
        Ok([vec![row], self.payments(cap, "premium")?, self.payments(cap, "additionalPayment")?].concat())
    }

    /// `rights` are the words for one exercise date and for several.
    fn option(&self, terms: &Element, rights: [&str; 2]) -> Result<Row, Reason> {
        terms.pass_over(&["exerciseProcedure", "exerciseNotice", "followUpConfirmation"]);
        let (exercise, dates, right) = match (terms.get("europeanExercise"), terms.get("bermudaExercise")) {
            (Some(exercise), _) => (exercise, exercise.need("expirationDate/adjustableDate")?, rights[0]),
            (_, Some(exercise)) => (exercise, exercise.need("bermudaExerciseDates/adjustableDates")?, rights[1]),
            _ => return unsupported("American exercise"),
        };
        // An exercise takes effect with the next period, which is what these dates say.
        exercise.pass_over(&["relevantUnderlyingDate", "earliestExerciseTime", "latestExerciseTime", "expirationTime"]);
        let mut row = Row::new("option");
        row.set_position(self.buys(terms)?).set("right", right).set("notice", 0);
        row.set("exercise_dates", list(dates::adjusted_list(dates, self.references)?));
        Ok(row)
    }

    fn swaption(&self, swaption: &Element) -> Result<Vec<Row>, Reason> {
        let mut option = self.option(swaption, ["enter-once", "enter"])?;
        if swaption.is_set("swaptionStraddle")? {
            return unsupported("straddle in one trade");
        }
        swaption.pass_over(&["physicalSettlement", "swaptionAdjustedDates"]);
        if let Some(cash) = swaption.get("cashSettlement") {
            let is_at_par_yield =
                ["parYieldCurveUnadjustedMethod", "parYieldCurveAdjustedMethod"].iter().any(|name| cash.has(name));
            option.set("settlement", if is_at_par_yield { "par-yield" } else { "cash" });
            cash.pass_over_all();
        }
        let swap = swaption.need("swap")?;
        swap.pass_over(&FORMALITIES);
        let option = with_fee(option, &self.payments(swaption, "premium")?)?;
        Ok([self.streams(swap, self.buys(swaption)?)?, vec![option]].concat())
    }

    fn fra(&self, fra: &Element) -> Result<Row, Reason> {
        let [start, end] = [fra.need("adjustedEffectiveDate")?.date()?, fra.need("adjustedTerminationDate")?.date()?];
        if dates::adjustable(fra.need("paymentDate")?, self.references)?.date != start {
            return unsupported("FRA that is not settled at its start");
        }
        fra.need("fraDiscounting")?.one_of(&["ISDA"], "ISDA")?;
        fra.pass_over(&["calculationPeriodNumberOfDays", "fixingDateOffset"]);
        let mut row = Row::new("fra");
        row.set("side", if self.buys(fra)? { "payer" } else { "receiver" }).set("start", start).set("end", end);
        row.set("notional", fra.need("notional/amount")?.number()?)
            .set("currency", fra.need("notional/currency")?.text());
        row.set("strike", rate(fra.need("fixedRate")?.number()?)).set("index", floating::term_index(fra)?);
        row.set("day_count", names::day_count(fra.need("dayCountFraction")?)?);
        Ok(row)
    }
}

/// A payment beside an option is made whatever becomes of the legs, so it is the option's fee.
fn with_fee(mut option: Row, payments: &[Row]) -> Result<Row, Reason> {
    match payments {
        [] => {}
        [only] => {
            let sign = if only.get("side") == "pay" { "" } else { "-" };
            option.set("fee", format!("{sign}{}", only.get("notional")));
            option.set("fee_currency", only.get("currency")).set("fee_date", only.get("end"));
        }
        _ => return unsupported("option with several premiums"),
    }
    Ok(option)
}
