//! The floating rate of a stream.

use super::index;
use super::periods::{self, Adjustments, Length};
use super::schedule::Schedule;
use super::side::Side;
use super::steps;
use crate::reason::{Reason, unclear, unsupported};
use crate::rows::{Row, Steps, list, rate};
use crate::xml::Element;

/// A rate that is rounded to this many decimals moves by at most 0.005 bp.
const HARMLESS_PRECISION: f64 = 6.0;

/// The schedule of each kind of strike, its column, and the side of a swap's stream that it protects.
const LIMITS: [[&str; 3]; 2] = [["capRateSchedule", "cap", "Payer"], ["floorRateSchedule", "floor", "Receiver"]];

/// What is left to do for a floating leg: its caps and floors, which a swap has otherwise than a cap does.
pub(super) struct Floating<'a> {
    terms: &'a Element,
    spread: Steps,
    is_geared: bool,
}

/// `Payer` or `Receiver`, if the schedule says who has bought it.
fn buyer(strikes: &Element) -> Result<Option<&'static str>, Reason> {
    let is_payer = |role| {
        let word =
            strikes.get(role).map(|side| side.one_of(&["Payer", "Receiver"], "Payer or Receiver")).transpose()?;
        Ok::<_, Reason>(word.map(|word| word == "Payer"))
    };
    match (is_payer("buyer")?, is_payer("seller")?) {
        (Some(buys), Some(sells)) if buys == sells => {
            unclear(format!("<{}> in line {} has one party for buyer and seller", strikes.name, strikes.line))
        }
        (buys, sells) => {
            Ok(buys.or(sells.map(|sells| !sells)).map(|is_payer| if is_payer { "Payer" } else { "Receiver" }))
        }
    }
}

impl Floating<'_> {
    /// FpML's strikes are on the rate without its spread, and a leg's on the whole coupon.
    fn strikes(&self, schedule: &Element) -> Result<Steps, Reason> {
        if self.is_geared {
            return unclear(format!(
                "FpML does not say whether <{}> in line {} holds before or after the multiplier",
                schedule.name, schedule.line
            ));
        }
        Ok(steps::combined(&steps::listed(schedule)?, &self.spread, steps::sum))
    }

    /// The floor on the whole coupon that the treatment of negative rates comes to.
    fn least_rate(&self) -> Result<Option<Steps>, Reason> {
        let Some(treatment) = self.terms.get("negativeInterestRateTreatment") else { return Ok(None) };
        let zero = Steps::constant(0.0);
        match treatment.text() {
            "NegativeInterestRateMethod" => Ok(None),
            "ZeroInterestRateMethod" => Ok(Some(zero)),
            "ZeroInterestRateExcludingSpreadMethod" if self.is_geared => unclear(format!(
                "FpML does not say whether <{}> in line {} holds before or after the multiplier",
                treatment.name, treatment.line
            )),
            "ZeroInterestRateExcludingSpreadMethod" => Ok(Some(steps::combined(&zero, &self.spread, steps::sum))),
            _ => Err(treatment.is_not("one of ISDA's methods")),
        }
    }

    /// Holds a swap's coupons between their floor and their cap.
    pub(super) fn limit(&self, row: &mut Row) -> Result<(), Reason> {
        let [cap, floor] = LIMITS.map(|[name, _, protected]| {
            let Some(schedule) = self.terms.get(name) else { return Ok(None) };
            if buyer(schedule)?.is_some_and(|buyer| buyer != protected) {
                return unsupported("cap or floor in a swap that the side which it protects has sold");
            }
            self.strikes(schedule).map(Some)
        });
        let floor = match (floor?, self.least_rate()?) {
            (Some(stated), Some(least)) => Some(steps::combined(&stated, &least, f64::max)),
            (stated, least) => stated.or(least),
        };
        for (column, strikes) in [("cap", cap?), ("floor", floor)] {
            row.set_some(column, strikes.map(|strikes| strikes.rates()).transpose()?);
        }
        check_one_reset(row)
    }

    /// A leg of options for each strike. The stream's receiver has bought it, unless its schedule says otherwise.
    pub(super) fn options(&self, row: &Row, receives: bool) -> Result<Vec<Row>, Reason> {
        // An option pays nothing negative anyway.
        self.least_rate()?;
        let schedules =
            LIMITS.iter().flat_map(|&[name, column, _]| self.terms.each(name).map(move |one| (column, one)));
        let schedules: Vec<(&'static str, &Element)> = schedules.collect();
        let leg = |&(column, schedule): &(&'static str, &Element)| {
            let (mut leg, buyer) = (row.clone(), buyer(schedule)?);
            if schedules.len() > 1 && buyer.is_none() {
                schedule.need("buyer")?;
            }
            leg.set_side((buyer != Some("Payer")) == receives).set("options_only", true);
            leg.set(column, self.strikes(schedule)?.rates()?);
            check_one_reset(&leg).map(|()| leg)
        };
        if schedules.is_empty() {
            unsupported("cap or floor without a strike")
        } else {
            schedules.iter().map(leg).collect()
        }
    }
}

