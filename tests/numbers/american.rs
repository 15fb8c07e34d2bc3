//! American exercise. Rates hardly move, so a right is used on its best day, and is worth payments that are known today.

use ratefan_measures::prices::tables::{HedgeRow, PriceRow};
use tempfile::TempDir;

use crate::Results;
use crate::flat_market::{MARKET, RUN, assert_near, discount, run, table};
use crate::support::{Finished, ratefan};

const BOND: &str = "notional=100 start=2011-09-16 end=2015-09-16 day_count=30/360";
const SWAP: &str = "notional=100 start=2013-09-16 end=2015-09-16 pay_lag=0 day_count=30/360";

fn prices(results: &Results) -> Vec<f64> {
    results.rows::<PriceRow>().iter().map(|row| row.pv).collect()
}

fn worth(payments: &[(&str, f64)]) -> f64 {
    payments.iter().map(|&(date, amount)| amount * discount(date)).sum()
}

#[test]
fn a_bond_is_redeemed_on_the_best_day_of_its_spans() {
    let bond = |id: &str, terms: &str| format!("id={id} type=callable_bond {BOND} coupon=9% {terms}");
    let rows = [
        bond("first", "exercise_dates=2014-02-10..2015-01-12"),
        bond("today", "exercise_dates=2012-09-17.. call_price=101"),
        bond("notice", "exercise_dates=2012-09-17.. notice=10"),
        // Waiting for the second price costs less interest than it saves, and waiting for the third costs more.
        bond("steps", "exercise_dates=2013-09-16..;2014-02-10..;2014-09-16.. call_price=106;101;100"),
        // The holder keeps the high coupon for as long as the high price lasts.
        bond("put", "side=put exercise_dates=2013-09-16..;2014-02-11.. call_price=120;90"),
        bond("over", "exercise_dates=2012-09-17..2013-05-13"),
    ];
    let expected = [
        worth(&[("2013-09-16", 9.0), ("2014-02-10", 103.6)]),
        101.0 + 9.0 * 238.0 / 360.0,
        worth(&[("2013-05-28", 100.0 + 9.0 * 252.0 / 360.0)]),
        worth(&[("2013-09-16", 9.0), ("2014-02-10", 104.6)]),
        worth(&[("2013-09-16", 9.0), ("2014-02-10", 123.6)]),
        worth(&[("2013-09-16", 9.0), ("2014-09-16", 9.0), ("2015-09-16", 109.0)]),
    ];
    assert_near(&prices(&run("", &rows, &[])), &expected, 1e-4);
}

#[test]
fn a_bond_is_bought_at_once_for_its_coupon_and_sold_last_to_keep_it() {
    let option = |side: &str, strike: &str| {
        format!(
            "id={side} type=bond_option {BOND} coupon=9% side={side} strike={strike} exercise_dates=2014-02-10..2014-07-16"
        )
    };
    let bond = worth(&[("2014-09-16", 9.0), ("2015-09-16", 109.0)]);
    let expected = [bond - worth(&[("2014-02-10", 98.0 + 3.6)]), worth(&[("2014-07-16", 115.0 + 7.5)]) - bond];
    assert_near(&prices(&run("", &[option("call", "98%"), option("put", "115%")], &[])), &expected, 1e-4);
}

/// 10 February lies 144 of 360 days into the first fixed period, and 147 of 182 into the first floating one on Euribor.
#[test]
fn a_swap_is_entered_for_the_days_that_are_left_and_cancelled_against_those_that_have_passed() {
    let [start, day, half, year, end] =
        ["2013-09-16", "2014-02-10", "2014-03-17", "2014-09-16", "2015-09-16"].map(discount);
    for (index, floating_accrued, floating_pay) in
        [("EUR-ESTR", start / day - 1.0, year), ("EUR-EURIBOR-6M", (start / half - 1.0) * 147.0 / 182.0, half)]
    {
        let (terms, span) = (format!("{SWAP} strike=9%"), "exercise_dates=2014-02-10..2015-02-10");
        let trades = table(&[
            format!("id=enter type=swaption side=receiver {terms} {span}"),
            format!("id=legs type=leg side=receive frequency=1Y {terms}"),
            format!("id=legs type=leg side=pay index={index} {SWAP} day_count="),
            format!("id=legs type=option right=enter {span}"),
            format!("id=cancel type=callable_swap holder=us side=payer {terms} {span}"),
            format!("id=early type=swaption side=receiver {terms} exercise_dates=2013-01-15..2015-02-10"),
        ]);
        let results =
            Results::of_text("run", &RUN.replace("EUR-ESTR", index), &[MARKET[0], MARKET[1], ("trades.csv", &trades)]);
        let whole = 9.0 * (year + end) - 100.0 * (start - end);
        let entered = whole - 3.6 * year + 100.0 * floating_accrued * floating_pay;
        assert_near(&prices(&results), &[entered, entered, (100.0 * floating_accrued - 3.6) * day, whole], 2e-4);
    }
}

