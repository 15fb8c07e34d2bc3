//! `ratefan run`, `coordinator` and `worker`: one coordinator and one pull loop, together or apart.

use std::io;

use ratefan_coordinator::{Coordinator, ListenError, Outcome, Timeouts, announce_bad_input};
use ratefan_inputs::{Given, NoteKind};
use ratefan_measures::{Engine, Request};
use ratefan_store::Store;
use ratefan_worker::{Departure, Worker, WorkerError};
use tokio_util::sync::CancellationToken;

use crate::arguments::{CoordinatorArguments, Night, RunArguments, Target, WorkerArguments};
use crate::console::Console;
use crate::embedded::process_name;
use crate::failure::Failure;
use crate::summary::Summary;
use crate::{embedded, progress, security};

pub(crate) async fn run(arguments: &RunArguments, console: Console) -> Result<(), Failure> {
    let threads = arguments.threads.count();
    limit_coordinator_to(threads)?;
    let (request, store) = open(&arguments.target).await?;
    let coordinator = embedded::coordinator(request, &store);
    let both = embedded::complete(&coordinator, threads);
    let outcome = until_signal(progress::shown_during(both, || coordinator.status(), console)).await?;
    show_results(outcome, &coordinator, &store, console).await
}

pub(crate) async fn coordinate(arguments: &CoordinatorArguments, console: Console) -> Result<(), Failure> {
    let protection = security::protection(arguments)?;
    limit_coordinator_to(arguments.threads.count())?;
    let (request, store) = match open(&arguments.target).await {
        Ok(opened) => opened,
        Err(failure @ Failure::BadInput(_)) => {
            if let Ok(address) = announce_bad_input(failure.to_string(), arguments.listen, protection).await {
                tracing::info!(%address, "listening, to tell workers that the input is bad");
                unless_signalled(tokio::time::sleep(arguments.stay_up)).await;
            }
            return Err(failure);
        }
        Err(failure) => return Err(failure),
    };
    // Each worker takes a socket, and the usual soft limit is 1,024 open files.
    if let Err(error) = rlimit::increase_nofile_limit(u64::MAX) {
        tracing::warn!("cannot raise the limit on open files: {error}");
    }
    let timeouts = Timeouts { lease: arguments.lease, no_workers: arguments.give_up_after };
    let coordinator = Coordinator::new(request, store.clone(), timeouts);
    let address = coordinator.listen(arguments.listen, protection).await.map_err(|error| match error {
        ListenError::Tls(_) => Failure::bad_input(error),
        ListenError::Bind { .. } => Failure::run(error),
    })?;
    tracing::info!(%address, run_id = coordinator.key().run_id, "listening");

    let run = async { Ok(progress::shown_during(coordinator.run(), || coordinator.status(), console).await) };
    let outcome = until_signal(run).await?;
    let results = async { show_results(outcome?, &coordinator, &store, console).await };
    tokio::join!(results, unless_signalled(coordinator.see_workers_off(arguments.stay_up))).0
}

pub(crate) async fn work(arguments: &WorkerArguments) -> Result<(), Failure> {
    let worker = Worker {
        link: security::link(&arguments.connection)?,
        name: process_name(),
        threads: arguments.threads.count(),
        store: arguments.out.as_deref().map(Store::open).transpose().map_err(Failure::bad_input)?,
        give_up_after: arguments.give_up_after,
    };
    let stop = stop_signal().map_err(Failure::run)?;
    let departure = worker.run::<Engine>(&stop).await.map_err(|error| match error {
        WorkerError::BadInput(_) if arguments.fail_if_stopped => Failure::bad_input(error),
        error => Failure::run(error),
    });
    match departure? {
        Departure::RunComplete => tracing::info!("the run is complete"),
        Departure::Stopped if arguments.fail_if_stopped => return Err(Failure::run("left the run on a signal")),
        Departure::Stopped => tracing::info!("left the run on a signal"),
    }
    Ok(())
}

/// Planning and the model tables use rayon's global pool.
fn limit_coordinator_to(threads: u32) -> Result<(), Failure> {
    rayon::ThreadPoolBuilder::new().num_threads(threads as usize).build_global().map_err(Failure::run)
}

pub(crate) async fn load(night: &Night, store: Option<&Store>) -> Result<Request, Failure> {
    let given = Given {
        as_of: night.as_of,
        accepts_failed_controls: night.accept_failed_controls,
        ..Given::file(&night.run_file)
    };
    embedded::load(given, night.label.clone(), store).await
}

/// Reads and validates the inputs, and opens the store without writing to it.
pub(crate) async fn open(target: &Target) -> Result<(Request, Store), Failure> {
    let store = Store::open(&target.out).map_err(Failure::bad_input)?;
    let request = load(&target.night, Some(&store)).await?;
    for note in request.inputs.notes.iter().filter(|note| note.kind == NoteKind::Warning) {
        tracing::warn!("{}: {}", note.source, note.text);
    }
    Ok((request, store))
}

async fn show_results(
    outcome: Outcome,
    coordinator: &Coordinator<Request>,
    store: &Store,
    console: Console,
) -> Result<(), Failure> {
    let run = coordinator.key();
    match outcome {
        Outcome::AlreadyComplete => {
            console.say(format!("Run {} is already complete in {}: nothing to do.", run.run_id, store.location()));
        }
        Outcome::Recorded | Outcome::Completed { reused: 0, .. } => {
            tracing::info!(run_id = run.run_id, "the run is complete")
        }
        Outcome::Completed { blocks, reused } => {
            console.say(format!("Resumed run {}: {reused} of {blocks} blocks were stored already.", run.run_id));
        }
    }
    let summary = Summary::after(outcome, store, run).await?;
    summary.notices().iter().for_each(|notice| tracing::warn!("{notice}"));
    summary.print(console)?;
    if summary.is_incomplete() { Err(Failure::Incomplete) } else { Ok(()) }
}

async fn until_signal<T>(run: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    let outcome = stop_signal().map_err(Failure::run)?.run_until_cancelled(run).await;
    outcome.unwrap_or_else(|| Err(Failure::run("stopped by a signal; the same command resumes the run")))
}

/// This is for a wait whose end changes no outcome.
async fn unless_signalled(wait: impl Future<Output = ()>) {
    stop_signal().unwrap_or_default().run_until_cancelled(wait).await;
}

/// A token that SIGTERM or Ctrl-C cancels.
pub(crate) fn stop_signal() -> io::Result<CancellationToken> {
    #[cfg(unix)]
    let signals = {
        use tokio::signal::unix::{SignalKind, signal};
        [signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?]
    };
    #[cfg(windows)]
    let signals = [tokio::signal::windows::ctrl_c()?];

    let stop = CancellationToken::new();
    for mut signal in signals {
        let stop = stop.clone();
        tokio::spawn(async move {
            signal.recv().await;
            stop.cancel();
        });
    }
    Ok(stop)
}
