use ratefan_store::tables::{BacktestDayRow, BacktestSkippedRow, BacktestTestRow, VarRow};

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
