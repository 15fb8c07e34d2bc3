//! Runs in one process, for `ratefan run` and for the Python package. Nothing here prints, or listens for signals.

use std::sync::mpsc;
use std::time::Duration;

use jiff::ZonedDateTime;
use jiff::civil::Date;
use ratefan_coordinator::{Coordinator, Outcome, Timeouts};
use ratefan_inputs::{EarlierNight, Given, Run};
use ratefan_measures::{Engine, Request, handed_on};
use ratefan_nights::night_before;
use ratefan_store::{RunKey, Store, StoreError};
use ratefan_worker::Worker;
use tokio::runtime::Handle;
use tokio_util::sync::CancellationToken;

pub use crate::choice::{choose, open_existing};
use crate::failure::Failure;
pub use crate::nights::{nights, promote, write_inputs};
pub use crate::prune::checked_retention;
pub use crate::summary::Summary;

/// A worker in the coordinator's own process cannot be lost, and one that was suspended should carry on.
const PATIENCE: Duration = Duration::from_hours(24 * 365);

/// Reads a valuation date as a user gives it.
pub fn date(text: &str) -> Result<Date, &'static str> {
    match text {
        "today" => Ok(ZonedDateTime::now().date()),
        _ => text.parse().map_err(|_| "write a date such as 2025-02-10, or `today`"),
    }
}

pub fn label(text: &str) -> Result<String, &'static str> {
    let is_name = !text.trim().is_empty() && !text.contains(char::is_control);
    is_name.then(|| text.to_owned()).ok_or("write a name on one line; for an official run, give no label")
}

async fn earlier_night(store: &Store, as_of: Date) -> Result<Option<EarlierNight>, StoreError> {
    let Some(run) = night_before(store, as_of).await? else { return Ok(None) };
    let files = handed_on(store, &run).await?;
    Ok((!files.is_empty()).then(|| EarlierNight { run_id: run.run_id, run: Run::Kept(files) }))
}

/// Reads and validates the inputs, with the `store`'s night before if they rest on that. It writes nothing.
pub async fn load(mut given: Given, label: Option<String>, store: Option<&Store>) -> Result<Request, Failure> {
    let (failures, failure) = mpsc::channel();
    if let Some(store) = store.cloned() {
        let runtime = Handle::current();
        let find =
            move |as_of| runtime.block_on(earlier_night(&store, as_of)).map_err(|error| failures.send(error)).ok()?;
        given.nights = Some(Box::new(find));
    }
    let request = tokio::task::spawn_blocking(|| Request::load_given(given)).await.map_err(Failure::run)?;
    // A store that cannot be read must not pass for one without a night before.
    if let Ok(error) = failure.try_recv() {
        return Err(Failure::run(format!(
            "the night before cannot be read: {error}; mend the store, or run that night again"
        )));
    }
    let mut request = request.map_err(Failure::bad_input)?;
    request.label = label;
    Ok(request)
}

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
