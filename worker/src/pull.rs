//! A worker's life: join a coordinator, work, and join again whenever the connection is lost.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::{Duration, Instant};

use ratefan_proto::v1::join_reply::Answer;
use ratefan_proto::v1::{Briefing, Ending, Hello, JoinRequest};
use ratefan_proto::{CallError, Client, ENGINE_VERSION, Link};
use ratefan_store::{Digest, OutputFile, Receipts, RunKey, Store, StoreError};
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};
use tokio_util::sync::CancellationToken;

use crate::BlockRunner;
use crate::session::{Session, fetch};
use crate::shift::{Shift, on_pool};

const FIRST_PAUSE: Duration = Duration::from_millis(20);
/// A coordinator stays up for longer than this, so that every waiting worker hears from it.
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// A worker, ready to [`run`](Worker::run).
#[derive(Clone, Debug)]
pub struct Worker {
    pub link: Link,
    /// How the coordinator's logs and status name this worker.
    pub name: String,
    pub threads: u32,
    /// The coordinator's store, where this machine knows it by another name.
    pub store: Option<Store>,
    /// How long to keep trying a coordinator that does not answer.
    pub give_up_after: Duration,
}

/// Why a worker stopped without an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Departure {
    RunComplete,
    Stopped,
}

#[derive(Debug, thiserror::Error)]
pub enum WorkerError {
    #[error(transparent)]
    Call(#[from] CallError),
    #[error("gave up on the coordinator at {url} after {waited:.0?} without an answer: {cause}")]
    GaveUp { url: String, waited: Duration, cause: String },
    #[error("the run failed: {0}")]
    RunFailed(String),
    #[error(
        "this worker does not see the coordinator's store: {marker} is missing; \
         mount the same folder here, or give its name on this machine with --out"
    )]
    OtherStore { marker: String },
    #[error("this worker cannot use the store: {0}")]
    Store(#[from] StoreError),
    #[error("cannot use the coordinator's plan: {0}")]
    Plan(String),
    #[error("cannot start the worker's threads: {0}")]
    Threads(#[from] ThreadPoolBuildError),
}

impl Worker {
    /// Runs blocks until the run ends or `stop` is cancelled.
    pub async fn run<R: BlockRunner>(&self, stop: &CancellationToken) -> Result<Departure, WorkerError> {
        let pool = ThreadPoolBuilder::new().num_threads(self.threads as usize).thread_name(|i| format!("block-{i}"));
        let pool = Arc::new(pool.build()?);
        let mut shift = None;
        let mut outage = None;
        loop {
            let cause = match self.attend::<R>(&pool, &mut shift, &mut outage, stop).await {
                Ok(None) => return Ok(Departure::Stopped),
                Ok(Some(Ending { failure: None })) => return Ok(Departure::RunComplete),
                Ok(Some(Ending { failure: Some(cause) })) => return Err(WorkerError::RunFailed(cause)),
                Err(WorkerError::Call(CallError::Unreachable(cause))) => cause,
                Err(error) => return Err(error),
            };
            // A worker that was frozen or cut off may have missed the end, but the store knows.
            if let Some(Shift { receipts, .. }) = &shift
                && receipts.store.is_complete(&receipts.run).await.unwrap_or(false)
            {
                return Ok(Departure::RunComplete);
            }
            let url = self.link.url();
            let outage = outage.get_or_insert_with(|| {
                tracing::warn!(url, cause, "no answer from the coordinator; trying for {:?}", self.give_up_after);
                Outage { since: Instant::now(), pause: FIRST_PAUSE }
            });
            let waited = outage.since.elapsed();
            if waited >= self.give_up_after {
                return Err(WorkerError::GaveUp { url, waited, cause });
            }
            stop.run_until_cancelled(tokio::time::sleep(outage.next_pause())).await;
        }
    }

    /// One connection, from joining to the run's ending. It gives `None` when stopped.
    async fn attend<R: BlockRunner>(
        &self,
        pool: &Arc<ThreadPool>,
        shift: &mut Option<Shift<R>>,
        outage: &mut Option<Outage>,
        stop: &CancellationToken,
    ) -> Result<Option<Ending>, WorkerError> {
        let (mut client, briefing) = match stop.run_until_cancelled(self.join()).await.transpose()? {
            None => return Ok(None),
            Some((_, Answer::Ending(ending))) => return Ok(Some(ending)),
            Some((client, Answer::Briefing(briefing))) => (client, briefing),
        };
        // A coordinator that comes back may have another run.
        shift.take_if(|shift| shift.receipts.plan.as_bytes() != briefing.plan_digest);
        let shift = match shift {
            Some(shift) => shift,
            None => match stop.run_until_cancelled(self.prepare(&mut client, &briefing, pool)).await {
                Some(prepared) => shift.insert(prepared?),
                None => return Ok(None),
            },
        };
        let hello = Hello {
            name: self.name.clone(),
            threads: self.threads,
            plan_digest: briefing.plan_digest,
            holding: shift.holding().iter().copied().collect(),
        };
        let opening = Session::open(client, hello, Duration::from_millis(briefing.heartbeat_millis));
        let Some(session) = stop.run_until_cancelled(opening).await.transpose()? else {
            return Ok(None);
        };
        *outage = None;
        tracing::info!(run_id = briefing.run_id, threads = self.threads, "joined the run");
        Ok(session.work(shift, stop).await?)
    }

    async fn join(&self) -> Result<(Client, Answer), CallError> {
        let mut client = self.link.connect().await?;
        let reply = client.join(JoinRequest { engine_version: ENGINE_VERSION.into() }).await?.into_inner();
        let answer = reply.answer.ok_or_else(|| CallError::Refused("its answer was empty".into()))?;
        Ok((client, answer))
    }

    async fn prepare<R: BlockRunner>(
        &self,
        client: &mut Client,
        briefing: &Briefing,
        pool: &Arc<ThreadPool>,
    ) -> Result<Shift<R>, WorkerError> {
        let as_of = briefing.as_of.parse().map_err(|_| WorkerError::Plan(format!("{} is no date", briefing.as_of)))?;
        let run = RunKey { run_id: briefing.run_id.clone(), as_of };
        let store = self.store.clone().map_or_else(|| Store::open(&briefing.store), Ok)?;
        let load = async {
            let plan = fetch(client, briefing.plan_digest.clone(), None).await?;
            let digest = Digest::of(&plan);
            if digest.as_bytes() != briefing.plan_digest {
                return Err(CallError::Unreachable("the plan was damaged on its way".into()).into());
            }
            let runner = on_pool(pool, move || R::load(&plan).map_err(|error| error.to_string())).await;
            Ok((runner.flatten().map_err(WorkerError::Plan)?, digest))
        };
        let ((), (runner, plan)) = tokio::try_join!(check_store(&store, &run, &briefing.marker_path), load)?;
        Ok(Shift::new(runner, Receipts { store, run, plan }, pool.clone()))
    }
}

/// Makes sure that this is the coordinator's store, and that the worker may write to it.
async fn check_store(store: &Store, run: &RunKey, marker_path: &str) -> Result<(), WorkerError> {
    let bytes = store.get(marker_path).await.map_err(|error| match error {
        StoreError::Missing { path } => WorkerError::OtherStore { marker: path },
        error => error.into(),
    })?;
    Ok(store.put(&OutputFile { path: run.work_path("write-test"), bytes }).await?)
}

/// A spell without a coordinator.
struct Outage {
    since: Instant,
    pause: Duration,
}

impl Outage {
    /// Pauses double, and are cut at random by up to half, so that workers do not all return at once.
    fn next_pause(&mut self) -> Duration {
        let pause = self.pause;
        self.pause = LONGEST_PAUSE.min(2 * pause);
        let chance = RandomState::new().hash_one(()) as f64 / u64::MAX as f64;
        pause.mul_f64(1.0 - chance / 2.0)
    }
}
