use std::collections::BTreeMap;

use ratefan_measures::backtest::tables::BacktestTestRow;
use ratefan_measures::calibration::tables::ForwardRow;
use ratefan_measures::prices::tables::{PriceRow, SimulatedRateRow};
use ratefan_measures::var::tables::{AuditRow, ContributionRow, PnlRow, ScenarioRow, VarRow};
use ratefan_store::tables::{ALL, WarningRow};

use crate::{Results, in_project};

/// An example's run file with `changes` to its text, and its paths made absolute.
fn run_example(name: &str, changes: &[(&str, &str)]) -> Results {
    let folder = in_project("examples").join(name);
    let text = std::fs::read_to_string(folder.join("run.toml")).unwrap();
    let absolute =
        |key: &str, text: String| text.replace(&format!("{key} = \""), &format!("{key} = \"{}/", folder.display()));
    let text =
        changes.iter().fold(absolute("portfolio", absolute("file", text)), |text, (from, to)| text.replace(from, to));
    Results::of_text("run", &text, &[])
}

#[test]
fn the_main_examples_tables_follow_from_its_pnl() {
    let results = run_example("eur-book", &[("100000", "10000"), ("262144", "4096\nkeep_paths = 20")]);
    let mut pnl: BTreeMap<(String, String), Vec<f64>> = BTreeMap::new();
    results.rows::<PnlRow>().into_iter().for_each(|row| pnl.entry((row.risk, row.book)).or_default().push(row.pnl));
    let contributions: Vec<ContributionRow> = results.rows();
    let rows: Vec<VarRow> = results.rows();
    assert_eq!(rows.len(), 2 * 5 * 2);
    for row in rows {
        let mut sorted = pnl[&(row.risk.clone(), row.book.clone())].clone();
        if row.book == ALL {
            let books = || pnl.iter().filter(|((risk, book), _)| *risk == row.risk && book != ALL);
            assert!(sorted.iter().enumerate().all(|(i, all)| books().map(|(_, pnl)| pnl[i]).sum::<f64>() == *all));
            let shares =
                contributions.iter().filter(|share| share.risk == row.risk && share.confidence == row.confidence);
            assert!((shares.map(|share| share.es_contribution).sum::<f64>() / row.es - 1.0).abs() < 1e-10);
        }
        sorted.sort_by(f64::total_cmp);
        let tail = &sorted[..if row.confidence == 0.99 { 100 } else { 250 }];
        assert_eq!(row.var, -tail[tail.len() - 1]);
        assert!((row.es + tail.iter().sum::<f64>() / tail.len() as f64).abs() < 1e-6);
    }

    // Today's forwards start every kept path, and a path has 40 + 39 + … + 1 of them.
    let (rates, forwards): (Vec<SimulatedRateRow>, Vec<ForwardRow>) = (results.rows(), results.rows());
    assert_eq!(rates.len(), 20 * 820);
    assert!(
        rates
            .iter()
            .filter(|rate| rate.time_years == 0.0)
            .all(|rate| (rate.forward - forwards[rate.index as usize].forward).abs() < 1e-14)
    );
    assert_eq!(results.rows::<ScenarioRow>().len(), 100 * (11 + 13) * 8);
}

#[test]
fn the_audit_confirms_the_main_examples_var() {
    let results = run_example("eur-book", &[("100000", "10000"), ("262144", "65536")]);
    assert!(!results.rows::<AuditRow>().is_empty());
    assert!(!results.rows::<WarningRow>().iter().any(|row| row.message.contains("unreliable")));
}

#[test]
fn the_puttable_deposit_never_returns_less_than_its_fixed_rate_and_the_rolling_one_can() {
    let results = run_example("deposits", &[("100000", "2000"), ("20000", "2000")]);
    let (prices, pnl): (Vec<PriceRow>, Vec<PnlRow>) = (results.rows(), results.rows());
    let least_paid = |price: &PriceRow| {
        pnl.iter().filter(|row| row.book == price.book).map(|row| row.pnl + price.pv).fold(f64::MAX, f64::min)
    };
    assert!((prices[0].pv - 100.0).abs() < 1e-12 && least_paid(&prices[0]) < 100.265);
    assert!((prices[1].pv - 100.0).abs() < 4.0 * prices[1].std_error, "the two cost the same");
    // The put's value today is simulated, once for its price and once for its P&L.
    assert!((least_paid(&prices[1]) - 100.265).abs() < 4.0 * prices[1].std_error);
}

#[test]
fn the_backtest_example_judges_each_model_and_book() {
    let results = run_example("backtest", &[("2009-04-20", "2013-02-01"), ("10000", "1000")]);
    let tests: Vec<BacktestTestRow> = results.rows();
    // Weekdays from 1 February to 17 April 2013.
    assert!(tests.len() == 4 * 4 * 5 && tests.iter().all(|test| test.days == 54));
    // CIR moves the long end too little.
    assert!(
        tests
            .iter()
            .any(|test| (&*test.risk, &*test.book, &*test.test, &*test.verdict) == ("cir", "10y", "kupiec", "reject"))
    );
}
