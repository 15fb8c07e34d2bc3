//! The passing of days under `textbook` conventions, which have no calendar and no spot lag.

use ratefan_measures::explain::tables::ExplainRow;
use ratefan_measures::prices::tables::PriceRow;
use ratefan_measures::var::tables::VarRow;

use crate::{Results, weekday_history};

const MARKET: &str = "portfolio = 'trades.csv'
market.curve = { file = 'curve.csv', kind = 'zero', compounding = 'continuous' }
market.swaptions = { file = 'vols.csv', quote = 'normal' }
lmm.reach = '4Y'
";

/// Runs `trades` on the later date, on the same quotes as on the earlier.
fn run([before, after]: [&str; 2], keys: &str, trades: &str) -> Results {
    let (earlier, history) =
        (format!("as_of = {before}\n{MARKET}"), weekday_history(40, &[1.0, 10.0], |_, _| Some(3.0)));
    let files = [
        ("curve.csv", "tenor,rate\n1Y,3%\n10Y,5%\n"),
        ("vols.csv", "expiry,tenor,vol\n1Y,1Y,100bp\n2Y,1Y,100bp\n"),
        ("history.csv", &history),
        ("trades.csv", trades),
        ("before.toml", &earlier),
    ];
    Results::of_text("run", &format!("as_of = {after}\n{MARKET}{keys}"), &files)
}

fn explain(dates: [&str; 2], trades: &str) -> Vec<ExplainRow> {
    run(dates, "explain.previous = 'before.toml'", trades).rows()
}

fn price(date: &str, trades: &str) -> f64 {
    run([date; 2], "", trades).rows::<PriceRow>().iter().map(|row| row.pv).sum()
}

#[test]
fn what_is_dated_by_a_tenor_is_as_far_away_on_each_day_and_is_never_paid() {
    let trades = "id,type,side,notional,strike,start,end,premium,premium_date,notional_exchange
premium,swaption,payer,1000000,3%,1Y,2Y,900,1D,
bond,zero_bond,,1000000,,,1D,,,
deposit,leg,receive,1000000,3%,0D,1D,,,all
payment,payment,pay,1000000,,,1D,,,
";
    let rows = explain(["2025-02-10", "2025-02-11"], trades);
    assert_eq!(rows.iter().filter(|row| row.cause == "remainder").count(), 4);
    assert!(rows.iter().all(|row| row.pnl.abs() < 1e-6), "{rows:?}");
}

#[test]
fn a_loan_with_a_dated_start_is_advanced_though_its_end_is_a_tenor() {
    let trades =
        "id,type,side,notional,strike,start,end,notional_exchange\nL,leg,receive,1000000,3%,2025-02-11,18M,all\n";
    let rows = explain(["2025-02-10", "2025-02-11"], trades);
    let cash: f64 = rows.iter().filter(|row| row.cause == "cash").map(|row| row.pnl).sum();
    assert!((cash + 1e6).abs() < 1e-6, "{rows:?}");
}

#[test]
fn an_option_that_expires_just_after_a_long_month_is_settled() {
    let trades =
        "id,type,side,notional,strike,start,end,settlement\nS,swaption,payer,1000000,1%,2025-04-01,2026-04-01,cash\n";
    let rows = explain(["2025-03-28", "2025-04-02"], trades);
    let (cash, at_expiry) = (rows.iter().find(|row| row.cause == "cash").unwrap().pnl, price("2025-04-01", trades));
    assert!(at_expiry > 10_000.0 && (cash - at_expiry).abs() < 1e-6, "{cash} against {at_expiry}");
}

/// 7/252 = 10/360, whichever days of the week they are.
#[test]
fn seven_days_of_a_scenario_age_a_trade_as_ten_of_the_calendar_do() {
    let trades = "id,type,side,notional,strike,start,end\nS,swaption,payer,1000000,3%,2012-04-02,2014-04-02\n";
    let risk = "market.history = { file = 'history.csv', kind = 'zero', unit = 'percent' }
        risk = { model = 'historical', horizon = '7D', confidence = [0.9] }";
    let (rows, [today, later]) = (
        run(["2012-02-14"; 2], risk, trades).rows::<VarRow>(),
        ["2012-02-14", "2012-02-24"].map(|date| price(date, trades)),
    );
    assert!(
        later < today - 100.0 && (rows[0].mean - (later - today)).abs() < 1e-6,
        "{rows:?} against {}",
        later - today
    );
}