fn check_one_reset(row: &Row) -> Result<(), Reason> {
    let has = |column| !row.get(column).is_empty();
    if has("reset_frequency") && ["cap", "floor", "swap_tenor", "in_arrears"].into_iter().any(has) {
        return unsupported("cap, floor, swap rate or fixing in arrears on a coupon with several resets");
    }
    Ok(())
}

impl Side<'_> {
    /// `compounding` is the method if a payment has several calculation periods.
    pub(super) fn floating<'e>(
        &self,
        stream: &Element,
        terms: &'e Element,
        schedule: &Schedule,
        compounding: Option<&str>,
        row: &mut Row,
    ) -> Result<Floating<'e>, Reason> {
        let read = |name| terms.get(name).map(|one| schedule.check(steps::listed(one)?)).transpose();
        let (spread, gearing) = (read("spreadSchedule")?, read("floatingRateMultiplierSchedule")?);
        // The type tells the spreads of an equity swap's long and short positions apart. Here a second stays unread.
        terms.get("spreadSchedule").inspect(|spread| spread.pass_over(&["type"]));
        row.set_some("spread", spread.as_ref().map(Steps::rates).transpose()?);
        row.set_some("gearing", gearing.as_ref().map(Steps::numbers).transpose()?);
        let is_geared = !matches!(row.get("gearing"), "" | "1");
        let has_spread = !matches!(row.get("spread"), "" | "0%");

        let name = terms.need("floatingRateIndex")?.text();
        let is_reset_daily =
            stream.find("resetDates/resetFrequency").map(Length::of).transpose()? == Some(Length::Days(1));
        let is_overnight =
            index::of_overnight_rate(name).is_some() && index::tenor(terms).ok().is_none_or(|tenor| tenor == "1D");
        if name.to_ascii_uppercase().contains("COMPOUND") || terms.has("calculationParameters") || is_overnight {
            row.set("index", index::of_overnight_rate(name).unwrap_or(name));
            self.overnight(terms, stream.get("resetDates"), is_reset_daily, row)?;
            // Compounding what has compounded day by day is compounding day by day throughout.
            let has_terms = has_spread
                || is_geared
                || ["compounding", "lockout", "observation_shift"].iter().any(|one| !row.get(one).is_empty());
            let has_limits = ["capRateSchedule", "floorRateSchedule"].iter().any(|name| terms.has(name))
                || terms.get("negativeInterestRateTreatment").is_some_and(|one| one.text().starts_with("Zero"));
            if compounding.is_some_and(|method| method == "None" || has_terms || has_limits) {
                return unsupported("overnight rate with several calculation periods a payment");
            }
            schedule.write(row, false)?;
        } else {
            self.term_rate(terms, stream.need("resetDates")?, schedule, compounding, row)?;
        }
        if let Some(rounding) = terms.get("finalRateRounding") {
            let precision = rounding.need("precision")?;
            if precision.number()? < HARMLESS_PRECISION {
                return Err(precision.is_not("six decimals or more"));
            }
            rounding.pass_over_all();
        }
        self.stubs(stream, terms, has_spread || is_geared, row)?;
        if let Some(first) = terms.get("initialRate") {
            if schedule.has_front_stub || !row.get("first_stub_rate").is_empty() {
                return unsupported("<initialRate> after a stub, which FpML gives to the first regular period");
            }
            row.set("first_stub_rate", format!("fixing:{}", rate(first.number()?)));
        }
        let has_stub_rate = ["first_stub_rate", "last_stub_rate"].iter().any(|column| !row.get(column).is_empty());
        if has_stub_rate && compounding.is_some() && row.get("reset_frequency").is_empty() {
            return unsupported("rate of its own for one calculation period of an overnight rate's payment");
        }
        Ok(Floating { terms, spread: spread.unwrap_or(Steps::constant(0.0)), is_geared })
    }

    fn term_rate(
        &self,
        terms: &Element,
        resets: &Element,
        schedule: &Schedule,
        compounding: Option<&str>,
        row: &mut Row,
    ) -> Result<(), Reason> {
        let (name, tenor) = (terms.need("floatingRateIndex")?.text(), index::tenor(terms)?);
        match index::of_swap_rate(name, &tenor) {
            Some(index) => row.set("index", index).set("swap_tenor", tenor),
            None => row.set("index", index::of_term_rate(terms)?),
        };
        resets.pass_over(&["calculationPeriodDatesReference", "resetDatesAdjustments"]);
        let anchors = ["CalculationPeriodStartDate", "CalculationPeriodEndDate"];
        let anchor =
            resets.get("resetRelativeTo").map(|one| one.one_of(&anchors, "a period's start or end")).transpose()?;
        row.set_some("in_arrears", (anchor == Some(anchors[1])).then_some(true));
        let is_swap_rate = !row.get("swap_tenor").is_empty();
        let days = self.fixing_days(resets.need("fixingDates")?, if is_swap_rate { "" } else { row.get("index") })?;
        row.set("fixing_days", days);
        if let Some(first) = resets.get("initialFixingDate")
            && periods::business_days(first, -1)? != days
            && terms.get("initialRate").is_none()
        {
            return unsupported("first fixing with another lag than the others");
        }

        let frequency = resets.need("resetFrequency")?;
        let length = Length::of(frequency)?;
        let averaging = terms.get("averagingMethod");
        if length == schedule.calculation {
            frequency.pass_over(&["weeklyRollConvention"]);
            if let Some(method) = compounding {
                let word = match method {
                    "None" => "average",
                    "SpreadExclusive" => "spread-exclusive",
                    other => other,
                };
                row.set("reset_frequency", length).set("compounding", word.to_lowercase());
            }
            return schedule.write(row, compounding.is_some());
        }
        schedule.write(row, false)?;
        let is_shorter = matches!(length, Length::Months(_)) && schedule.calculation.in_units_of(length).is_some();
        if !is_shorter || compounding.is_some() || !row.get("period_dates").is_empty() || !schedule.is_regular() {
            return unsupported(
                "several resets in one calculation period, unless they are months apart and it has no stub",
            );
        }
        averaging.map_or_else(|| terms.need("averagingMethod"), Ok)?.one_of(&["Weighted"], "Weighted")?;
        row.set("reset_frequency", length).set("compounding", "average");
        Ok(())
    }

    /// The business days from a fixing to its reset. They are counted on the index's own calendar.
    pub(super) fn fixing_days(&self, offset: &Element, name: &str) -> Result<u8, Reason> {
        let centres = Adjustments::new("unadjusted", self.references.calendar(offset)?);
        let days = periods::business_days(offset, -1)?;
        let usual = index::built_in(name).and_then(|index| index.fixing_calendar.as_ref());
        if let Some(names) =
            centres.calendar.as_ref().filter(|_| days > 0 && usual.is_some_and(|usual| !centres.has_days_of(usual)))
        {
            self.note(format!("it fixes by the calendar of {name}, and not by {names} as it says"));
        }
        Ok(days)
    }

    fn overnight(
        &self,
        terms: &Element,
        resets: Option<&Element>,
        is_reset_daily: bool,
        row: &mut Row,
    ) -> Result<(), Reason> {
        terms.pass_over(&["indexTenor"]);
        let lag = resets.and_then(|resets| resets.get("fixingDates"));
        let lag = lag.map_or(Ok(0), |offset| periods::business_days(offset, -1));
        if let Some(resets) = resets {
            resets.pass_over(&[
                "calculationPeriodDatesReference",
                "resetRelativeTo",
                "resetFrequency",
                "resetDatesAdjustments",
                "fixingDates",
            ]);
            // The cut-off date keeps its own rate, so one day fewer is locked out.
            let cut_off =
                resets.get("rateCutOffDaysOffset").map(|offset| periods::business_days(offset, -1)).transpose()?;
            row.set_some("lockout", cut_off.filter(|&days| days > 1).map(|days| days - 1));
        }
        let compounds = terms.need("floatingRateIndex")?.text().to_ascii_uppercase().contains("COMPOUND");
        let Some(parameters) = terms.get("calculationParameters") else {
            if compounds {
                if lag.is_ok_and(|days| days > 0) {
                    self.note("its <fixingDates> only say when the compounded rate is worked out: if they mean a lookback, set `lookback`");
                }
                return Ok(());
            } else if !is_reset_daily {
                return unsupported("overnight rate that is neither compounded nor averaged");
            }
            terms.need("averagingMethod")?.one_of(&["Weighted"], "Weighted")?;
            row.set("compounding", "average").set_some("lookback", Some(lag?).filter(|&days| days > 0));
            return Ok(());
        };
        let method =
            parameters.need("calculationMethod")?.one_of(&["Compounding", "Averaging"], "Compounding or Averaging")?;
        row.set_some("compounding", (method == "Averaging").then_some("average"));
        parameters.pass_over(&["applicableBusinessDays"]);
        if parameters.has("lookback") && parameters.has("observationShift") {
            return unsupported("lookback together with an observation shift");
        }
        for (name, column) in [("lookback", "lookback"), ("observationShift", "lookback"), ("lockout", "lockout")] {
            // One that is empty stands for ISDA's default for the rate, which is not known here.
            let Some(offset) = parameters.children().iter().find(|child| child.name == name) else { continue };
            parameters.get(name);
            let days = offset.need("offsetDays")?;
            row.set(column, days.text().parse::<u8>().map_err(|_| days.is_not("a number of days"))?);
            offset.get("observationPeriodDates").map(|dates| dates.one_of(&["Standard"], "Standard")).transpose()?;
        }
        row.set_some("observation_shift", parameters.has("observationShift").then_some(true));
        Ok(())
    }

    fn stubs(&self, stream: &Element, terms: &Element, has_spread: bool, row: &mut Row) -> Result<(), Reason> {
        let Some(stubs) = stream.get("stubCalculationPeriodAmount") else { return Ok(()) };
        stubs.pass_over(&["calculationPeriodDatesReference"]);
        let own = terms.need("floatingRateIndex")?.text();
        let is_overnight = row.get("fixing_days").is_empty();
        for (name, column) in [("initialStub", "first_stub_rate"), ("finalStub", "last_stub_rate")] {
            let Some(stub) = stubs.get(name) else { continue };
            if let Some(fixed) = stub.get("stubRate") {
                if has_spread {
                    self.note(format!(
                        "its <stubRate> is taken for the whole rate: if the spread comes on top, write `fixing:` before `{column}`"
                    ));
                }
                row.set(column, rate(fixed.number()?));
            } else if is_overnight && stub.need("floatingRate/floatingRateIndex")?.text() == own {
                stub.need("floatingRate")?.pass_over(&["indexTenor"]);
            } else {
                row.set(
                    column,
                    list(stub.each("floatingRate").map(index::of_term_rate).collect::<Result<Vec<_>, _>>()?),
                );
            }
        }
        Ok(())
    }
}
