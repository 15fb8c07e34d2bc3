//! The terms of FpML's products. Expected values follow from the schema's text, by the arithmetic that is shown.

use jiff::civil::{Date, date as day};
use ratefan_measures::prices::tables::CashflowRow;

use super::writing::{
    Stream, date, document, european, message, paying, payment, period, references, rolls, streams, swaption, tag,
    tags, trade,
};
use super::{Imported, import};

fn of_stream(stream: Stream) -> Imported {
    import(&[document(&tag("swap", stream.xml()))])
}

fn years(from: Date, to: Date, days_a_year: f64) -> f64 {
    f64::from((to - from).get_days()) / days_a_year
}

fn discount(to: Date) -> f64 {
    libm::exp(-0.03 * years(day(2025, 2, 10), to, 365.0))
}

/// Simple and ACT/360, on the flat curve.
fn forward(from: Date, to: Date) -> f64 {
    (discount(from) / discount(to) - 1.0) / years(from, to, 360.0)
}

#[track_caller]
fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected}");
}

fn period_ends(flows: &[CashflowRow]) -> String {
    flows.iter().filter_map(|flow| flow.end).map(|end| end.to_string()).collect::<Vec<_>>().join(" ")
}

fn schedule(name: &str, value: f64, more: &str) -> String {
    tag(name, tag("initialValue", value) + more)
}

/// The rate of a coupon that has fixed at `fixing`, with a spread of 120 bp.
fn coupon(fixing: &str, terms: &str) -> f64 {
    let rate_more = schedule("spreadSchedule", 0.012, "") + terms;
    let stream = Stream { span: ["2025-01-15", "2025-07-15"], rate_more, ..Stream::floating() };
    of_stream(stream).flows(&format!("2025-01-13,{fixing}"))[0].rate.unwrap()
}

#[test]
fn strikes_are_on_the_rate_without_its_spread() {
    let (cap, floor) = (schedule("capRateSchedule", 0.025, ""), schedule("floorRateSchedule", 0.015, ""));
    assert_near(coupon("4%", &cap), 0.037, 1e-12);
    assert_near(coupon("2%", &cap), 0.032, 1e-12);
    assert_near(coupon("1%", &floor), 0.027, 1e-12);
    let treated = |method: &str| tag("negativeInterestRateTreatment", method);
    assert_near(coupon("-2%", &treated("ZeroInterestRateMethod")), 0.0, 1e-12);
    assert_near(coupon("-2%", &treated("ZeroInterestRateExcludingSpreadMethod")), 0.012, 1e-12);
    assert_near(coupon("-2%", &treated("NegativeInterestRateMethod")), -0.008, 1e-12);

    let step = |date, value| tag("step", tags(&format!("stepDate={date} stepValue={value}")));
    let spreads = schedule(
        "spreadSchedule",
        0.001,
        &(step("2028-04-15", 0.003) + &step("2026-04-15", 0.002) + &tags("type=Long")),
    );
    let rate_more = spreads + &schedule("capRateSchedule", 0.03, &step("2027-04-15", 0.04));
    let expected = "0.1%;2026-04-15:0.2%;2028-04-15:0.3% 3.1%;2026-04-15:3.2%;2027-04-15:4.2%;2028-04-15:4.3%";
    assert_eq!(of_stream(Stream { rate_more, ..Stream::floating() }).says(0, "").cells("spread cap"), [expected]);
    let rate_more = schedule("floatingRateMultiplierSchedule", 2.0, "") + &cap;
    of_stream(Stream { rate_more, ..Stream::floating() }).refuses("before or after the multiplier");
}

