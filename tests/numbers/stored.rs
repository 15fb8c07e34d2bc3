//! What users stored under each format version must open in every later release.

use ratefan_store::Store;
use ratefan_store::plan::Plan;
use ratefan_store::tables::{PnlRow, decode};
use ratefan_worker::{BlockRunner, Engine};
use tempfile::TempDir;

use crate::in_project;
use crate::support::{Finished, files_in, ratefan};

const RUN: &str = "2013-04-18-895363aeeef934cf";
const VAR: f64 = 0.03375936799129792;

#[test]
fn tables_of_format_1_give_their_figures_and_a_report() {
    let (stored, copy) = (in_project("tests/stored/format-1"), TempDir::new().unwrap());
    for file in files_in(&stored) {
        std::fs::create_dir_all(copy.path().join(&file).parent().unwrap()).unwrap();
        std::fs::copy(stored.join(&file), copy.path().join(&file)).unwrap();
    }
    Finished::of(ratefan().arg("report").arg(copy.path())).succeeded();
    let report = std::fs::read_to_string(copy.path().join(format!("reports/{RUN}.html"))).unwrap();
    assert!(report.contains("rmjbn-1D") && report.contains("bermudan"));

    let pnl = stored.join("pnl").join(&files_in(&stored.join("pnl"))[0]);
    let rows: Vec<PnlRow> = decode(std::fs::read(pnl).unwrap().into()).unwrap();
    assert_eq!(rows.iter().filter(|row| row.book == "ALL").map(|row| -row.pnl).fold(0.0, f64::max), VAR);
}

#[tokio::test]
async fn a_plan_of_format_1_opens_whole_and_a_later_one_is_refused() {
    let store = Store::open(in_project("tests/stored/format-1").to_str().unwrap()).unwrap();
    let mut bytes = store.get_sealed(&format!("_work/{RUN}/plan")).await.unwrap().to_vec();
    let plan = Plan::decode(&bytes).unwrap();
    assert_eq!((plan.spec.trades[1].id.as_str(), plan.blocks.len()), ("bermudan", 8));
    assert_eq!(plan.encode().unwrap(), bytes);
    assert_eq!(Engine::load(&bytes).unwrap().run_block(4, &[]).unwrap().len(), 1);

    bytes["ratefan plan\n".len()] = 200;
    assert!(Plan::decode(&bytes).unwrap_err().to_string().contains("format version 200"));
}
