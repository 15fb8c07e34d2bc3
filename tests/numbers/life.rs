//! The days on which a trade is dealt, moved or delivered, in P&L explain and exposure.

use std::collections::BTreeMap;

use ratefan_measures::explain::tables::BookExplainRow;
use ratefan_measures::exposure::tables::ExposureRow;
use ratefan_measures::prices::tables::{BookPriceRow, PriceRow};

use crate::Results;
use crate::flat_market::{MARKET, RUN, assert_near, run, table};

const SWAP: &str = "type=swap side=payer notional=1000000 start=2013-09-16 end=2018-09-17 strike=2%";

fn rows<const N: usize>(rows: [&str; N]) -> Vec<String> {
    rows.map(|row| row.replace("SWAP", SWAP)).into()
}

fn by_book(results: &Results) -> BTreeMap<String, f64> {
    results.rows::<BookPriceRow>().into_iter().map(|row| (row.book, row.pv)).collect()
}

/// From Friday 10 May, when rates were 2.9%, to Tuesday 14 May.
struct Days {
    before: BTreeMap<String, f64>,
    after: BTreeMap<String, f64>,
    causes: Vec<BookExplainRow>,
}

impl Days {
    fn of(before: &[String], after: &[String]) -> Days {
        let run_file = RUN.replace("05-14", "05-10").replace("trades.csv", "held.csv").replace("curve.csv", "old.csv");
        let (held, curve) = (table(before), MARKET[0].1.replace("3%", "2.9%"));
        let files = [("before.toml", &*run_file), ("held.csv", &held), ("old.csv", &curve)];
        let today = run("explain.previous = 'before.toml'", after, &files);
        let earlier = Results::of_text("run", &run_file, &[&MARKET[..], &files].concat());
        Days { before: by_book(&earlier), after: by_book(&today), causes: today.rows() }
    }

    fn sum(&self, book: &str, counts: impl Fn(&str) -> bool) -> f64 {
        self.causes.iter().filter(|row| row.book == book && counts(&row.cause)).map(|row| row.pnl).sum()
    }

    #[track_caller]
    fn assert_adds_up(&self, book: &str, cash: f64) {
        let [before, after] = [&self.before, &self.after].map(|values| values.get(book).copied().unwrap_or(0.0));
        let found = [self.sum(book, |_| true), self.sum(book, |cause| cause == "cash")];
        assert_near(&found, &[after - before + cash, cash], 1e-6);
        assert_near(&[self.sum(book, |cause| cause == "remainder")], &[0.0], 1e-6);
    }
}

#[test]
fn what_was_paid_to_enter_or_amend_a_trade_is_cash_and_no_profit() {
    let before = rows([
        "id=A book=amended SWAP",
        "id=K book=kept SWAP fee=70 fee_date=2013-05-13",
        "id=C book=corrected SWAP fee=70 fee_date=2013-05-13",
    ]);
    let loan = "type=leg side=receive notional=1000 strike=5% end=2015-05-14 notional_exchange=all pay_lag=0";
    let after = rows([
        "id=A book=amended SWAP strike=1.9% fee=4500 fee_date=2013-05-14",
        "id=K book=kept SWAP fee=70 fee_date=2013-05-13",
        "id=C book=corrected SWAP fee=75 fee_date=2013-05-13",
        "id=1 book=today SWAP premium=900 premium_date=2013-05-14",
        "id=2 book=sold SWAP position=short premium=900 premium_date=2013-05-11",
        "id=3 book=later SWAP premium=900 premium_date=2013-05-15",
        "id=4 book=earlier SWAP premium=900 premium_date=2013-05-10",
        &format!("id=5 book=lent {loan} start=2013-05-14"),
        &format!("id=6 book=promised {loan} start=2013-05-15"),
        "id=7 book=coupon type=bond notional=1000 coupon=5% start=2012-05-14 end=2015-05-14",
    ]);
    let days = Days::of(&before, &after);
    let paid = [("amended", -4500.0), ("kept", -70.0), ("corrected", -75.0), ("today", -900.0), ("sold", 900.0)];
    let unpaid = ["later", "earlier", "promised", "coupon"].map(|book| (book, 0.0));
    for (book, cash) in paid.into_iter().chain([("lent", -1000.0)]).chain(unpaid) {
        days.assert_adds_up(book, cash);
    }
}

#[test]
fn a_trade_that_changes_its_book_leaves_its_market_move_behind() {
    let before = rows(["id=A book=flow SWAP", "id=B book=still SWAP"]);
    let days = Days::of(&before, &rows(["id=A book=hedge SWAP strike=2.1%", "id=B book=still SWAP"]));
    ["flow", "hedge", "still", "ALL"].into_iter().for_each(|book| days.assert_adds_up(book, 0.0));

    let (transfer, value) = (|book| days.sum(book, |cause| cause == "transfer"), days.after["still"]);
    assert_near(&["flow", "hedge", "ALL"].map(transfer), &[-value, value, 0.0], 1e-6);
    let moved = |book| days.sum(book, |cause| !["transfer", "amended"].contains(&cause));
    assert!(moved("still") > 4000.0);
    assert_near(&["flow", "hedge"].map(moved), &[moved("still"), 0.0], 1e-6);
}

const EXPOSURE: &str = "exposure = [{ model = 'lmm', step = '6M', horizon = '4Y', scenarios = 64, inner_paths = 16, regression_states = 256 }]";

/// The trade's price, and its discounted expected exposure up to its expiry and after.
fn exposures(trade: &str, expiry: &str) -> (f64, [Vec<f64>; 2]) {
    let results = run(EXPOSURE, &[format!("id=T counterparty=C notional=100 start={expiry} {trade}")], &[]);
    let profile = results.rows::<ExposureRow>();
    let part = |is_past: bool| {
        let dates =
            profile.iter().filter(|row| row.counterparty == "C" && (row.date > expiry.parse().unwrap()) == is_past);
        dates.map(|row| row.discounted_ee).collect()
    };
    (results.rows::<PriceRow>()[0].pv, [false, true].map(part))
}

#[test]
fn the_seller_of_a_bond_option_owes_nothing_once_the_bond_is_delivered() {
    let (price, [before, after]) =
        exposures("type=bond_option side=call end=2020-09-16 coupon=6% strike=100%", "2014-09-16");
    assert!(price > 10.0 && before.len() >= 2 && after.len() >= 5);
    assert_near(&before, &vec![price; before.len()], 0.02);
    assert_near(&after, &vec![0.0; after.len()], 1e-12);
}

#[test]
fn a_swaption_whose_dates_leave_it_no_closed_form_is_owed_in_full_until_it_expires() {
    let swaption = "type=swaption side=payer end=2021-09-16 strike=1% first_regular_date=2017-09-16";
    let (price, [before, _]) = exposures(swaption, "2015-09-16");
    assert!(price > 5.0 && before.len() >= 4);
    assert_near(&before, &vec![price; before.len()], 0.02);
}