#[test]
fn each_strike_of_a_cap_is_an_option_of_whoever_buys_it() {
    let paid = |strikes: String| {
        let rate_more = strikes + &tags("negativeInterestRateTreatment=ZeroInterestRateMethod");
        let stream =
            Stream { name: "capFloorStream", span: ["2025-01-15", "2025-07-15"], rate_more, ..Stream::floating() };
        let flows = import(&[document(&tag("capFloor", stream.xml()))]).flows("2025-01-13,-1%");
        flows.iter().map(|flow| flow.amount).sum::<f64>() / (80e6 * 181.0 / 360.0)
    };
    assert_near(paid(schedule("capRateSchedule", -0.015, "")), 0.005, 1e-12);
    assert_near(paid(schedule("floorRateSchedule", 0.01, &tags("seller=Receiver"))), -0.02, 1e-12);
    let bought = |name, strike| schedule(name, strike, &tags("buyer=Receiver seller=Payer"));
    assert_near(paid(bought("capRateSchedule", -0.03) + &bought("floorRateSchedule", 0.0)), 0.03, 1e-12);
}

#[test]
fn regular_periods_end_on_the_day_of_the_roll_convention() {
    let ends = |span, roll_day, length, more: &str| {
        let stream = Stream {
            span,
            roll_day,
            convention: "NONE",
            frequencies: [length; 3],
            periods_more: tags(more),
            ..Stream::fixed()
        };
        period_ends(&of_stream(stream).flows(""))
    };
    assert_eq!(ends(["2025-03-19", "2025-12-17"], "IMM", "3M", ""), "2025-06-18 2025-09-17 2025-12-17");
    assert_eq!(ends(["2025-02-28", "2026-08-30"], "30", "6M", ""), "2025-08-30 2026-02-28 2026-08-30");
    assert_eq!(ends(["2025-02-28", "2026-02-28"], "EOM", "6M", ""), "2025-08-31 2026-02-28");
    assert_eq!(ends(["2025-02-28", "2026-02-28"], "28", "6M", ""), "2025-08-28 2026-02-28");
    assert_eq!(ends(["2025-03-05", "2025-05-28"], "NONE", "28D", ""), "2025-04-02 2025-04-30 2025-05-28");
    let odd = ["2025-04-15", "2026-07-15"];
    assert_eq!(ends(odd, "15", "6M", "stubPeriodType=ShortInitial"), "2025-07-15 2026-01-15 2026-07-15");
    assert_eq!(ends(odd, "15", "6M", "stubPeriodType=LongInitial"), "2026-01-15 2026-07-15");
    assert_eq!(ends(odd, "15", "6M", "stubPeriodType=LongFinal"), "2025-10-15 2026-07-15");
    let both = "firstRegularPeriodStartDate=2025-06-03 lastRegularPeriodEndDate=2026-06-03";
    assert_eq!(ends(odd, "3", "6M", both), "2025-06-03 2025-12-03 2026-06-03 2026-07-15");
    of_stream(Stream { span: odd, ..Stream::floating() }).refuses("nothing says at which end");
    of_stream(Stream { roll_day: "20", ..Stream::fixed() }).refuses("<rollConvention>");
}

#[test]
fn a_first_payment_compounds_each_of_its_calculation_periods() {
    let stream = Stream {
        span: ["2025-01-15", "2026-01-15"],
        frequencies: ["3M", "6M", "3M"],
        rate: "EUR-EURIBOR-Reuters 3M",
        payments_more: tags("firstPaymentDate=2025-07-15"),
        calculation_more: tags("compoundingMethod=Straight"),
        ..Stream::floating()
    };
    let second = forward(day(2025, 4, 15), day(2025, 7, 15));
    let growth = (1.0 + 0.05 * 90.0 / 360.0) * (1.0 + second * 91.0 / 360.0);
    assert_near(of_stream(stream.clone()).flows("2025-01-13,5%")[0].amount, 80e6 * (growth - 1.0), 0.01);
    let step = tag("step", tags("stepDate=2025-10-15 stepValue=1000000"));
    of_stream(Stream { notional_more: [step, String::new()], ..stream }).refuses("steps within a payment");
}

