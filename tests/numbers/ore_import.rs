//! `ratefan import` of ORE's trades: their values, their notes, and those that are left out.

use std::collections::BTreeMap;

use ratefan_measures::prices::tables::PriceRow;
use tempfile::TempDir;

use crate::support::{Finished, ratefan};
use crate::{Results, in_project};

fn import(portfolio: &str) -> Finished {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("portfolio.xml"), portfolio).unwrap();
    Finished::of(ratefan().arg("import").arg(folder.path().join("portfolio.xml")))
}

fn between<'a>(text: &'a str, before: &str, after: &str) -> &'a str {
    text.split_once(before).unwrap().1.split_once(after).unwrap().0
}

/// Each trade states ORE's value, on the flat curves of `tests/desk/ore.py` and with next to no volatility.
#[test]
fn imported_trades_have_ores_values() {
    let portfolio = std::fs::read_to_string(in_project("tests/reference/ore-trades.xml")).unwrap();
    let value = |trade| (between(trade, "id=\"", "\""), between(trade, "<value>", "<").parse().unwrap());
    let expected: BTreeMap<&str, f64> = portfolio.split("<Trade ").skip(1).map(value).collect();
    let run_file = "as_of = 2016-02-05
        portfolio = 'trades.csv'
        market.EUR-EONIA.curve = { file = 'eonia.csv', kind = 'zero' }
        market.EUR-EURIBOR-3M.curve = { file = 'euribor.csv', kind = 'zero' }
        market.EUR-EURIBOR-6M.curve = { file = 'euribor-6m.csv', kind = 'zero' }
        lmm.loadings = { file = 'loadings.csv', unit = 'decimal' }
        pricing = { paths = 256, exercise_paths = 1024 }";
    let files = [
        ("trades.csv", &*import(&portfolio).succeeded().stdout),
        ("eonia.csv", "tenor,rate\n60Y,0.4%\n"),
        ("euribor.csv", "tenor,rate\n60Y,0.7%\n"),
        ("euribor-6m.csv", "tenor,rate\n60Y,0.9%\n"),
        ("loadings.csv", "periods,f1\n1,0.001%\n"),
    ];
    let prices = Results::of_text("run", run_file, &files).rows::<PriceRow>();
    assert_eq!(prices.len(), expected.len());
    for PriceRow { trade_id, pv, .. } in prices {
        // A hundredth of a basis point of a million.
        assert!((pv - expected[&*trade_id]).abs() < 1.0, "{trade_id}: {pv} is not {}", expected[&*trade_id]);
    }
}

const SWAP: &str = "<Portfolio><Trade id='S'><TradeType>Swap</TradeType><Envelope><AdditionalFields/></Envelope>
    <SwapData><LegData><LegType>Floating</LegType><Payer>true</Payer><Currency>EUR</Currency>
    <DayCounter>A360</DayCounter><PaymentConvention>F</PaymentConvention><PaymentCalendar>TARGET</PaymentCalendar>
    <Notionals><Notional>500</Notional></Notionals>
    <ScheduleData><Dates><Calendar>TARGET</Calendar><Convention>U</Convention>
    <Dates><Date>2030-03-15</Date><Date>2030-06-15</Date><Date>2030-09-16</Date></Dates></Dates></ScheduleData>
    <FloatingLegData><Index>EUR-EURIBOR-3M</Index><Spreads><Spread>0.001</Spread></Spreads></FloatingLegData>
    </LegData></SwapData></Trade></Portfolio>";

fn edited(old: &str, new: &str) -> Finished {
    assert!(SWAP.contains(old), "{old}");
    import(&SWAP.replace(old, new))
}

fn with_before(closing: &str, more: &str) -> Finished {
    edited(closing, &format!("{more}{closing}"))
}

/// Of the one row.
fn cell(imported: &Finished, column: &str) -> String {
    let [headings, cells] = imported.stdout.lines().collect::<Vec<_>>()[..] else { panic!("{imported:?}") };
    headings.split(',').zip(cells.split(',')).find(|cell| cell.0 == column).map_or("", |cell| cell.1).to_owned()
}

#[test]
fn where_ores_guide_and_code_disagree_the_guide_holds_and_a_note_says_so() {
    assert_eq!(import(SWAP).succeeded().stderr, "");
    for (stated, exchange, absent) in [("Initial", "initial", "Final"), ("Final", "final", "Initial")] {
        let flag = format!("<Exchanges><Notional{stated}Exchange>true</Notional{stated}Exchange></Exchanges>");
        let imported = with_before("</Notionals>", &flag).succeeded();
        assert_eq!(cell(&imported, "notional_exchange"), exchange);
        assert!(imported.stderr.contains(&format!("do not state <Notional{absent}Exchange>")), "{imported:?}");
        assert!(!imported.stderr.contains(stated), "{imported:?}");
    }
    assert!(with_before("</Notionals>", "<Exchanges/>").succeeded().stderr.contains("ORE's code makes that exchange"));

    let unrolled = edited("<Convention>U</Convention>", "").succeeded();
    assert_eq!(cell(&unrolled, "roll"), "unadjusted");
    assert!(unrolled.stderr.contains("ORE's code rolls them modified following"), "{unrolled:?}");
    let on_business_days = SWAP.replace("<Convention>U</Convention>", "").replace("06-15", "06-14");
    assert_eq!(import(&on_business_days).succeeded().stderr, "");
}

