//! What users of earlier releases keep: their stores, and the run files that wrote them.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use parquet::file::reader::{FileReader, SerializedFileReader};
use ratefan_measures::var::tables::PnlRow;
use ratefan_measures::{Plan, PlanError};
use ratefan_store::Store;
use ratefan_store::tables::{RunRow, decode};
use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Finished, files_in, ratefan};
use crate::{Results, in_project};

/// The run of tests/stored/run.toml.
const RUN: &str = "2013-04-18-895363aeeef934cf";
const VAR: f64 = 0.03375936799129792;

/// A copy of all that 0.1.0 stored of the three run files in tests/stored.
fn old_store() -> Results {
    copy_of(&["format-1", "release-0.1.0"])
}

fn copy_of(stores: &[&str]) -> Results {
    let copy = TempDir::new().unwrap();
    for stored in stores.iter().map(|name| in_project("tests/stored").join(name)) {
        for file in files_in(&stored) {
            std::fs::create_dir_all(copy.path().join(&file).parent().unwrap()).unwrap();
            std::fs::copy(stored.join(&file), copy.path().join(&file)).unwrap();
        }
    }
    Results(copy)
}

fn contents(store: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    files_in(store).into_iter().map(|file| (file.clone(), std::fs::read(store.join(file)).unwrap())).collect()
}

fn report(store: &Results, flags: &[&str]) -> Finished {
    Finished::of(ratefan().arg("report").arg(store.0.path()).arg("--json").args(flags))
}

fn run(store: &Results, run_file: &str) -> Finished {
    let run_file = in_project("tests/stored").join(run_file);
    Finished::of(ratefan().arg("run").arg(run_file).arg("--out").arg(store.0.path()).arg("--json"))
}

fn summary(finished: Finished) -> Value {
    serde_json::from_str(&finished.succeeded().stdout).unwrap()
}

fn page(summary: &Value) -> String {
    std::fs::read_to_string(summary["report"].as_str().unwrap()).unwrap()
}

#[test]
fn old_runs_give_their_figures_and_their_reports_again() {
    let store = old_store();
    let latest = summary(report(&store, &[]));
    assert!(page(&latest).contains("rmjbn-1D") && page(&latest).contains("bermudan"));
    let pnl = in_project("tests/stored/format-1/pnl");
    let rows: Vec<PnlRow> = decode(std::fs::read(pnl.join(&files_in(&pnl)[0])).unwrap().into()).unwrap();
    assert_eq!(rows.iter().filter(|row| row.book == "ALL").map(|row| -row.pnl).fold(0.0, f64::max), VAR);

    let backtest = summary(report(&store, &["--as-of", "2013-04-16"]));
    assert_eq!(backtest["run"]["engine_version"], "0.1.0");
    assert_eq!(backtest["backtest_lights"], Value::Array(Vec::new()));
    assert!(page(&backtest).contains("Verdicts and p-values") && !page(&backtest).contains("250 days"));
    report(&store, &["--as-of", "2013-04-17"]).failed_with(2, "no complete run");
}

#[test]
fn new_runs_go_beside_old_ones_and_an_unfinished_one_is_done_anew() {
    let store = old_store();
    let (before, old) = (contents(store.0.path()), summary(report(&store, &["--as-of", "2013-04-16"])));
    let [new, _] = ["complete.toml", "unfinished.toml"].map(|run_file| {
        let finished = run(&store, run_file);
        assert!(!finished.stderr.contains("Resumed") && !finished.stderr.contains("nothing to do"));
        summary(finished)
    });
    let after = contents(store.0.path());
    assert!(before.iter().all(|(file, bytes)| after.get(file) == Some(bytes)), "an old file has changed");
    let mut added = after.keys().filter(|file| !before.contains_key(*file) && file.starts_with("_work"));
    let old_work = |file: &PathBuf| before.keys().any(|old| old.iter().take(2).eq(file.iter().take(2)));
    assert!(!added.any(old_work), "an old run's private state has grown");

    let runs = store.rows::<RunRow>();
    assert_eq!([runs.len(), runs.iter().filter(|row| row.engine_version == "0.1.0").count()], [4, 2]);
    assert_ne!(new["run_id"], old["run_id"]);
    assert_eq!(new["var"], old["var"]);
    // Only Z2 takes the sizes of the outcomes, which 0.1.0 found by a straight line between the history's tenors.
    let tests = |run: &Value| run["backtest_tests"].as_array().unwrap().clone();
    for (new, old) in tests(&new).into_iter().zip(tests(&old)) {
        assert!(new == old || (new["test"] == "acerbi_szekely" && new["verdict"] == old["verdict"]), "{new}");
    }
    assert_eq!(summary(report(&store, &["--as-of", "2013-04-16"])), new);
    assert_is_replaced_and_unchanged(&store, old);
}

