//! Runs in one process, for `ratefan run` and for the Python package. Nothing here prints, or listens for signals.

use std::time::Duration;

use ratefan_coordinator::{Coordinator, Outcome, Timeouts};
use ratefan_measures::{Engine, Request};
use ratefan_store::{RunKey, Store};
use ratefan_worker::Worker;
use tokio_util::sync::CancellationToken;

use crate::failure::Failure;
pub use crate::report::choose;
pub use crate::summary::Summary;

/// A worker in the coordinator's own process cannot be lost, and one that was suspended should carry on.
const PATIENCE: Duration = Duration::from_hours(24 * 365);

pub fn coordinator(request: Request, store: &Store) -> Coordinator<Request> {
    Coordinator::new(request, store.clone(), Timeouts { lease: PATIENCE, no_workers: PATIENCE })
}

/// Runs with one worker of so many threads. Dropping the future stops the run, which can then be resumed.
pub async fn complete(coordinator: &Coordinator<Request>, threads: u32) -> Result<Outcome, Failure> {
    let link = coordinator.serve_in_process().await;
    let (worker, never) = (
        Worker { link, name: process_name(), threads, store: None, give_up_after: PATIENCE },
        CancellationToken::new(),
    );
    tokio::select! {
        // When the run fails the worker fails too, and the coordinator's error is the one to show.
        biased;
        outcome = coordinator.run() => outcome.map_err(Failure::from),
        Err(error) = worker.run::<Engine>(&never) => Err(Failure::run(error)),
    }
}

/// Stores the tables of the market and of the fitted models.
pub async fn calibrate(request: &Request, store: &Store) -> Result<RunKey, Failure> {
    let run = request.run_key();
    // A complete run has these tables already, and its `warnings` hold more than the models' own.
    if !store.is_complete(&run).await.map_err(Failure::run)? {
        let plan = request.make_plan().map_err(Failure::bad_input)?;
        for table in request.model_tables(&plan).map_err(Failure::run)? {
            store.put(&table).await.map_err(Failure::run)?;
        }
    }
    Ok(run)
}

pub(crate) fn process_name() -> String {
    let host = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_else(|_| "worker".into());
    format!("{}:{}", host.trim(), std::process::id())
}
