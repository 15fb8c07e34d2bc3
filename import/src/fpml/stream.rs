//! The streams of a swap or a cap, as legs.

use jiff::civil::Date;
use ratefan_quant::basics::DayCount;

use super::floating::Floating;
use super::periods::{self, Length};
use super::schedule::Schedule;
use super::side::Side;
use super::steps;
use crate::names;
use crate::reason::{Reason, unsupported};
use crate::rows::{Row, Steps};
use crate::xml::Element;

impl Side<'_> {
    /// With the starts of the periods of each. `as_own` is false for the other party's side.
    pub(super) fn streams(&self, swap: &Element, as_own: bool) -> Result<(Vec<Row>, Vec<Vec<Date>>), Reason> {
        swap.need("swapStream")?;
        let (mut rows, mut starts) = (Vec::new(), Vec::new());
        for stream in swap.each("swapStream") {
            let schedule = Schedule::of(stream, self.references)?;
            let (mut row, floating) = self.leg(stream, &schedule)?;
            floating.map(|floating| floating.limit(&mut row)).transpose()?;
            row.set_side(self.receives(stream)? == as_own);
            rows.push(row);
            starts.push(schedule.starts());
        }
        Ok((rows, starts))
    }

    /// One for each strike of a cap, a floor or a collar.
    pub(super) fn optional_legs(&self, stream: &Element, receives: bool) -> Result<Vec<Row>, Reason> {
        let schedule = Schedule::of(stream, self.references)?;
        match self.leg(stream, &schedule)? {
            (row, Some(floating)) => floating.options(&row, receives),
            _ => unsupported("cap or floor on a fixed rate"),
        }
    }

    /// Without its side, its caps and its floors.
    fn leg<'e>(&self, stream: &'e Element, schedule: &Schedule) -> Result<(Row, Option<Floating<'e>>), Reason> {
        let mut row = Row::new("leg");
        if schedule.has_unstated_stub {
            self.note("it has an odd period and no <stubPeriodType>, so that is taken to be a short one");
        }
        self.exchanges(stream, &mut row)?;
        if let Some(listed) = stream.get("cashflows") {
            if !listed.is_set("cashflowsMatchParameters")? {
                return unsupported("listed cash flows that differ from the stream's terms");
            }
            listed.pass_over_all();
        }
        if let Some(amounts) = stream.find("calculationPeriodAmount/knownAmountSchedule") {
            return known_amounts(amounts, schedule, row).map(|row| (row, None));
        }
        let calculation = stream.need("calculationPeriodAmount/calculation")?;
        let day_count = calculation.need("dayCountFraction")?;
        if day_count.text().eq_ignore_ascii_case("ACT/365") {
            self.note("ACT/365 is no code of FpML, and is taken for ACT/365.FIXED and not for ACT/ACT.ISDA");
        }
        row.set("day_count", names::day_count(day_count)?);
        self.notional(calculation, schedule, &mut row)?;

        let methods = ["None", "Flat", "Straight", "SpreadExclusive"];
        let method =
            calculation.get("compoundingMethod").map_or(Ok("None"), |one| one.one_of(&methods, "one of ISDA's"))?;
        let compounding = schedule.pays_several_periods().then_some(method);
        let rates = calculation.get("fixedRateSchedule");
        if compounding.is_some() && !adds_up(schedule, row.get("day_count"), rates.is_some()) {
            return unsupported(format!(
                "payment of several calculation periods under {}, which counts them otherwise as one",
                day_count.text()
            ));
        }
        let Some(rates) = rates else {
            let terms = calculation.need("floatingRateCalculation")?;
            return self.floating(stream, terms, schedule, compounding, &mut row).map(|floating| (row, Some(floating)));
        };
        row.set("strike", schedule.check(steps::with_stubs(steps::listed(rates)?, stream, schedule)?)?.rates()?);
        if compounding.is_some_and(|method| method != "None") {
            if !has_whole_years(schedule, row.get("day_count")) {
                return unsupported("fixed rate that compounds over other periods than unadjusted years of 30/360");
            }
            row.set("compounding", true);
        }
        schedule.write(&mut row, false)?;
        Ok((row, None))
    }

    fn exchanges(&self, stream: &Element, row: &mut Row) -> Result<(), Reason> {
        let Some(exchanges) = stream.get("principalExchanges") else { return Ok(()) };
        let made = |name| exchanges.is_set(name);
        if made("initialExchange")? && stream.find("calculationPeriodDates/firstPeriodStartDate").is_some() {
            return unsupported("initial exchange of notionals after the first period has begun");
        }
        row.set_exchanges([made("initialExchange")?, made("intermediateExchange")?, made("finalExchange")?]);
        Ok(())
    }

    fn notional(&self, calculation: &Element, schedule: &Schedule, row: &mut Row) -> Result<(), Reason> {
        let Some(linked) = calculation.get("fxLinkedNotionalSchedule") else {
            let listed = calculation.need("notionalSchedule/notionalStepSchedule")?;
            let mut amounts = steps::listed(listed)?;
            match calculation.find("notionalSchedule/notionalStepParameters") {
                Some(rule) if amounts.later.is_empty() => amounts = steps::by_rule(amounts.first, rule, schedule)?,
                // The steps that are listed are what the rule comes to.
                Some(rule) => rule.pass_over_all(),
                None => {}
            }
            row.set("currency", listed.need("currency")?.currency()?)
                .set("notional", schedule.check(amounts)?.notionals()?);
            return Ok(());
        };
        let whole = self.references.follow(linked.need("constantNotionalScheduleReference")?)?;
        let other = whole.get("notionalStepSchedule").unwrap_or(whole);
        let (amounts, first) = (steps::listed(other)?, linked.get("initialValue").map(Element::number).transpose()?);
        if !amounts.later.is_empty() || whole.has("notionalStepParameters") || schedule.pays_several_periods() {
            return unsupported("notional that follows an exchange rate, and steps or changes within a payment");
        }
        row.set("currency", linked.need("varyingNotionalCurrency")?.currency()?);
        row.set("notional", Steps::constant(first.unwrap_or(amounts.first)).notionals()?);
        row.set("fx_reset_currency", other.need("currency")?.currency()?)
            .set("fx_reset_notional", amounts.notionals()?);
        row.set("fx_reset_first", first.is_none());
        row.set("fx_reset_days", periods::business_days(linked.need("varyingNotionalFixingDates")?, -1)?);
        // The run file has one source of exchange rates.
        linked.pass_over(&["fxSpotRateSource"]);
        let lag = linked.get("varyingNotionalInterimExchangePaymentDates");
        match lag.map_or(Ok(0), |offset| periods::business_days(offset, 1))? {
            0 => Ok(()),
            _ => unsupported("exchange of notionals that is paid with a lag"),
        }
    }
}