#[track_caller]
fn assert_is_replaced_and_unchanged(store: &Results, mut old: Value) {
    let now = summary(report(store, &["--run", old["run_id"].as_str().unwrap()]));
    (old["status"], old["notices"]) = ("replaced".into(), now["notices"].clone());
    assert_eq!(now, old);
}

#[test]
fn an_old_runs_receipts_still_show_damage() {
    let store = old_store();
    let folder = store.0.path().join("var/date=2013-04-16");
    std::fs::write(folder.join(&files_in(&folder)[0]), "cut short").unwrap();
    report(&store, &["--as-of", "2013-04-16"]).failed_with(1, "ratefan 0.1.0 wrote this run");
}

#[test]
fn a_store_of_the_second_release_opens_whole_and_its_run_files_give_its_prices() {
    let store = copy_of(&["release-0.2.0"]);
    let (before, old) = (contents(store.0.path()), summary(report(&store, &[])));
    assert_eq!(old["run"]["engine_version"], "0.2.0");
    for key in ["sensitivity_totals", "book_stress", "book_explain", "exposure_summary", "price_bounds"] {
        assert!(!old[key].as_array().unwrap().is_empty(), "{key}");
    }
    let risk = summary(report(&store, &["--as-of", "2013-04-15"]));
    assert!(!risk["var_intervals"].as_array().unwrap().is_empty());

    let new = summary(run(&store, "desk/measures.toml"));
    assert_ne!(new["run_id"], old["run_id"]);
    let swap = |summary: &Value| summary["prices"][0]["pv"].as_f64().unwrap();
    assert!((swap(&new) - swap(&old)).abs() < 1e-6 && swap(&old).abs() > 1.0);
    let after = contents(store.0.path());
    assert!(before.iter().all(|(file, bytes)| after.get(file) == Some(bytes)), "an old file has changed");
    assert_is_replaced_and_unchanged(&store, old);
}

#[test]
fn every_released_table_keeps_exactly_its_columns_and_their_types() {
    let schemas = |folder: &Path| -> Vec<_> {
        let open = |file: &PathBuf| SerializedFileReader::new(File::open(folder.join(file)).unwrap()).unwrap();
        let mut schemas: Vec<_> =
            files_in(folder).iter().map(|file| open(file).metadata().file_metadata().schema().clone()).collect();
        schemas.dedup();
        schemas
    };
    let (released, new) = (copy_of(&["format-1", "release-0.2.0"]), copy_of(&[]));
    for run_file in ["run.toml", "desk/measures.toml", "desk/risk.toml"] {
        run(&new, run_file).succeeded();
    }
    let folders = std::fs::read_dir(released.0.path()).unwrap().map(|folder| folder.unwrap().file_name());
    let tables: Vec<_> = folders.filter(|name| name != "_work").collect();
    assert_eq!(tables.len(), 48);
    for table in tables {
        assert_eq!(schemas(&new.0.path().join(&table)), schemas(&released.0.path().join(&table)), "{table:?}");
    }
}

#[tokio::test]
async fn an_old_plan_is_refused_by_its_version_and_never_misread() {
    for (folder, run, version) in [("format-1", RUN, 1), ("release-0.2.0", "2013-04-19-f238cc27ad988f26", 2)] {
        let store = Store::open(in_project("tests/stored").join(folder).to_str().unwrap()).unwrap();
        let bytes = store.get_sealed(&format!("_work/{run}/plan")).await.unwrap();
        assert!(matches!(Plan::decode(&bytes), Err(PlanError::Version { found, .. }) if found == version));
    }
}
