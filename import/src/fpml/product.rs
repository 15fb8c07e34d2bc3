//! A trade's product: swaps, caps and floors, FRAs, FX forwards and single payments.

use super::dates;
use super::deal::Deal;
use super::index;
use super::parties::Parties;
use super::side::Side;
use crate::names;
use crate::reason::{Reason, unclear, unsupported};
use crate::rows::{Row, rate};
use crate::xml::Element;

const PRODUCTS: [&str; 8] =
    ["swap", "fra", "capFloor", "swaption", "bondOption", "fxSingleLeg", "fxSwap", "bulletPayment"];

/// What a product or a trade says of its handling, and not of its payments.
pub(super) const FORMALITIES: [&str; 16] = [
    "tradeHeader",
    "primaryAssetClass",
    "secondaryAssetClass",
    "productType",
    "productId",
    "assetClass",
    "embeddedOptionType",
    "calculationAgent",
    "calculationAgentBusinessCenter",
    "determiningParty",
    "hedgingParty",
    "documentation",
    "governingLaw",
    "brokerPartyReference",
    "collateral",
    "approvals",
];

/// FpML's header has no status, but clearing houses and booking systems add one.
const LIVE: [&str; 9] = ["ACTIVE", "AMENDED", "CLEARED", "CONFIRMED", "LIVE", "NEW", "OPEN", "REGISTERED", "VERIFIED"];

fn check_status(header: &Element) -> Result<(), Reason> {
    let parts = [header].into_iter().chain(header.each("partyTradeInformation")).flat_map(Element::children);
    let is_status = |part: &&Element| ["status", "tradeStatus", "terminatingEvent"].contains(&part.name.as_str());
    let is_live = |status: &&Element| status.text().is_empty() || LIVE.contains(&status.text().to_uppercase().as_str());
    parts
        .filter(is_status)
        .find(|status| !is_live(status))
        .map_or(Ok(()), |status| Err(status.is_not("that of a live trade")))
}

fn deal(rows: Vec<Row>, fees: Vec<Row>) -> Deal {
    Deal { parts: vec![rows], fees, ..Deal::default() }
}

