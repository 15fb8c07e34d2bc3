//! Pieces of FpML. The parties are `a` (ALDER), `b` (BIRCH) and `c` (CEDAR).

pub(super) fn tag(name: &str, content: impl std::fmt::Display) -> String {
    format!("<{name}>{content}</{}>", name.split(' ').next().unwrap())
}

/// From words such as `period=M`.
pub(super) fn tags(pairs: &str) -> String {
    pairs.split_whitespace().map(|pair| pair.split_once('=').unwrap()).map(|(name, value)| tag(name, value)).collect()
}

/// From words such as `transferor=a`.
pub(super) fn references(pairs: &str) -> String {
    let pairs = pairs.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    pairs.map(|(name, id)| format!("<{name} href='{id}'/>")).collect()
}

/// `ab` has `a` pay `b`.
pub(super) fn paying(parties: &str) -> String {
    references(&format!("payerPartyReference={} receiverPartyReference={}", &parties[..1], &parties[1..]))
}

pub(super) fn period(length: &str) -> String {
    let (count, unit) = length.split_at(length.len() - 1);
    tags(&format!("periodMultiplier={count} period={unit}"))
}

pub(super) fn rolls(convention: &str) -> String {
    tag("businessDayConvention", convention) + &tag("businessCenters", tags("businessCenter=EUTA"))
}

pub(super) fn date(name: &str, day: &str, convention: &str) -> String {
    tag(name, tag("unadjustedDate", day) + &tag("dateAdjustments", rolls(convention)))
}

pub(super) fn money(name: &str, millions: u32) -> String {
    tag(name, tags(&format!("currency=EUR amount={millions}000000")))
}

pub(super) fn payment(name: &str, parties: &str, amount: u32, day: &str) -> String {
    let amount = tag("paymentAmount", tags(&format!("currency=EUR amount={amount}")));
    tag(name, paying(parties) + &amount + &date("paymentDate", day, "PRECEDING"))
}

