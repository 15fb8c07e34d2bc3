//! The example from its key to its report, through a real coordinator and worker.

use std::collections::BTreeMap;
use std::time::Duration;

use ratefan_coordinator::{Coordinator, Timeouts};
use ratefan_inputs::{Given, Run};
use ratefan_report::terminal::{Detail, Text};
use ratefan_store::Store;
use ratefan_worker::Worker;
use tokio_util::sync::CancellationToken;

use crate::{Engine, Request, Results};

const RUN: &str = r#"as_of = 2024-01-15
portfolio = "trades.csv"
market.curve = { file = "curve.csv", kind = "zero", compounding = "continuous", unit = "percent" }
gross_value.smallest = 10
stress = { name = "up", parallel = "1bp" }"#;
const TRADES: &str = "id,book,type,position,notional,end
A,rates,zero_bond,long,1000,1Y
B,rates,zero_bond,short,400,2Y
C,rates,zero_bond,long,5,1Y";

fn request() -> Request {
    let files = [("curve.csv", "tenor,rate\n1Y,4\n10Y,4\n"), ("trades.csv", TRADES)];
    let tables = BTreeMap::from(files.map(|(name, text)| (name.to_owned(), text.into())));
    let run = Run::Text { text: RUN.into(), folder: ".".into() };
    Request::load_given(Given { tables, ..Given::new(run) }).unwrap()
}

#[tokio::test]
async fn a_listed_measure_is_read_run_stored_and_shown() {
    let (folder, patience) = (tempfile::tempdir().unwrap(), Duration::from_secs(600));
    let store = Store::open(folder.path().to_str().unwrap()).unwrap();
    let coordinator = Coordinator::new(request(), store.clone(), Timeouts { lease: patience, no_workers: patience });
    let link = coordinator.serve_in_process().await;
    let worker = Worker { link, name: "worker".into(), threads: 1, store: None, give_up_after: patience };
    let never = CancellationToken::new();
    tokio::join!(coordinator.run(), worker.run::<Engine>(&never)).0.unwrap();

    let (results, mut text) = (Results::of_run(&store, coordinator.key()).await.unwrap(), Text::default());
    let gross = serde_json::to_value(&results).unwrap()["gross_values"][0]["gross_value"].as_f64().unwrap();
    // The short bond adds to the long one, and the third is too small.
    assert!((gross - (1000.0 * libm::exp(-0.04) + 400.0 * libm::exp(-0.08))).abs() < 1e-9, "{gross}");
    results.summarise(&mut text, Detail { rows: 5, is_full: false, is_cut: false });
    assert!(text.to_string().contains("Gross values\n  Book   Gross value\n  rates"), "{text}");
    let page = results.draw(&store).await.unwrap().bytes;
    assert!(str::from_utf8(&page).unwrap().contains("No trade offsets another here."));
}

#[test]
fn no_step_waits_for_one_of_another_measure() {
    let plan = request().make_plan().unwrap();
    let steps: Vec<_> = plan.steps().collect();
    let needs = |name: &str| -> Vec<&str> {
        steps.iter().find(|step| step.0 == name).unwrap().2.iter().map(|&need| steps[need].0).collect()
    };
    assert_eq!(needs("gross values: books"), ["gross values"]);
    assert_eq!(needs("stress: books"), ["stress"]);
    assert!(needs("gross values").is_empty() && needs("stress").is_empty());
}

#[test]
fn the_contributors_page_quotes_the_example_as_it_is_built() {
    let (_, section) = include_str!("../../../docs/contributing.md").split_once("## A new measure").unwrap();
    let sources = [include_str!("../list.rs"), include_str!("measure.rs")];
    let quoted: Vec<&str> = section.split("```rust\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(!quoted.is_empty() && quoted.iter().all(|code| sources.iter().any(|source| source.contains(code))));
}
