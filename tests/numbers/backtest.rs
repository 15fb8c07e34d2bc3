use ratefan_measures::backtest::tables::{BacktestDayRow, BacktestSkippedRow, BacktestTestRow};
use ratefan_measures::var::tables::VarRow;
use ratefan_store::tables::WarningRow;

use crate::{Results, in_project};

const TRADES: &str = "id,book,type,side,notional,start,end,strike
bond,linear,bond,,100,0D,5Y,atm
dated,linear,bond,,100,2011-02-06,2013-02-06,2%
cap,options,cap,,100,6M,3Y,atm
bermudan,options,bermudan_swaption,payer,100,1Y,3Y,atm
";
const MODELS: [&str; 6] = [
    "model = 'rmjbn'\nchanges = 'shifted-log'\nblocks = 'auto'\nfilter = 'ewma'",
    "model = 'nelson-siegel'",
    "model = 'cir'",
    "model = 'lmm'",
    "model = 'riskmetrics'",
    "model = 'historical'\nfilter = 'ewma'",
];
const BACKTEST: &str = "backtest = { from = 2013-01-29, to = 2013-02-06 }";

/// The example's history and a cap quote for each of its days, each figure passed through `market(date, figure)`.
fn run(heading: &str, market: impl Fn(&str, f64) -> Option<f64>) -> Results {
    let original = std::fs::read_to_string(in_project("examples/eur-book/history.csv")).unwrap();
    let (mut history, mut caps) = (original.lines().nth(1).unwrap().to_owned(), "date,tenor,vol".to_owned());
    for (day, (date, rates)) in original.lines().skip(2200).filter_map(|line| line.split_once(',')).enumerate() {
        let cell = |figure: f64| market(date, figure).map_or(String::new(), |figure| figure.to_string());
        history += &format!(
            "\n{date},{}",
            rates.split(',').map(|rate| cell(rate.parse().unwrap())).collect::<Vec<_>>().join(",")
        );
        caps += &format!("\n{date},5Y,{}", cell(40.0 + day as f64 % 7.0));
    }
    let mut run_file = format!(
        "{heading}\nportfolio = 'trades.csv'\nlmm.reach = '8Y'\npricing = {{ paths = 64, exercise_paths = 1024 }}
        market.history = {{ file = 'history.csv', kind = 'zero', unit = 'percent' }}
        market.caps = {{ file = 'caps.csv', quote = 'normal', unit = 'bp' }}"
    );
    for model in MODELS {
        let scenarios = if model.contains("historical") { "" } else { "scenarios = 200" };
        run_file += &format!(
            "\n[[risk]]\n{model}\n{scenarios}\nhorizon = '2D'\nwindow = 200\ninner_paths = 16\nregression_states = 256"
        );
    }
    Results::of_text("run", &run_file, &[("history.csv", &history), ("caps.csv", &caps), ("trades.csv", TRADES)])
}

#[test]
fn var_sees_nothing_after_its_date_and_on_a_refit_date_is_that_of_a_plain_run() {
    let days: Vec<BacktestDayRow> = run(BACKTEST, |_, figure| Some(figure)).rows();
    let changed: Vec<BacktestDayRow> =
        run(BACKTEST, |date, figure| Some(if date > "2013-02-04" { 1.5 * figure - 2.0 } else { figure })).rows();
    assert_eq!((days.len(), changed.len()), (7 * 6 * 3, 7 * 6 * 3));
    for (day, changed) in days.iter().zip(&changed) {
        assert_eq!(
            (day.var, day.es) == (changed.var, changed.es),
            day.var_date.to_string().as_str() <= "2013-02-04",
            "{day:?}"
        );
    }

    let plain: Vec<VarRow> = run("as_of = 2013-02-01", |_, figure| Some(figure)).rows();
    let refit = days.iter().filter(|day| day.var_date.to_string() == "2013-02-01");
    assert!(
        refit
            .map(|day| (&day.risk, &day.book, day.var, day.es))
            .eq(plain.iter().map(|row| (&row.risk, &row.book, row.var, row.es)))
    );
}

#[test]
fn a_date_that_cannot_be_valued_is_listed_and_is_in_no_test() {
    // The history has a gap from 7 February, into which the last two dates' horizons reach.
    let results = run(BACKTEST, |date, figure| {
        Some(figure).filter(|_| !("2013-02-07".."2013-02-20").contains(&date) || figure >= 40.0)
    });
    let skipped: Vec<BacktestSkippedRow> = results.rows();
    assert!(
        skipped.len() == 2 * 6 && skipped.iter().all(|row| row.reason.contains("gap") && row.var_date.day() >= 5),
        "{skipped:?}"
    );
    // Of five dates with a two-day horizon, three do not overlap.
    assert!(results.rows::<BacktestTestRow>().iter().all(|test| test.days == 3));
}

