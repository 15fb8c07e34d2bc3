//! Histories with tenors that start late, and what `check` says of them.

use ratefan_measures::backtest::tables::BacktestDayRow;
use ratefan_measures::var::tables::VarRow;
use ratefan_store::tables::WarningRow;
use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Finished, ratefan};
use crate::{HISTORY, Results, noise, weekday, weekday_history};

const DAYS: usize = 800;
const HEDGE: &str = "A,zero_bond,long,3000000,9Y\nB,zero_bond,short,1000000,30Y";
const HISTORICAL: &str = "[[risk]]\nname = 'var'\nmodel = 'historical'\nhorizon = '1D'";

/// A run file with its history, in which each tenor moves partly on its own.
struct Case(TempDir);

impl Case {
    /// Each tenor is quoted from the day beside it.
    fn new(tenors: &[(f64, usize)], trades: &str, settings: &str) -> Case {
        let years: Vec<f64> = tenors.iter().map(|tenor| tenor.0).collect();
        let history = weekday_history(DAYS, &years, |day, years| {
            let rate = 2.0 + 0.04 * noise(day, 0) + 0.02 * noise(day, (12.0 * years) as u64);
            tenors.iter().any(|&(tenor, first)| tenor == years && day >= first).then_some(rate)
        });
        let run_file = format!("as_of = {}\nportfolio = 'trades.csv'\n{HISTORY}\n{settings}", weekday(DAYS - 1));
        let trades = format!("id,type,position,notional,end\n{trades}");
        let folder = TempDir::new().unwrap();
        for (name, text) in [("run.toml", run_file), ("history.csv", history), ("trades.csv", trades)] {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        Case(folder)
    }

    fn run(&self) -> Results {
        Results::of("run", &self.0.path().join("run.toml"))
    }

    fn check(&self, flags: &[&str]) -> String {
        Finished::of(ratefan().arg("check").arg(self.0.path().join("run.toml")).args(flags)).succeeded().stdout
    }
}

fn var(results: &Results) -> (u64, f64) {
    let row = results.rows::<VarRow>().pop().unwrap();
    (row.scenarios, row.var)
}

fn warns(results: &Results, words: &str) -> bool {
    results.rows::<WarningRow>().iter().any(|row| row.message.contains(words))
}

fn backtest_of(days: std::ops::Range<usize>) -> String {
    format!("backtest = {{ from = {}, to = {} }}", weekday(days.start), weekday(days.end - 1))
}

#[test]
fn a_hedge_on_a_late_tenor_has_the_var_of_the_days_that_quote_it() {
    let tenors = [(1.0, 0), (9.0, 0), (20.0, 300), (30.0, 500), (40.0, 700)];
    let results = Case::new(&tenors, HEDGE, HISTORICAL).run();
    assert!(warns(&results, &format!("the trades need: 30Y. It starts on {}", weekday(500))));

    // By duration: the third worst of the 299 days' losses, on a curve near 2%. Carry and convexity are left out.
    let change = |day: usize, months: u64| {
        (0.04 * (noise(day, 0) - noise(day - 1, 0)) + 0.02 * (noise(day, months) - noise(day - 1, months))) / 100.0
    };
    // The discount factors are exp(−0.18) and exp(−0.6).
    let loss = |day| 3e6 * 9.0 * 0.8353 * change(day, 108) - 1e6 * 30.0 * 0.5488 * change(day, 360);
    let mut losses: Vec<f64> = (501..DAYS).map(loss).collect();
    losses.sort_by(|a, b| b.total_cmp(a));
    let (scenarios, found) = var(&results);
    assert!(scenarios == 299 && (found / losses[2] - 1.0).abs() < 0.03, "{found} for {}", losses[2]);

    let dropped = Case::new(&tenors, HEDGE, &format!("{HISTORICAL}\nshorten_window = false")).run();
    assert!(var(&dropped).0 == 799 && var(&dropped).1 < 0.6 * found && warns(&dropped, "run far beyond it: B"));
}

#[test]
fn the_window_is_shortened_for_just_the_tenors_that_no_other_stands_in_for() {
    let scenarios = |tenors: &[(f64, usize)], end: &str, keys: &str| {
        var(&Case::new(tenors, &format!("A,zero_bond,long,100,{end}"), &format!("{HISTORICAL}\n{keys}")).run()).0
    };
    let late_ends = [(0.25, 350), (2.0, 0), (9.0, 0), (30.0, 500), (40.0, 770)];
    assert_eq!(scenarios(&late_ends, "9Y", ""), 799, "no late tenor is read");
    assert_eq!(scenarios(&late_ends, "15Y", ""), 299, "it lies between 9Y and 30Y");
    assert_eq!(scenarios(&late_ends, "3M", ""), 449);
    assert_eq!(scenarios(&late_ends, "40Y", ""), 299, "40Y has too few days, and 30Y is the next best");
    assert_eq!(scenarios(&late_ends, "30Y", "window = 600"), 299);
    assert_eq!(scenarios(&late_ends, "30Y", "window = 200"), 200);
    assert_eq!(scenarios(&[(2.0, 0), (10.0, 400), (30.0, 0)], "10Y", ""), 399);
    assert_eq!(scenarios(&[(5.0, 0), (7.0, 400), (10.0, 0)], "7Y", ""), 799, "5Y and 10Y stand in");
}

#[test]
fn a_backtest_keeps_a_late_tenor_from_the_day_that_it_has_enough_history() {
    // A 99% VaR needs 100 changes, which 30Y has from day 600.
    let settings = format!("{}\n{HISTORICAL}", backtest_of(595..610));
    let results = Case::new(&[(9.0, 0), (30.0, 500)], HEDGE, &settings).run();
    let first = |dates: usize, day: usize| format!("On {dates} of the backtest's dates, first on {}: ", weekday(day));
    assert!(warns(&results, &(first(5, 595) + "The trades need tenors that have too few days")));
    assert!(warns(&results, &(first(10, 600) + "The window is shortened")));

    let from_the_start = Case::new(&[(9.0, 500), (30.0, 500)], HEDGE, &settings).run();
    let (days, expected) = (results.rows::<BacktestDayRow>(), from_the_start.rows::<BacktestDayRow>());
    assert_eq!((&days[2 * 5..], expected.len()), (&expected[..], 2 * 10));
}

#[test]
fn check_gives_the_warnings_of_the_run() {
    let trades = format!("{HEDGE}\nC,zero_bond,long,100,2012-06-01");
    // The last date of the backtest is skipped, for want of a day after it.
    let settings = format!("{}\n{HISTORICAL}\nwindow = 795", backtest_of(790..DAYS));
    let case = Case::new(&[(1.0, 0), (9.0, 0), (30.0, 793)], &trades, &settings);
    let results = case.run();
    for words in ["run far beyond it: B", "valued at zero: C", "On 7 of the backtest's dates", "history has only"] {
        assert!(warns(&results, words), "{words}");
    }
    let (expected, text) = (results.rows::<WarningRow>(), case.check(&[]));
    let json: Value = serde_json::from_str(&case.check(&["--json"])).unwrap();
    assert_eq!(json["warnings"], serde_json::to_value(&expected).unwrap());
    assert!(expected.iter().all(|row| text.contains(&row.message)), "{text}");
    assert!(json["risks"][0]["warnings"].to_string().contains("run far beyond it: B"));
}