/// `hedges` has a row for each exercise date after today.
#[test]
fn the_dates_of_a_span_are_few_and_stay_from_night_to_night() {
    let days_after = |as_of: &str, passed: f64| -> Vec<Vec<f64>> {
        let bond = |id: &str, terms: &str| format!("id={id} type=callable_bond notional=100 coupon=2% {terms}");
        let trades = table(&[
            bond("long", "end=2041-07-01 frequency=1M exercise_dates=2012-01-02.."),
            bond("short", "end=2018-07-01 frequency=6M exercise_dates=2013-01-02..2016-01-04"),
        ]);
        let text = RUN.replace("2013-05-14", as_of).replace("{ paths = 1024", "{ paths = 64");
        let rows = Results::of_text("run", &text, &[MARKET[0], MARKET[1], ("trades.csv", &trades)]).rows::<HedgeRow>();
        let days = |rows: &[HedgeRow]| rows.iter().map(|row| (365.0 * row.expiry_years + passed).round()).collect();
        rows.chunk_by(|a, b| a.trade_id == b.trade_id).map(days).collect()
    };
    // A coupon of each is paid between the two dates.
    let (before, after) = (days_after("2013-05-14", 0.0), days_after("2013-07-03", 50.0));
    assert_eq!((before.len(), after.len()), (2, 2));
    for (before, after) in before.into_iter().zip(after) {
        assert!((40..=130).contains(&before.len()), "{before:?}");
        assert!(before.array_windows().all(|[one, next]| next - one < 190.0), "{before:?}");
        assert_eq!(before.into_iter().filter(|&day| day > 50.0).collect::<Vec<_>>(), after);
    }
}

#[test]
fn spans_that_do_not_fit_are_refused() {
    let bond = |terms: &str| vec![format!("id=T type=callable_bond {BOND} coupon=9% {terms}")];
    let once = vec![
        format!("id=T type=leg side=receive {SWAP} strike=9%"),
        "id=T type=option right=enter-once exercise_dates=1Y..2Y".into(),
    ];
    for (rows, message) in [
        (bond("exercise_dates=2014-09-16..2014-02-10"), "ends on 2014-02-10, before it begins"),
        (bond("exercise_dates=2014-02-10..2015-02-10;2014-09-16"), "2014-09-16 lies in the span"),
        (bond("exercise_dates=2014-02-10..;2014-02-10.."), "2014-02-10 lies in the span"),
        (bond("exercise_dates=..2014-02-10"), "a span with its first day"),
        (bond("exercise_dates=2015-09-16.."), "2015-09-16 is not before its maturity"),
        (bond("exercise_dates=1Y..2Y call_price=101;100"), "2 values of call_price for 1 exercise_dates"),
        (bond("exercise_dates=1Y;2Y exercise_style=American"), "American only if `exercise_dates` holds a span"),
        (bond("exercise_dates=1Y..2Y exercise_style=Bermudan"), "American only if"),
        (bond("exercise_dates=1Y..2Y type=bond_option side=call strike=atm"), "give its strike as a clean price"),
        (once, "a European option with several exercise dates"),
    ] {
        let (folder, trades) = (TempDir::new().unwrap(), table(&rows));
        for (name, text) in MARKET.into_iter().chain([("run.toml", RUN), ("trades.csv", &trades)]) {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        Finished::of(ratefan().arg("check").arg(folder.path().join("run.toml"))).failed_with(2, message);
    }
    run("", &bond("exercise_dates=1Y..2Y exercise_style=American"), &[]);
}