#[test]
fn a_term_that_is_not_understood_leaves_its_trade_out_by_name() {
    let geared = "<HasSubPeriods>true</HasSubPeriods><Gearings><Gearing>2</Gearing></Gearings>";
    let averaged = format!("{geared}<IsAveraged>true</IsAveraged>");
    with_before("</FloatingLegData>", &averaged).succeeded();
    let annuity =
        "<Amortizations><AmortizationData><Type>Annuity</Type><Value>9</Value></AmortizationData></Amortizations>";
    let spread = "<AdditionalFields><security_spread>B</security_spread></AdditionalFields>";
    for (imported, reason) in [
        (
            with_before("</FloatingLegData>", &format!("{averaged}<IncludeSpread>true</IncludeSpread>")),
            "gearing of a spread",
        ),
        (with_before("</FloatingLegData>", geared), "after it has compounded"),
        (with_before("</LegData>", "<LastPeriodDayCounter>A365</LastPeriodDayCounter>"), "<LastPeriodDayCounter>"),
        (with_before("</LegData>", "<StrictNotionalDates>true</StrictNotionalDates>"), "<StrictNotionalDates>"),
        (with_before("</LegData>", annuity), "annuity on a floating rate"),
        (with_before("</Spreads>", "<Spread>0</Spread><Spread>0</Spread>"), "3 <Spreads> on 2 periods"),
        (with_before("</SwapData>", "<Settlement>Netted</Settlement>"), "\"Netted\""),
        (edited("<Spread>", "<Spread unit='bp'>"), "attribute \"unit\" of <Spread>"),
        (edited("<Spread>", "<Spread startDate='2030-06-15'>"), "a first value"),
        (edited("<AdditionalFields/>", spread), "<security_spread>"),
        (edited("0.001", "1e20"), "beyond 1e15"),
        (edited("0.001", "1e308"), "a number within ±1e30"),
        (edited("A360", "BUS/252"), "\"BUS/252\""),
    ] {
        imported.failed_with(1, "trade \"S\" is left out").failed_with(1, reason);
    }
}

#[test]
fn a_schedule_without_a_stub_is_written_alike_from_either_end() {
    let rules = "<Rules><StartDate>2030-03-15</StartDate><EndDate>2032-03-15</EndDate><Tenor>3M</Tenor>
        <Calendar>TARGET</Calendar><Rule>Forward</Rule></Rules>";
    let [forward, backward] = [rules, &rules.replace("Forward", "Backward")]
        .map(|rules| edited(between(SWAP, "<ScheduleData>", "</ScheduleData>"), rules).succeeded().stdout);
    assert_eq!(forward, backward);
}

#[test]
fn a_discount_curve_in_the_envelope_discounts_the_swap() {
    let field = "<AdditionalFields><discount_curve>EUR-ESTER</discount_curve></AdditionalFields>";
    assert_eq!(cell(&edited("<AdditionalFields/>", field).succeeded(), "curve"), "EUR-ESTR");
}

#[test]
fn a_cms_spread_is_its_first_rate_less_its_second_on_one_index() {
    let spread = |second: &str| {
        let indices = format!("<Index1>EUR-CMS-2Y</Index1><Index2>{second}</Index2><Caps><Cap>0.02</Cap></Caps>");
        import(&SWAP.replace("Floating", "CMSSpread").replace("<Index>EUR-EURIBOR-3M</Index>", &indices))
    };
    let imported = spread("EUR-CMS-30Y").succeeded();
    let cells = ["index", "long_tenor", "short_tenor", "spread", "cap"].map(|column| cell(&imported, column));
    assert_eq!(cells, ["EUR-EURIBOR-6M", "2Y", "30Y", "0.1%", "2%"]);
    for second in ["EUR-CMS-1Y", "USD-CMS-10Y"] {
        spread(second).failed_with(1, "swaps on two different indices");
    }
}

/// It pays 3% each year, or Euribor each half.
fn bond_leg(kind: &str, [start, end]: [u32; 2], notionals: &str) -> String {
    let (tenor, rate) = match kind {
        "Fixed" => ("1Y", "<Rates><Rate>0.03</Rate></Rates>"),
        _ => ("6M", "<Index>EUR-EURIBOR-6M</Index>"),
    };
    format!(
        "<LegData><LegType>{kind}</LegType><Payer>false</Payer><Currency>EUR</Currency><DayCounter>A360</DayCounter>
        <Notionals><Notional>500</Notional>{notionals}</Notionals><{kind}LegData>{rate}</{kind}LegData>
        <ScheduleData><Rules><StartDate>{start}-06-12</StartDate><EndDate>{end}-06-12</EndDate><Tenor>{tenor}</Tenor>
        <Calendar>TARGET</Calendar></Rules></ScheduleData></LegData>"
    )
}