/// A stream in euros. The fields that end in `_more` are further elements for the part that they name.
#[derive(Clone)]
pub(super) struct Stream {
    pub(super) name: &'static str,
    pub(super) parties: &'static str,
    pub(super) millions: u32,
    pub(super) span: [&'static str; 2],
    pub(super) roll_day: &'static str,
    pub(super) convention: &'static str,
    /// Of calculation, of payment and of resets.
    pub(super) frequencies: [&'static str; 3],
    pub(super) day_count: &'static str,
    /// A fixed rate, or an index with any tenor after a space.
    pub(super) rate: &'static str,
    pub(super) rate_more: String,
    pub(super) notional_more: [String; 2],
    pub(super) periods_more: String,
    pub(super) payments_more: String,
    pub(super) resets_more: String,
    pub(super) calculation_more: String,
}

impl Stream {
    pub(super) fn fixed() -> Stream {
        Stream {
            name: "swapStream",
            parties: "ab",
            millions: 80,
            span: ["2025-04-15", "2029-04-15"],
            roll_day: "15",
            convention: "MODFOLLOWING",
            frequencies: ["1Y"; 3],
            day_count: "30/360",
            rate: "0.028",
            rate_more: String::new(),
            notional_more: Default::default(),
            periods_more: String::new(),
            payments_more: String::new(),
            resets_more: String::new(),
            calculation_more: String::new(),
        }
    }

    pub(super) fn floating() -> Stream {
        Stream {
            parties: "ba",
            frequencies: ["6M"; 3],
            day_count: "ACT/360",
            rate: "EUR-EURIBOR-Reuters 6M",
            ..Stream::fixed()
        }
    }

    pub(super) fn xml(&self) -> String {
        let ([calculated, paid, reset], adjusted) = (self.frequencies.map(period), rolls(self.convention));
        let periods = [
            date("effectiveDate", self.span[0], self.convention),
            date("terminationDate", self.span[1], self.convention),
            tag("calculationPeriodDatesAdjustments", &adjusted),
            self.periods_more.clone(),
            tag("calculationPeriodFrequency", calculated + &tag("rollConvention", self.roll_day)),
        ];
        let payments = [
            tag("paymentFrequency", paid),
            self.payments_more.clone(),
            tags("payRelativeTo=CalculationPeriodEndDate"),
            tag("paymentDatesAdjustments", rolls("MODFOLLOWING")),
        ];
        let (index, tenor) = self.rate.split_once(' ').map_or((self.rate, None), |(index, tenor)| (index, Some(tenor)));
        let (rate, resets) = if self.rate.starts_with('0') {
            (tag("fixedRateSchedule", tag("initialValue", self.rate) + &self.rate_more), String::new())
        } else {
            let fixing =
                tag("fixingDates", period(if tenor.is_some() { "-2D" } else { "0D" }) + &tags("dayType=Business"));
            let tenor = tenor.map(|tenor| tag("indexTenor", period(tenor))).unwrap_or_default();
            let rate = tag("floatingRateCalculation", tag("floatingRateIndex", index) + &tenor + &self.rate_more);
            (rate, tag("resetDates", fixing + &self.resets_more + &tag("resetFrequency", reset)))
        };
        let amounts = tags(&format!("initialValue={}000000 currency=EUR", self.millions)) + &self.notional_more[0];
        let notional = tag("notionalSchedule", tag("notionalStepSchedule", amounts) + &self.notional_more[1]);
        let calculation = notional + &rate + &tag("dayCountFraction", self.day_count) + &self.calculation_more;
        let parts = [
            paying(self.parties),
            tag(&format!("calculationPeriodDates id='periods-{}'", self.parties), periods.concat()),
            tag("paymentDates", payments.concat()),
            resets,
            tag("calculationPeriodAmount", tag("calculation", calculation)),
        ];
        tag(self.name, parts.join("\n"))
    }
}

/// The streams of a swap in which the first of `parties` pays the fixed rate.
pub(super) fn streams(parties: [&'static str; 2], millions: u32) -> String {
    Stream { parties: parties[0], millions, ..Stream::fixed() }.xml()
        + &Stream { parties: parties[1], millions, ..Stream::floating() }.xml()
}

/// In which `a` pays `b` the fixed rate.
pub(super) fn swap(millions: u32) -> String {
    tag("swap", streams(["ab", "ba"], millions))
}

/// `buying` is `ab` if `a` buys from `b`. It is on a swap in which `a` pays the fixed rate.
pub(super) fn swaption(buying: &str, exercise: &str, more: &str) -> String {
    let parties = references(&format!("buyerPartyReference={} sellerPartyReference={}", &buying[..1], &buying[1..]));
    tag("swaption", parties + exercise + more + &swap(80))
}

pub(super) fn european() -> String {
    tag("europeanExercise", tag("expirationDate", date("adjustableDate", "2025-04-11", "FOLLOWING")))
}

/// From words such as `a=S1`, which is the id that `a` gives. `a=S1/2` is its second version.
pub(super) fn ids(name: &str, pairs: &str) -> String {
    let identifier = |(party, id): (&str, &str)| {
        let id = match id.split_once('/') {
            Some((id, version)) => tag("versionedTradeId", tag("tradeId", id) + &tag("version", version)),
            None => tag("tradeId", id),
        };
        tag(name, references(&format!("partyReference={party}")) + &id)
    };
    pairs.split_whitespace().map(|pair| identifier(pair.split_once('=').unwrap())).collect()
}

pub(super) fn trade(name: &str, pairs: &str, product: &str) -> String {
    tag(name, tag("tradeHeader", ids("partyTradeIdentifier", pairs) + &tags("tradeDate=2025-01-20")) + product)
}

pub(super) fn message(name: &str, content: &str) -> String {
    let parties = [("a", "ALDER"), ("b", "BIRCH"), ("c", "CEDAR")];
    let parties = parties.map(|(id, name)| tag(&format!("party id='{id}'"), tag("partyId", name))).concat();
    tag(
        &format!("{name} xmlns='http://www.fpml.org/FpML-5/confirmation' fpmlVersion='5-12'"),
        format!("\n{content}\n{parties}"),
    )
}

/// Of one trade, whose id is `S1`.
pub(super) fn document(product: &str) -> String {
    message("dataDocument", &trade("trade", "a=S1 b=77", product))
}