#[test]
fn fixed_amounts_follow_their_rules() {
    let amounts = |stream| of_stream(stream).flows("").iter().map(|flow| flow.amount.round()).collect::<Vec<_>>();
    let plain = Stream { convention: "NONE", ..Stream::fixed() };
    let compounded =
        Stream { frequencies: ["1Y", "1T", "1Y"], calculation_more: tags("compoundingMethod=Flat"), ..plain.clone() };
    assert_eq!(amounts(compounded), [(-80e6 * (1.028_f64.powi(4) - 1.0)).round()]);
    let rule = tag("stepFrequency", period("1Y"))
        + &tags(
            "firstNotionalStepDate=2026-04-15 lastNotionalStepDate=2027-04-15 notionalStepRate=-0.5 stepRelativeTo=Previous",
        );
    let halving = Stream { notional_more: [String::new(), tag("notionalStepParameters", rule)], ..plain.clone() };
    assert_eq!(amounts(halving), [-2_240_000.0, -1_120_000.0, -560_000.0, -560_000.0]);
    let stubs = tag("initialStub", tags("stubRate=0.01")) + &tag("finalStub", tags("stubRate=0.05"));
    let periods_more = tags("firstRegularPeriodStartDate=2025-04-15 lastRegularPeriodEndDate=2026-04-15");
    let odd = Stream { span: ["2025-01-15", "2026-10-15"], periods_more, ..plain.clone() }.xml();
    let odd = odd.replace("</swapStream>", &(tag("stubCalculationPeriodAmount", stubs) + "</swapStream>"));
    let rates: Vec<_> = import(&[document(&tag("swap", odd))]).flows("").iter().map(|flow| flow.rate).collect();
    assert_eq!(rates, [0.01, 0.028, 0.05].map(Some));
    // ISDA divides by 366 if the period ends in a leap year.
    let leap = Stream { span: ["2027-04-15", "2028-10-15"], frequencies: ["6M"; 3], day_count: "ACT/365L", ..plain };
    assert_eq!(
        amounts(leap),
        [183.0 / 365.0, 183.0 / 366.0, 183.0 / 366.0].map(|part: f64| (-2_240_000.0 * part).round())
    );
}

#[test]
fn the_day_of_a_rate_cut_off_keeps_its_own_rate() {
    let stream = Stream {
        span: ["2025-02-03", "2025-02-07"],
        frequencies: ["1T", "1T", "1D"],
        rate: "EUR-EuroSTR",
        rate_more: tags("averagingMethod=Weighted"),
        resets_more: tag("rateCutOffDaysOffset", period("-2D") + &tags("dayType=Business")),
        payments_more: tag("paymentDaysOffset", period("3D") + &tags("dayType=Business")),
        ..Stream::floating()
    };
    let flows = of_stream(stream.clone()).flows("2025-02-03,2%\n2025-02-04,2.2%\n2025-02-05,2.6%\n2025-02-06,3.4%");
    assert_near(flows[0].rate.unwrap(), (0.02 + 0.022 + 0.026 + 0.026) / 4.0, 1e-12);
    of_stream(Stream { frequencies: ["1T"; 3], ..stream }).refuses("neither compounded nor averaged");
}

#[test]
fn an_initial_rate_is_not_given_to_a_stub() {
    let stream = Stream { rate_more: tags("initialRate=0.041"), ..Stream::floating() };
    assert_near(of_stream(stream.clone()).flows("")[0].rate.unwrap(), 0.041, 1e-12);
    let periods_more = tags("firstRegularPeriodStartDate=2025-04-15");
    of_stream(Stream { span: ["2025-03-03", "2029-04-15"], periods_more, ..stream })
        .refuses("<initialRate> after a stub");
}