/// Under the day count 1/1, a rate of 100% pays the notional in each period.
fn known_amounts(amounts: &Element, schedule: &Schedule, mut row: Row) -> Result<Row, Reason> {
    if schedule.pays_several_periods() || !row.get("notional_exchange").is_empty() {
        return unsupported(
            "known amounts with an exchange of notionals, or with several calculation periods a payment",
        );
    }
    row.set("currency", amounts.need("currency")?.currency()?).set("notional", steps::listed(amounts)?.notionals()?);
    row.set("strike", "100%").set("day_count", "1/1");
    schedule.write(&mut row, false)?;
    Ok(row)
}

/// Whether the fractions of a payment's calculation periods come to that of the whole, which is what a leg accrues. A
/// floating leg counts the days of each reset.
fn adds_up(schedule: &Schedule, day_count: &str, is_fixed: bool) -> bool {
    match day_count {
        "1/1" | "ACT/365L" => false,
        "ACT/ACT-ICMA" => !is_fixed,
        "30/360" if is_fixed => schedule.adds_up(DayCount::Thirty360),
        "30/360-US" if is_fixed => schedule.adds_up(DayCount::ThirtyUs360),
        _ => true,
    }
}

/// Whether each calculation period counts as exactly 1, so that compounding over them is compounding by the year.
fn has_whole_years(schedule: &Schedule, day_count: &str) -> bool {
    let is_year = |pair: &[Date]| Length::Months(12).after(pair[0], 1) == pair[1] && pair[0].day() == pair[1].day();
    matches!(day_count, "30/360" | "30E/360") && schedule.is_unadjusted() && schedule.periods.windows(2).all(is_year)
}