impl Side<'_> {
    pub(super) fn trade(self, trade: &Element, parties: &Parties) -> Result<Deal, Reason> {
        trade.get("tradeHeader").map(check_status).transpose()?;
        trade.pass_over(&FORMALITIES);
        let Some(product) = PRODUCTS.into_iter().find_map(|name| trade.get(name)) else {
            trade.check_all_read()?;
            return unsupported("trade without a product");
        };
        product.pass_over(&FORMALITIES);
        let mut deal = match product.name.as_str() {
            "swap" => self.swap(product)?,
            "fra" => deal(vec![self.fra(product)?], self.payments(product, "additionalPayment")?),
            "capFloor" => self.cap(product)?,
            "swaption" => self.swaption(product)?,
            "bondOption" => self.bond_option(product)?,
            "fxSingleLeg" => deal(self.exchange(product)?, Vec::new()),
            "fxSwap" => {
                let [near, far] = [self.exchange(product.need("nearLeg")?)?, self.exchange(product.need("farLeg")?)?];
                deal([near, far].concat(), Vec::new())
            }
            _ => {
                self.receives(product.need("payment")?)?;
                deal(self.payments(product, "payment")?, Vec::new())
            }
        };
        if deal.parts.iter().any(Vec::is_empty) {
            return unsupported("trade without an amount");
        }
        deal.fees.extend(self.payments(trade, "otherPartyPayment")?);
        let others = self.others.into_inner();
        if others.iter().any(|other| *other != others[0]) {
            return unsupported("trade with several counterparties");
        }
        let counterparty = others.first().map(|other| parties.name(other).to_owned());
        Ok(Deal { counterparty, notes: self.notes.into_inner(), ..deal })
    }

    fn swap(&self, swap: &Element) -> Result<Deal, Reason> {
        let (mut rows, starts) = self.streams(swap, true)?;
        let mut fees = self.payments(swap, "additionalPayment")?;
        if let Some(right) = swap.get("cancelableProvision") {
            right.pass_over(&["cancelableProvisionAdjustedDates"]);
            rows.push(self.option(right, ["cancel"; 2], &starts)?);
            fees.extend(self.payments(right, "initialFee")?);
        }
        self.early_termination(swap)?;
        Ok(deal(rows, fees))
    }

    fn cap(&self, cap: &Element) -> Result<Deal, Reason> {
        let stream = cap.need("capFloorStream")?;
        let rows = self.optional_legs(stream, self.receives(stream)?)?;
        self.early_termination(cap)?;
        Ok(deal(rows, [self.payments(cap, "premium")?, self.payments(cap, "additionalPayment")?].concat()))
    }

    /// A break that is settled in cash at the trade's value leaves that value as it is.
    pub(super) fn early_termination(&self, product: &Element) -> Result<(), Reason> {
        let Some(provision) = product.get("earlyTerminationProvision") else { return Ok(()) };
        provision.pass_over(&["mandatoryEarlyTerminationDateTenor", "optionalEarlyTerminationParameters"]);
        for terms in provision.each("mandatoryEarlyTermination").chain(provision.each("optionalEarlyTermination")) {
            let is_off_market =
                |part: &&Element| part.name.starts_with("parYield") || part.name.starts_with("exerciseFee");
            if let Some(Element { name, line, .. }) = terms.descendants().into_iter().find(is_off_market) {
                return Err(Reason::Unread { name: name.clone(), line: *line });
            } else if !terms.has("cashSettlement") {
                terms.need("cashSettlement")?;
            }
            terms.pass_over_all();
        }
        self.note("its early termination is taken to be settled at its value, so its exposure runs to its end");
        Ok(())
    }

    fn fra(&self, fra: &Element) -> Result<Row, Reason> {
        let [start, end] = [fra.need("adjustedEffectiveDate")?.date()?, fra.need("adjustedTerminationDate")?.date()?];
        if dates::day(fra.need("paymentDate")?, self.references)? != start {
            return unsupported("FRA that is not settled at its start");
        }
        fra.need("fraDiscounting")?.one_of(&["ISDA"], "ISDA")?;
        fra.pass_over(&["calculationPeriodNumberOfDays"]);
        let name = index::of_term_rate(fra)?;
        if let Some(offset) = fra.get("fixingDateOffset") {
            let days = self.fixing_days(offset, &name)?;
            match index::built_in(&name) {
                Some(index) if index.spot_lag != days => {
                    return unsupported("FRA with another fixing lag than its index's");
                }
                Some(_) => {}
                None => self.note(format!("it needs a `spot_lag` of {days} for the index {name:?}")),
            }
        }
        let notional = fra.need("notional/amount")?;
        if notional.number()? <= 0.0 {
            return Err(notional.is_not("a positive amount"));
        }
        let mut row = Row::new("fra");
        row.set("side", if self.buys(fra)? { "payer" } else { "receiver" }).set("start", start).set("end", end);
        row.set("notional", notional.number()?).set("currency", fra.need("notional/currency")?.currency()?);
        row.set("strike", rate(fra.need("fixedRate")?.number()?)).set("index", name);
        row.set("day_count", names::day_count(fra.need("dayCountFraction")?)?);
        Ok(row)
    }

    /// Of two currencies. The amounts say all that the rate does.
    fn exchange(&self, leg: &Element) -> Result<Vec<Row>, Reason> {
        leg.pass_over(&["exchangeRate", "dealtCurrency", "tenorName", "tenorPeriod", "tradeIdentifierReference"]);
        let mut rows = Vec::new();
        for [name, own_date] in
            [["exchangedCurrency1", "currency1ValueDate"], ["exchangedCurrency2", "currency2ValueDate"]]
        {
            let payment = leg.need(name)?;
            let (amount, currency) = self.amount(payment, self.receives(payment)?)?;
            rows.extend(Row::payment(
                amount,
                currency,
                leg.get(own_date).map_or_else(|| leg.need("valueDate"), Ok)?.date()?,
            ));
        }
        match &rows[..] {
            [one, other] if one.get("side") != other.get("side") => Ok(rows),
            _ => unclear(format!("<{}> in line {} is no exchange of two amounts", leg.name, leg.line)),
        }
    }
}