#[test]
fn payments_fall_on_their_adjusted_dates_whoever_else_is_named() {
    let agent = tag("calculationAgent", references("calculationAgentPartyReference=c"));
    let fees =
        payment("additionalPayment", "ac", 700, "2025-04-21") + &payment("additionalPayment", "bc", 900, "2025-04-22");
    let imported = import(&[document(&tag("swap", agent + &fees + &Stream::fixed().xml()))]).says(0, "");
    // Easter Monday goes back to the Thursday before Good Friday.
    assert_eq!(imported.cells("counterparty type notional end")[1..], ["BIRCH payment 700 2025-04-17"]);

    let amount = |name, parties, terms| tag(name, paying(parties) + &tag("paymentAmount", tags(terms)));
    let amounts = amount("exchangedCurrency1", "ba", "currency=EUR amount=100")
        + &amount("exchangedCurrency2", "ab", "currency=USD amount=104");
    let forward = import(&[document(&tag("fxSingleLeg", amounts + &tags("valueDate=2025-08-12")))]).says(0, "");
    assert_eq!(forward.cells("side currency notional end"), ["receive EUR 100 2025-08-12", "pay USD 104 2025-08-12"]);
}

#[test]
fn exercise_dates_may_count_from_the_schedule_and_must_end_a_period() {
    let cancellable = |exercise: String| {
        let right = references("buyerPartyReference=b sellerPartyReference=a") + &tag("bermudaExercise", exercise);
        import(&[document(&tag("swap", streams(["ab", "ba"], 80) + &tag("cancelableProvision", right)))])
    };
    let bounds = tag("scheduleBounds", tags("unadjustedFirstDate=2026-04-15 unadjustedLastDate=2028-04-15"));
    let offset =
        period("-5D") + &tags("dayType=Business") + &rolls("NONE") + &references("dateRelativeTo=periods-ab") + &bounds;
    let dates = tag("bermudaExerciseDates", tag("relativeDates", offset));
    // 15 April 2028 is the Saturday before Easter, so that period starts on the 18th.
    assert_eq!(
        cancellable(dates.clone()).says(0, "").cells("position right exercise_dates")[2],
        "short cancel 2026-04-08;2027-04-08;2028-04-07"
    );
    let ending = |days: &str| {
        tag("relevantUnderlyingDate", tag("adjustableDates", tags(days) + &tag("dateAdjustments", rolls("FOLLOWING"))))
    };
    cancellable(
        dates.clone() + &ending("unadjustedDate=2026-04-15 unadjustedDate=2027-04-15 unadjustedDate=2028-04-15"),
    )
    .says(0, "");
    cancellable(dates + &ending("unadjustedDate=2026-10-15 unadjustedDate=2027-10-15 unadjustedDate=2028-10-15"))
        .refuses("another day");
}

#[test]
fn an_american_exercise_is_a_span_of_the_days_on_which_it_takes_effect() {
    let american = |expiry: &str, effect: &str| {
        let day = |name, day| tag(name, date("adjustableDate", day, "FOLLOWING"));
        let terms = day("commencementDate", "2025-02-08") + &day("expirationDate", expiry) + effect;
        import(&[document(&swaption("ab", &format!("<americanExercise id='any'>{terms}</americanExercise>"), ""))])
    };
    let after = |anchor: &str| {
        let offset = period("2D") + &tags("dayType=Business") + &rolls("NONE");
        tag("relevantUnderlyingDate", tag("relativeDates", offset + &references(&format!("dateRelativeTo={anchor}"))))
    };
    // Good Friday and Easter Monday follow the last day.
    let inside = american("2027-03-25", &after("any")).says(0, "inside a period");
    assert_eq!(inside.cells("right exercise_dates notice")[2], "enter 2025-02-12..2027-03-31 2");
    american("2027-03-25", "").refuses("no <relevantUnderlyingDate>");
    american("2027-03-25", &after("periods-ab")).refuses("does not count from the day of exercise");
    american("2025-01-15", "").refuses("expires before it commences");
    let early = american("2025-04-11", "").says(0, "");
    assert_eq!(early.cells("right exercise_dates notice")[2], "enter 2025-02-10..2025-04-11 0");
}

