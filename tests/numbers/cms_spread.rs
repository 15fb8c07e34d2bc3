//! Legs on the difference of two swap rates, against CMS legs, the CMS spread cap, and coupons that are known.

use std::collections::BTreeMap;

use ratefan_measures::prices::tables::PriceRow;
use tempfile::TempDir;

use crate::Results;
use crate::flat_market::{MARKET, RUN, assert_near, discount, run, table};
use crate::support::{Finished, ratefan};

const TERM: &str = "notional=100 start=2013-09-16 end=2017-09-16 frequency=1Y pay_lag=0";

fn leg(id: &str, terms: &str) -> String {
    format!("id={id} type=leg side=receive index=EUR-ESTR {TERM} long_tenor=10Y short_tenor=2Y {terms}")
}

/// The curve rises, and its second factor twists it.
fn prices(rows: &[String]) -> BTreeMap<String, f64> {
    let trades = table(rows);
    let files = [
        ("curve.csv", "tenor,rate\n1Y,2%\n10Y,3%\n30Y,3.2%\n"),
        ("loadings.csv", "periods,f1,f2\n1,15%,12%\n2,15%,9%\n3,15%,6%\n4,15%,3%\n5,15%,0%\n6,15%,-3%\n"),
        ("trades.csv", &trades),
    ];
    let results = Results::of_text("run", &RUN.replace("{ paths = 1024", "{ paths = 16384"), &files);
    results.rows::<PriceRow>().into_iter().map(|row| (row.trade_id, row.pv)).collect()
}

#[test]
fn without_options_it_is_two_cms_legs() {
    for timing in ["in_arrears=false", "in_arrears=true fixing_days=5"] {
        let cms = |terms: &str| leg("two", &format!("long_tenor= short_tenor= {timing} {terms}"));
        let found = prices(&[
            leg("one", &format!("gearing=3 spread=10bp {timing}")),
            cms("swap_tenor=10Y gearing=3 spread=10bp"),
            cms("swap_tenor=2Y gearing=3 side=pay"),
        ]);
        assert!(found["one"] > 5.0);
        assert_near(&[found["one"]], &[found["two"]], 1e-10);
    }
}

#[test]
fn its_caps_and_floors_keep_their_parities() {
    let geared = |id: &str, terms: &str| leg(id, &format!("gearing=2 spread=20bp {terms}"));
    let found = prices(&[
        format!("id=product type=cms_spread_cap {TERM} long_tenor=10Y short_tenor=2Y strike=0.6%"),
        format!("id=fixed type=leg side=receive {TERM} strike=1.4% day_count=ACT/360"),
        geared("plain", ""),
        geared("cap", "cap=1.4% options_only=true"),
        geared("high-cap", "cap=2% options_only=true"),
        geared("floor", "floor=1.4% options_only=true"),
        geared("capped", "cap=1.4%"),
        geared("floored", "floor=1.4%"),
        geared("collared", "floor=1.4% cap=2%"),
        geared("collar", "floor=1.4% cap=2% options_only=true"),
        geared("paid", "floor=1.4% cap=2% side=pay"),
        leg("inverse", "gearing=-2 spread=2.6% floor=1.4% options_only=true"),
    ]);
    let of = |id: &str| found[id];
    assert!(of("high-cap") > 0.1 && of("floor") > 0.1, "{found:?}");
    let exact = [
        [of("cap"), 2.0 * of("product")],
        [of("inverse"), of("cap")],
        [of("capped"), of("plain") - of("cap")],
        [of("floored"), of("plain") + of("floor")],
        [of("collared"), of("fixed") + of("cap") - of("high-cap")],
        [of("collar"), of("plain") - of("collared")],
        [of("paid"), -of("collared")],
    ];
    exact.iter().for_each(|[found, expected]| assert_near(&[*found], &[*expected], 1e-9));
    // The options are simulated, and the plain leg has Hagan's convexity. They may differ by 0.5 bp of spread a year.
    assert_near(&[of("cap") - of("floor")], &[of("plain") - of("fixed")], 0.04);
}

#[test]
fn a_coupon_that_has_been_fixed_is_held_between_its_floor_and_cap() {
    let running =
        |id: &str, terms: &str| leg(id, &format!("start=2012-09-17 end=2013-09-17 fixing_days=0 gearing=3 {terms}"));
    let rows = [running("plain", ""), running("capped", "cap=3% floor=0%"), running("floored", "floor=5%")];
    let fixings = "date,tenor,rate\n2012-09-17,10Y,1.9%\n2012-09-17,2Y,0.5%\n";
    let results = run("fixings = 'fixings.csv'", &rows, &[("fixings.csv", fixings)]);
    let found: Vec<f64> = results.rows::<PriceRow>().iter().map(|row| row.pv).collect();
    assert_near(&found, &[4.2, 3.0, 5.0].map(|rate| rate * 365.0 / 360.0 * discount("2013-09-17")), 1e-9);
}

#[test]
fn the_model_reaches_the_longer_swap_whichever_is_named_first() {
    let tenors = "long_tenor=2Y short_tenor=20Y";
    let cap = prices(&[format!("id=T type=cms_spread_cap {TERM} {tenors} strike=-1%")])["T"];
    assert!(cap > 0.1);
    assert_near(&[prices(&[leg("T", &format!("{tenors} cap=-1% options_only=true"))])["T"]], &[cap], 1e-9);
}

#[test]
fn what_it_cannot_be_booked_with_is_refused() {
    for (rows, message) in [
        (vec![leg("T", "short_tenor=")], "has a `long_tenor` and a `short_tenor`"),
        (vec![leg("T", "swap_tenor=5Y")], "and no `swap_tenor`"),
        (vec![leg("T", "cap=1% floor=2%")], "a cap below its floor"),
        (vec![leg("T", "cap=1% floor=0% notional_exchange=final clean_price=99")], "a clean price"),
        (vec![leg("T", "cap=1%"), leg("T", "floor=0%")], "both bought and sold"),
        (vec![leg("T", "cap=1% floor=0%"), "id=T type=option right=cancel".into()], "an exercise right on"),
    ] {
        let (folder, trades) = (TempDir::new().unwrap(), table(&rows));
        for (name, text) in MARKET.into_iter().chain([("run.toml", RUN), ("trades.csv", &trades)]) {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        Finished::of(ratefan().arg("check").arg(folder.path().join("run.toml"))).failed_with(2, message);
    }
}
