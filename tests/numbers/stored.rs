//! What users of release 0.1.0 keep: their stores, and the run files that wrote them.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use parquet::file::reader::{FileReader, SerializedFileReader};
use ratefan_store::Store;
use ratefan_store::plan::{Plan, PlanError};
use ratefan_store::tables::{PnlRow, RunRow, decode};
use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Finished, files_in, ratefan};
use crate::{Results, in_project};

/// The run of tests/stored/run.toml.
const RUN: &str = "2013-04-18-895363aeeef934cf";
const VAR: f64 = 0.03375936799129792;

/// A copy of all that 0.1.0 stored of the three run files in tests/stored.
fn old_store() -> Results {
    let copy = TempDir::new().unwrap();
    for stored in ["tests/stored/format-1", "tests/stored/release-0.1.0"].map(in_project) {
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
    assert_eq!((&new["var"], &new["backtest_tests"]), (&old["var"], &old["backtest_tests"]));
    assert_eq!(summary(report(&store, &["--as-of", "2013-04-16"])), new);
    assert_eq!(summary(report(&store, &["--run", old["run_id"].as_str().unwrap()])), old);
}

#[test]
fn an_old_runs_receipts_still_show_damage() {
    let store = old_store();
    let folder = store.0.path().join("var/date=2013-04-16");
    std::fs::write(folder.join(&files_in(&folder)[0]), "cut short").unwrap();
    report(&store, &["--as-of", "2013-04-16"]).failed_with(1, "ratefan 0.1.0 wrote this run");
}

#[test]
fn every_released_table_keeps_exactly_its_columns_and_their_types() {
    let schemas = |folder: &Path| -> Vec<_> {
        let open = |file: &PathBuf| SerializedFileReader::new(File::open(folder.join(file)).unwrap()).unwrap();
        files_in(folder).iter().map(|file| open(file).metadata().file_metadata().schema().clone()).collect()
    };
    let (released, new) =
        (in_project("tests/stored/format-1"), Results::of("run", &in_project("tests/stored/run.toml")));
    let folders = std::fs::read_dir(&released).unwrap().map(|folder| folder.unwrap().file_name());
    let tables: Vec<_> = folders.filter(|name| name != "_work").collect();
    assert_eq!(tables.len(), 22);
    for table in tables {
        let mut found = schemas(&new.0.path().join(&table));
        found.dedup();
        assert_eq!(found, schemas(&released.join(&table)), "{table:?}");
    }
}

#[tokio::test]
async fn an_old_plan_is_refused_by_its_version_and_never_misread() {
    let store = Store::open(in_project("tests/stored/format-1").to_str().unwrap()).unwrap();
    let bytes = store.get_sealed(&format!("_work/{RUN}/plan")).await.unwrap();
    assert!(matches!(Plan::decode(&bytes), Err(PlanError::Version(1))));
}