#[test]
fn a_straddle_is_two_swaptions_whose_difference_is_the_swap() {
    let straddle = trade("trade", "a=W", &swaption("ab", &european(), &tags("swaptionStraddle=true")));
    let swap = trade("trade", "a=S", &tag("swap", streams(["ab", "ba"], 80)));
    let prices = import(&[message("dataDocument", &(straddle + &swap))]).prices(80);
    assert!(prices["W-2"] > 1000.0);
    assert_near(prices["W"] - prices["W-2"], prices["S"], 0.01);
}

#[test]
fn a_call_less_a_put_on_a_bond_is_its_forward_purchase_at_the_clean_price() {
    let option = |kind: &str| {
        let bond = tags("currency=EUR couponRate=0.04 maturity=2027-09-15")
            + &tag("paymentFrequency", period("1Y"))
            + &tags("dayCountFraction=ACT/ACT.ICMA");
        let terms = [
            references("buyerPartyReference=a sellerPartyReference=b"),
            tags(&format!("optionType={kind} optionEntitlement=1000 numberOfOptions=5000")),
            european(),
            tag("settlementDate", date("adjustableDate", "2025-04-15", "FOLLOWING")),
            tag("strike", tag("price", tags("strikePrice=101.5"))),
            tag("bond", bond),
        ];
        trade("trade", &format!("a={kind}"), &tag("bondOption", terms.concat()))
    };
    let prices = import(&[message("dataDocument", &(option("Call") + &option("Put")))]).prices(80);
    let bond = 0.04 * (2025..=2027).map(|year| discount(day(year, 9, 15))).sum::<f64>() + discount(day(2027, 9, 15));
    let price = (1.015 + 0.04 * years(day(2024, 9, 15), day(2025, 4, 15), 365.0)) * discount(day(2025, 4, 15));
    // The options are simulated. Leaving out the accrued interest would miss by 116,000.
    assert_near(prices["Call"] - prices["Put"], 5e6 * (bond - price), 250.0);
    assert!(prices["Put"] > 0.0);
}

#[test]
fn terms_that_a_leg_would_value_otherwise_leave_their_trade_out() {
    let at_term = Stream { frequencies: ["1Y", "1T", "1Y"], ..Stream::fixed() };
    of_stream(at_term.clone()).says(0, "");
    for day_count in ["1/1", "ACT/365L", "ACT/ACT.ICMA"] {
        of_stream(Stream { day_count, ..at_term.clone() }).refuses("counts them otherwise as one");
    }
    // Under 30/360 the halves have 183 and 178 days, and the year 360.
    let (span, frequencies) = (["2026-02-28", "2027-02-28"], ["6M", "1Y", "6M"]);
    of_stream(Stream { span, frequencies, roll_day: "EOM", convention: "NONE", ..Stream::fixed() })
        .refuses("otherwise as one");

    let rate_more = schedule("floatingRateMultiplierSchedule", -1.0, "")
        + &tags("negativeInterestRateTreatment=ZeroInterestRateExcludingSpreadMethod");
    of_stream(Stream { rate_more, ..Stream::floating() }).refuses("before or after the multiplier");
    import(&[document(&tag("swap", Stream::fixed().xml().replace(">EUR<", ">GBp<")))]).refuses("pence or cents");

    // The fixed stream has one period, which has begun by the second date.
    let dates =
        tags("unadjustedDate=2025-04-11 unadjustedDate=2027-04-13") + &tag("dateAdjustments", rolls("FOLLOWING"));
    let exercise = tag("bermudaExercise", tag("bermudaExerciseDates", tag("adjustableDates", dates)));
    let right = tag("cancelableProvision", references("buyerPartyReference=a sellerPartyReference=b") + &exercise);
    import(&[document(&tag("swap", at_term.xml() + &Stream::floating().xml() + &right))]).refuses("only some legs");
}
