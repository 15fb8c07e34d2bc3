//! What is left of trades that cancel is no loss, at any size. A small position beside them is one.

use ratefan_measures::backtest::tables::{BacktestDayRow, BacktestTestRow};
use ratefan_store::tables::WarningRow;

use crate::{HISTORY, Results, noise, weekday, weekday_history};

const TENORS: [f64; 4] = [1.0, 5.0, 10.0, 30.0];

fn run(settings: &str, trades: &str, rate: impl Fn(usize) -> f64) -> Results {
    let history = weekday_history(200, &TENORS, |day, _| Some(rate(day)));
    let trades = format!("id,book,type,side,position,notional,start,end,strike\n{trades}");
    let run_file = format!("portfolio = 'trades.csv'\n{HISTORY}\n{settings}");
    let files = [("history.csv", &*history), ("trades.csv", &trades), ("caps.csv", "tenor,vol\n5Y,90\n")];
    Results::of_text("run", &run_file, &files)
}

/// One-day historical VaR at 90%, on days 100 to 198.
fn backtest(trades: &str, rate: impl Fn(usize) -> f64) -> Results {
    let risk = "[[risk]]\nmodel = 'historical'\nhorizon = '1D'\nconfidence = 0.9\nwindow = 60";
    run(&format!("backtest = {{ from = {}, to = {} }}\n{risk}", weekday(100), weekday(198)), trades, rate)
}

/// A long position, and two short ones that add up to it.
fn hedged(book: &str, product: &str, terms: &str, notional: f64) -> String {
    let parts = [("long", 1.0), ("short", 0.37), ("short", 0.63)].into_iter().enumerate();
    let row = |(i, (position, share))| format!("{book}{i},{book},{product},{position},{},{terms}\n", share * notional);
    parts.map(row).collect()
}

fn exceptions(results: &Results, book: &str) -> Vec<bool> {
    results.rows::<BacktestDayRow>().iter().filter(|day| day.book == book).map(|day| day.exception).collect()
}

fn warnings(results: &Results) -> Vec<String> {
    results.rows::<WarningRow>().into_iter().map(|row| row.message).collect()
}

#[test]
fn trades_that_cancel_have_no_exception_and_no_verdict_at_any_notional() {
    let books = [1e-2, 1e5, 1e9, 1e13].into_iter().enumerate().flat_map(|(i, notional)| {
        [
            hedged(&format!("bonds{i}"), "bond,", "0D,12Y,3.7%", notional),
            hedged(&format!("swaps{i}"), "swap,payer", "1M,30Y,3.1%", notional),
        ]
    });
    let results = backtest(&books.collect::<String>(), |day| 3.0 + 0.1 * noise(day, 0));
    let days: Vec<BacktestDayRow> = results.rows();
    assert!(days.iter().any(|day| -day.pnl > day.var), "there is rounding to be taken for a loss");
    assert!(days.iter().all(|day| !day.exception && !day.tested));
    assert!(results.rows::<BacktestTestRow>().iter().all(|test| test.verdict == "inconclusive"));
}

#[test]
fn a_small_position_has_the_same_exceptions_alone_and_beside_a_large_hedge() {
    let small = |book: &str, notional: f64| format!("{book},{book},bond,,long,{notional},0D,12Y,3.7%\n");
    let trades = small("alone", 1e6) + &small("tiny", 1e-9) + &small("beside", 10.0);
    let results = backtest(&(trades + &hedged("beside", "bond,", "0D,12Y,3.7%", 1e9)), |day| 3.0 + 0.1 * noise(day, 0));
    let expected = exceptions(&results, "alone");
    assert!(expected.contains(&true));
    assert_eq!([exceptions(&results, "tiny"), exceptions(&results, "beside")], [expected.clone(), expected]);
}

#[test]
fn a_loss_that_equals_the_var_but_for_rounding_is_no_exception() {
    // Rates rise by 7 bp every day, so each day's loss is that of every scenario.
    let bonds = (2..=28).map(|years| format!("{years},{years},zero_bond,,long,1e8,,{years}Y,\n"));
    let risk = "[[risk]]\nmodel = 'historical'\nhorizon = '1D'\nconfidence = 0.5\nwindow = 60";
    let settings = format!("backtest = {{ from = {}, to = {} }}\n{risk}", weekday(100), weekday(198));
    let results = run(&settings, &bonds.collect::<String>(), |day| 1.0 + 0.07 * day as f64);
    let days: Vec<BacktestDayRow> = results.rows();
    assert!(days.iter().any(|day| -day.pnl > day.var), "there is rounding to be taken for a loss");
    assert!(days.iter().all(|day| day.tested && !day.exception));
}

#[test]
fn options_that_cancel_raise_no_warning_of_drift_or_from_the_audit() {
    let parity = |(i, notional): (usize, f64)| {
        let trades = ["swaption,payer,long", "swaption,receiver,short", "swap,receiver,long"];
        let row = |(j, trade)| format!("p{i}{j},parity{i},{trade},{notional},2013-03-15,2017-03-15,3%\n");
        let swaptions: String = trades.into_iter().enumerate().map(row).collect();
        swaptions + &hedged(&format!("bonds{i}"), "bond,", "0D,12Y,3.7%", notional)
    };
    let trades: String = [1.0, 3e4, 7e8, 1e13].into_iter().enumerate().map(parity).collect();
    let trades = trades + &hedged("exotic", "bermudan_swaption,payer", "1Y,3Y,3%", 1e8);
    let settings = format!(
        "as_of = {}\nmarket.caps = {{ file = 'caps.csv', quote = 'normal', unit = 'bp' }}\nlmm.reach = '6Y'
        pricing = {{ paths = 64, exercise_paths = 1024 }}
        [[risk]]\nmodel = 'historical'\nhorizon = '10D'\ninner_paths = 16\nregression_states = 256",
        weekday(199)
    );
    for trend in [-0.01, 0.01] {
        let said = warnings(&run(&settings, &trades, |day| 4.0 + trend * day as f64 + 0.01 * noise(day, 0)));
        assert!(!said.iter().any(|text| text.contains("drift") || text.contains("unreliable")), "{said:?}");
    }
}

#[test]
fn the_drift_warning_advises_only_what_is_not_in_use() {
    for (model, advice) in [
        ("model = 'historical'", "drift = false, or with model = \"riskmetrics\"."),
        ("version = 2\nscenarios = 200", "drift = false, or with model = \"historical\"."),
        (
            "version = 'extended'\nreversion = false\nscenarios = 200",
            "version = \"modal\", or with drift = false, or with model = \"historical\".",
        ),
    ] {
        let settings = format!("as_of = {}\n[[risk]]\nhorizon = '5D'\n{model}", weekday(199));
        let falling = |day| 7.0 - 0.02 * day as f64 + 0.01 * noise(day, 0);
        let said = warnings(&run(&settings, "A,main,zero_bond,,long,0.001,,5Y,\n", falling));
        assert!(said.iter().any(|text| text.ends_with(&format!("compare with {advice}"))), "{said:?}");
    }
}