/// `right` is `Call` or `Put`.
fn callable(legs: &str, right: &str, date: &str, price: f64) -> Finished {
    import(&format!(
        "<Portfolio><Trade id='B'><TradeType>CallableBond</TradeType><CallableBondData>
        <BondData><ReferenceCurveId>EUR-ESTER</ReferenceCurveId>{legs}</BondData>
        <{right}Data><Styles><Style>Bermudan</Style></Styles><Prices><Price>{price}</Price></Prices>
        <ScheduleData><Dates><Dates><Date>{date}</Date></Dates></Dates></ScheduleData>
        <PriceTypes><PriceType>Clean</PriceType></PriceTypes>
        <IncludeAccruals><IncludeAccrual>true</IncludeAccrual></IncludeAccruals></{right}Data>
        </CallableBondData></Trade></Portfolio>"
    ))
}

#[test]
fn an_american_call_holds_from_each_date_until_the_next() {
    let american = |dates: &[&str], kind: &str| {
        let dates: String = dates.iter().map(|date| format!("<Date>{date}</Date>")).collect();
        import(&format!(
            "<Portfolio><Trade id='B'><TradeType>CallableBond</TradeType><CallableBondData>
            <BondData><ReferenceCurveId>EUR-ESTER</ReferenceCurveId>{}</BondData>
            <CallData><Styles><Style>American</Style></Styles>
            <Prices><Price>1.02</Price><Price startDate='2031-06-12'>1</Price></Prices>
            <ScheduleData><Dates><Dates>{dates}</Dates></Dates></ScheduleData>
            <PriceTypes><PriceType>{kind}</PriceType></PriceTypes>
            <IncludeAccruals><IncludeAccrual>true</IncludeAccrual></IncludeAccruals></CallData>
            </CallableBondData></Trade></Portfolio>",
            bond_leg("Fixed", [2028, 2034], "")
        ))
    };
    let dates = ["2029-06-12", "2030-06-12", "2031-06-12", "2032-06-14"];
    let printed = american(&dates, "Clean").succeeded().stdout;
    assert!(
        printed.contains(",2029-06-12..;2031-06-12..;2032-06-14,") && printed.contains(",102%;100%;100%,"),
        "{printed}"
    );
    american(&dates, "Dirty").failed_with(1, "at a dirty price");
    american(&dates[..1], "Clean").failed_with(1, "with one date");
}

#[test]
fn no_call_or_put_is_dropped_without_a_word() {
    let two_legs = bond_leg("Fixed", [2028, 2030], "") + &bond_leg("Floating", [2030, 2034], "");
    let plain = bond_leg("Fixed", [2028, 2034], "");
    for (right, biting, idle) in [("Call", 0.9, 1.0), ("Put", 1.1, 0.9)] {
        callable(&two_legs, right, "2031-06-12", 1.0).failed_with(1, "a bond of several legs");
        callable(&plain, right, "2034-06-12", biting).failed_with(1, "at a bond's maturity");
        callable(&plain, right, "2034-06-12", idle).failed_with(0, "from 2034-06-12 on are left out");
        callable(&plain, right, "2035-06-12", biting).failed_with(0, "from 2035-06-12 on are left out");
    }
}

#[test]
fn options_that_ore_values_otherwise_get_a_note() {
    let notes = |kind, notionals, date| {
        callable(&bond_leg(kind, [2028, 2034], notionals), "Call", date, 1.0).succeeded().stderr
    };
    assert!(notes("Fixed", "<Notional>400</Notional>", "2031-06-12").contains("then outstanding"));
    assert!(notes("Floating", "", "2031-09-12").contains("between coupons"));
    let usual = notes("Floating", "", "2031-06-12");
    assert!(usual.contains("such as 2031-06-12, that day's right is still open"), "{usual}");
    assert!(!usual.contains("between coupons") && !usual.contains("then outstanding"), "{usual}");
    for gearing in [-1, 2] {
        let terms = format!(
            "<Gearings><Gearing>{gearing}</Gearing></Gearings><Caps><Cap>0.01</Cap></Caps><NakedOption>true</NakedOption>"
        );
        let imported = with_before("</FloatingLegData>", &terms).succeeded();
        assert_eq!(imported.stderr.contains("the opposite sign"), gearing < 0, "{imported:?}");
    }
}

#[test]
fn pence_and_cents_are_not_taken_for_their_currency() {
    for code in ["GBp", "GBX", "ZAc", "ILa"] {
        edited(">EUR<", &format!(">{code}<")).failed_with(1, "pence or cents");
    }
}
