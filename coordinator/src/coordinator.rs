//! A coordinator's life: serve, run, and see the workers off.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use ratefan_proto::Link;
use ratefan_proto::v1::StatusReply;
use ratefan_store::{RunKey, Store};

use crate::dispatch::Dispatch;
use crate::job::Job;
use crate::leases::Timeouts;
use crate::run::{self, Outcome, RunError};
use crate::server::{self, ListenError, Protection};

/// Workers that wait for a coordinator try at least once a second, and each should hear how the run ended.
const SHORTEST_LIFE: Duration = Duration::from_secs(2);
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
        self.dispatch.end(outcome.as_ref().err().map(ToString::to_string));
        outcome
    }

    /// After [`Coordinator::run`], waits until other processes have had the chance to hear the ending.
    pub async fn see_workers_off(&self) {
        tokio::time::sleep(SHORTEST_LIFE.saturating_sub(self.dispatch.started.elapsed())).await;
        let _ = tokio::time::timeout(FAREWELL_GRACE, self.dispatch.all_workers_gone()).await;
    }
}