/// A history of every day from 1 January 2020, with `rates(day, noise)` at 1Y, 5Y and 10Y.
fn made_up_history(rates: impl Fn(i32, f64) -> [Option<f64>; 3]) -> String {
    let row = |(day, date)| {
        let cells =
            rates(day, f64::from(day * 5 % 11) / 100.0).map(|rate| rate.map_or(String::new(), |rate| rate.to_string()));
        format!("\n{date},{}", cells.join(","))
    };
    let rows = (0..300).zip(jiff::civil::date(2020, 1, 1).series(jiff::Span::new().days(1))).map(row);
    format!("date,1Y,5Y,10Y{}", rows.collect::<String>())
}

/// A one-day backtest of two windows, on days 274 to 293 of such a history.
fn on_made_up_rates(kind: &str, trades: &str, rates: impl Fn(i32, f64) -> [Option<f64>; 3]) -> Results {
    let risk = |window: u32| {
        format!(
            "[[risk]]\nname = '{window}'\nmodel = 'riskmetrics'\nhorizon = '1D'\nscenarios = 100\nwindow = {window}\n"
        )
    };
    let run_file = format!(
        "portfolio = 'trades.csv'\nbacktest = {{ from = 2020-10-01, to = 2020-10-20 }}
        market.history = {{ file = 'history.csv', kind = '{kind}', unit = 'percent' }}\n{}{}",
        risk(25),
        risk(250)
    );
    let trades = format!("id,book,type,notional,end\n{trades}");
    Results::of_text("run", &run_file, &[("history.csv", &made_up_history(rates)), ("trades.csv", &trades)])
}

#[test]
fn the_outcome_takes_a_tenor_that_the_model_left_out_and_the_backtest_tells_of_that() {
    let rates = |day, noise| [Some(3.0 + noise).filter(|_| day > 200), Some(4.0 - noise), Some(4.0)];
    let results = on_made_up_rates("zero", "A,a,zero_bond,100,1Y", rates);
    let days: Vec<BacktestDayRow> = results.rows();
    let outcomes = |risk: &str| days.iter().filter(|day| day.risk == risk).map(|day| day.pnl).collect::<Vec<_>>();
    assert!(outcomes("25").len() == 40 && outcomes("25") == outcomes("250"));
    let warned = |row: &WarningRow| row.topic == "250" && row.message.starts_with("On 20 of the backtest's dates");
    assert!(results.rows().iter().any(warned));
}

#[test]
fn a_par_yield_that_joins_the_history_is_no_move_of_the_curve() {
    let rates = |day, _| [Some(3.0), Some(4.0).filter(|_| day > 280), Some(3.0)];
    let days: Vec<BacktestDayRow> = on_made_up_rates("par", "A,a,zero_bond,100,10Y", rates).rows();
    // On the flat curve of the day before, the bond earns a day's interest at 3%, compounded twice a year.
    let interest = 100.0 / 1.015_f64.powi(20) * 0.02978 / 252.0;
    assert!((days.iter().find(|day| day.var_date.day() == 7).unwrap().pnl - interest).abs() < 0.004);
}

#[test]
fn a_book_that_has_matured_is_tested_no_more_and_a_last_date_that_cannot_be_valued_ends_nothing() {
    let trades = "A,short,zero_bond,100,2020-10-06\nB,long,zero_bond,100,10Y";
    let results =
        on_made_up_rates("zero", trades, |day, noise| [Some(3.0 + noise), Some(4.0), Some(4.0).filter(|_| day < 290)]);
    let days = |book: &str| results.rows::<BacktestTestRow>().into_iter().find(|test| test.book == book).unwrap().days;
    assert_eq!([days("short"), days("long")], [5, 16]);
    assert_eq!((results.rows::<BacktestSkippedRow>().len(), results.rows::<VarRow>().len()), (2 * 4, 0));
    assert!(results.rows::<WarningRow>().iter().any(|row| row.message.contains("The last date cannot be valued")));
}

#[test]
fn a_drift_that_hides_a_books_risk_is_warned_of() {
    let warns = |trend: f64| {
        let history = made_up_history(|day, noise| [Some(7.0 + trend * f64::from(day) + noise); 3]);
        let run_file = "as_of = 2020-10-20\nportfolio = 'trades.csv'\n[[risk]]\nmodel = 'historical'\nhorizon = '5D'
            [market]\nhistory = { file = 'history.csv', kind = 'zero', unit = 'percent' }";
        let files = [("history.csv", &*history), ("trades.csv", "id,type,notional,end\nA,zero_bond,1,5Y")];
        let warnings: Vec<WarningRow> = Results::of_text("run", run_file, &files).rows();
        warnings.iter().any(|row| row.message.contains("drift gains book main"))
    };
    assert_eq!([-0.02, 0.0, 0.02].map(warns), [true, false, false]);
}
