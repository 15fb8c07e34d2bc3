//! A worker's life: join a coordinator, work, and join again whenever the connection is lost.

use std::hash::{BuildHasher, RandomState};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ratefan_proto::v1::join_reply::Answer;
use ratefan_proto::v1::{Ending, Hello, JoinRequest};
use ratefan_proto::{CallError, ENGINE_VERSION, Link};
use ratefan_store::Store;
use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio_util::sync::CancellationToken;

use crate::assignment::Assignment;
use crate::executor::Executor;
use crate::session::Session;
use crate::{BlockRunner, WorkerError};

const FIRST_PAUSE: Duration = Duration::from_millis(20);
/// A coordinator stays up for longer than this, so that every waiting worker hears from it.
const LONGEST_PAUSE: Duration = Duration::from_secs(1);
/// The store may be out of reach too, and must not keep the worker from trying its coordinator.
const GLANCE_AT_STORE: Duration = Duration::from_secs(5);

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

/// What a worker keeps from one connection to the next.
struct Attendance<'a, R> {
    worker: &'a Worker,
    pool: Arc<ThreadPool>,
    /// It is that of the latest briefing.
    assignment: Option<Assignment>,
    executor: Option<Executor<R>>,
    outage: Option<Outage>,
}

impl Worker {
    /// Runs blocks until the run ends or `stop` is cancelled.
    pub async fn run<R: BlockRunner>(&self, stop: &CancellationToken) -> Result<Departure, WorkerError> {
        let pool = ThreadPoolBuilder::new().num_threads(self.threads as usize).thread_name(|i| format!("block-{i}"));
        let mut attendance = Attendance::<R> {
            worker: self,
            pool: pool.build()?.into(),
            assignment: None,
            executor: None,
            outage: None,
        };
        loop {
            match attendance.attend(stop).await {
                Err(WorkerError::Call(CallError::Unreachable(cause))) => {
                    if attendance.is_run_complete().await {
                        return Ok(Departure::RunComplete);
                    }
                    stop.run_until_cancelled(tokio::time::sleep(attendance.pause_after(cause)?)).await;
                }
                outcome => return outcome,
            }
        }
    }
}

impl<R: BlockRunner> Attendance<'_, R> {
    /// One connection, from joining to the run's ending.
    async fn attend(&mut self, stop: &CancellationToken) -> Result<Departure, WorkerError> {
        let ending = match stop.run_until_cancelled(self.join()).await.transpose()? {
            None => None,
            Some(ControlFlow::Break(ending)) => Some(ending),
            Some(ControlFlow::Continue((session, executor))) => session.work(executor, stop).await?,
        };
        match ending {
            None => Ok(Departure::Stopped),
            Some(Ending { failure: None, .. }) => Ok(Departure::RunComplete),
            Some(Ending { failure: Some(cause), bad_input: true }) => Err(WorkerError::BadInput(cause)),
            Some(Ending { failure: Some(cause), .. }) => Err(WorkerError::RunFailed(cause)),
        }
    }

    /// Opens a session, unless the run has ended.
    async fn join(&mut self) -> Result<ControlFlow<Ending, (Session, &mut Executor<R>)>, WorkerError> {
        let mut client = self.worker.link.connect().await?;
        let briefing = loop {
            let reply = client.join(JoinRequest { engine_version: ENGINE_VERSION.into() }).await;
            match reply.map_err(CallError::from)?.into_inner().answer {
                Some(Answer::Briefing(briefing)) => break briefing,
                Some(Answer::Ending(ending)) => return Ok(ControlFlow::Break(ending)),
                // The coordinator is there, and has no work yet.
                None => self.outage = None,
            }
        };

        // A coordinator that comes back may have another run, or another store.
        let assignment = match self.assignment.take() {
            Some(assignment) if assignment.briefing == briefing => assignment,
            _ => Assignment::new(briefing, self.worker.store.clone()).await?,
        };
        let assignment = self.assignment.insert(assignment);
        self.executor.take_if(|executor| !assignment.is_served_by(&executor.receipts));
        let executor = match &mut self.executor {
            Some(executor) => executor,
            none => none.insert(assignment.load(&mut client, &self.pool).await?),
        };

        let Assignment { briefing, run, .. } = assignment;
        let Worker { name, threads, .. } = self.worker;
        let hello = Hello {
            name: name.clone(),
            threads: *threads,
            plan_digest: briefing.plan_digest.clone(),
            holding: executor.holding().iter().copied().collect(),
        };
        let session = Session::open(client, hello, Duration::from_millis(briefing.heartbeat_millis)).await?;
        self.outage = None;
        tracing::info!(run_id = run.run_id, threads, "joined the run");
        Ok(ControlFlow::Continue((session, executor)))
    }

    /// A worker that was frozen or cut off may have missed the end, but the store knows.
    async fn is_run_complete(&self) -> bool {
        let Some(Assignment { run, store, .. }) = &self.assignment else { return false };
        matches!(tokio::time::timeout(GLANCE_AT_STORE, store.is_complete(run)).await, Ok(Ok(true)))
    }

    /// How long to wait before the next try, unless it is time to give up.
    fn pause_after(&mut self, cause: String) -> Result<Duration, WorkerError> {
        let (url, give_up_after) = (self.worker.link.url(), self.worker.give_up_after);
        let outage = self.outage.get_or_insert_with(|| {
            tracing::warn!(url, cause, "no answer from the coordinator; trying for {give_up_after:?}");
            Outage { since: Instant::now(), pause: FIRST_PAUSE }
        });
        let waited = outage.since.elapsed();
        if waited < give_up_after { Ok(outage.next_pause()) } else { Err(WorkerError::GaveUp { url, waited, cause }) }
    }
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
