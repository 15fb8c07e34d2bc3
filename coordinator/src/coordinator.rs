//! A coordinator's life: serve, run, and see the workers off.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use ratefan_proto::Link;
use ratefan_proto::v1::{Ending, StatusReply};
use ratefan_store::{RunKey, Store};

use crate::dispatch::Dispatch;
use crate::job::Job;
use crate::leases::Timeouts;
use crate::run::{self, Outcome, RunError};
use crate::server::{self, ListenError, Protection};

/// A worker that has not hung up by then is frozen. It will learn the outcome from the store.
const FAREWELL_GRACE: Duration = Duration::from_secs(1);

/// Completes one run in one store. It serves workers for as long as the async runtime lives.
pub struct Coordinator<J> {
    job: Arc<J>,
    store: Store,
    dispatch: Arc<Dispatch>,
}

impl<J: Job> Coordinator<J> {
    pub fn new(job: J, store: Store, timeouts: Timeouts) -> Self {
        let dispatch = Dispatch::new(job.key(), timeouts).into();
        Self { job: job.into(), store, dispatch }
    }

    /// Serves workers over TCP, and gives the address that was bound.
    pub async fn listen(&self, address: SocketAddr, protection: Protection) -> Result<SocketAddr, ListenError> {
        server::listen(&self.dispatch, address, protection).await
    }

    /// Serves workers in this process, through the link that it gives.
    pub async fn serve_in_process(&self) -> Link {
        let (link, pipes) = Link::in_process();
        server::serve_in_process(&self.dispatch, pipes).await;
        link
    }

    pub fn key(&self) -> &RunKey {
        &self.dispatch.run
    }

    pub fn status(&self) -> StatusReply {
        self.dispatch.status()
    }

    /// Does whatever the store still lacks of the run, and tells the workers how it ended.
    /// Dropping the future leaves them waiting for the next coordinator.
    pub async fn run(&self) -> Result<Outcome, RunError> {
        let outcome = run::complete(self.job.clone(), &self.store, &self.dispatch).await;
        let failure = outcome.as_ref().err().map(ToString::to_string);
        self.dispatch.end(Ending { failure, bad_input: matches!(outcome, Err(RunError::BadInput(_))) });
        outcome
    }

    /// After [`Coordinator::run`], waits until other processes have had the chance to hear the ending. Workers that wait
    /// for a coordinator try at least once a second.
    pub async fn see_workers_off(&self, shortest_life: Duration) {
        tokio::time::sleep(shortest_life.saturating_sub(self.dispatch.started.elapsed())).await;
        let _ = tokio::time::timeout(FAREWELL_GRACE, self.dispatch.all_workers_gone()).await;
    }
}

/// Stands in for a coordinator whose inputs cannot be read: it tells workers the `cause` for as long as the async
/// runtime lives, so that they do not wait for a run. It gives the address that was bound.
pub async fn announce_bad_input(
    cause: String,
    address: SocketAddr,
    protection: Protection,
) -> Result<SocketAddr, ListenError> {
    let no_run = RunKey { run_id: String::new(), as_of: jiff::civil::Date::ZERO };
    let dispatch = Arc::new(Dispatch::new(no_run, Timeouts { lease: Duration::MAX, no_workers: Duration::MAX }));
    dispatch.end(Ending { failure: Some(cause), bad_input: true });
    server::listen(&dispatch, address, protection).await
}
