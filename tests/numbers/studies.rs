//! Stressed windows, the search for the worst, and intervals from resampled histories.

use ratefan_measures::var::tables::{VarIntervalRow, VarRow, WorstWindowRow};
use ratefan_store::tables::WarningRow;

use crate::{HISTORY, Results, noise, weekday, weekday_history};

const DAYS: usize = 1201;

/// A five-year zero bond, on a rate whose daily changes are spread evenly up to `size(day)` percent either way.
fn run(size: impl Fn(usize) -> f64, risks: &str) -> Results {
    let rates: Vec<f64> = (0..DAYS)
        .scan(3.0, |rate, day| {
            *rate += size(day) * noise(day, 0);
            Some(*rate)
        })
        .collect();
    let history = weekday_history(DAYS, &[5.0], |day, _| Some(rates[day]));
    let run_file = format!("as_of = {}\nportfolio = 'trades.csv'\n{HISTORY}\n{risks}", weekday(DAYS - 1));
    let trades = "id,type,notional,end\nA,zero_bond,1000000,5Y";
    Results::of_text("run", &run_file, &[("history.csv", &history), ("trades.csv", trades)])
}

fn with_a_crisis(day: usize) -> f64 {
    if (400..500).contains(&day) { 0.15 } else { 0.03 }
}

#[test]
fn the_worst_window_holds_the_crisis_and_has_the_figures_of_a_run_between_its_dates() {
    let risk = |name: &str, keys: &str| {
        format!("[[risk]]\nname = '{name}'\nmodel = 'historical'\nhorizon = '3D'\nconfidence = 0.95\n{keys}\n")
    };
    let found: Vec<WorstWindowRow> = run(with_a_crisis, &risk("search", "worst_window = 120")).rows();
    let between = |from, to| format!("window_from = {from}\nwindow_to = {to}");
    let own = found[..2].iter().map(|row| risk(&row.worst_by, &between(row.window_from, row.window_to)));
    let others = (340..460).step_by(10).map(|day| risk(&day.to_string(), &between(weekday(day), weekday(day + 120))));
    let stressed: Vec<VarRow> = run(with_a_crisis, &own.chain(others).collect::<String>()).rows();
    for row in &found[..2] {
        let rerun = stressed.iter().find(|rerun| rerun.risk == row.worst_by).unwrap();
        assert!(rerun.scenarios == 118 && (rerun.var - row.var).abs() < 1e-6 && (rerun.es - row.es).abs() < 1e-6);
        assert!(row.window_from < weekday(450) && row.window_to > weekday(450));
    }
    assert!(stressed.iter().all(|other| other.var < found[0].var + 1e-6 && other.es < found[1].es + 1e-6));
}

#[test]
fn every_model_of_a_stressed_window_has_its_volatility_and_a_window_beyond_the_history_is_warned_of() {
    let risk = |model: &str, from: usize, to: usize| {
        let dates = format!("window_from = {}\nwindow_to = {}", weekday(from), weekday(to));
        format!("[[risk]]\nname = '{model}{to}'\nmodel = '{model}'\nhorizon = '1D'\n{dates}\n")
    };
    let models = ["rmjbn", "historical", "riskmetrics"].map(|model| risk(model, 399, 499) + &risk(model, 1000, 1300));
    let results = run(with_a_crisis, &models.concat());
    for rows in results.rows::<VarRow>().chunks(4) {
        assert!((rows[0].std_dev / rows[2].std_dev / 5.0 - 1.0).abs() < 0.25, "{rows:?}");
    }
    let warnings: Vec<WarningRow> = results.rows();
    let late = warnings.iter().filter(|row| row.message.contains("window_to is later"));
    assert!(late.map(|row| row.topic.as_str()).eq(["rmjbn1300", "historical1300", "riskmetrics1300"]));
}

#[test]
fn the_resampled_interval_is_as_wide_as_the_sampling_error_of_a_quantile() {
    let risk =
        |model: &str| format!("[[risk]]\nmodel = '{model}'\nhorizon = '1D'\nconfidence = 0.8\nresamples = 400\n");
    let results = run(|_| 0.03, &(risk("historical") + &risk("rmjbn")));
    let (intervals, rows) = (results.rows::<VarIntervalRow>(), results.rows::<VarRow>());
    // Losses are spread evenly over √12 deviations, and a quantile of n has an error of √(p (1 − p)/n) of that range.
    let expected = 2.0 * 1.96 * (0.8 * 0.2 / 1200.0_f64).sqrt() * 12.0_f64.sqrt() * rows[0].std_dev;
    assert_eq!(intervals.len(), 4);
    for (interval, row) in intervals.iter().zip(&rows) {
        let width = interval.var_high - interval.var_low;
        assert!((0.65..1.5).contains(&(width / expected)), "{width} for {expected}");
        assert!((interval.var_low..interval.var_high).contains(&row.var));
        assert!((interval.es_low..interval.es_high).contains(&row.es));
    }
    assert!(
        rows[2].var_high.unwrap() - rows[2].var_low.unwrap() < 0.2 * expected,
        "that of simulation is far narrower"
    );
}
