//! The state that a run and its gRPC service share: the leases, joined to a clock and to workers' streams.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use bytes::Bytes;
use ratefan_proto::v1::join_reply::Answer;
use ratefan_proto::v1::{Briefing, Ending, Hello, Lease, Order, Phase, StatusReply, order, report};
use ratefan_store::RunKey;
use tokio::sync::{Notify, mpsc, watch};

use crate::leases::{Breakdown, Leases, SetAside, Timeouts, WorkerId};

/// How often to look for silent workers and stragglers. Handing out blocks never waits for it.
const PATROL_INTERVAL: Duration = Duration::from_millis(200);

pub(crate) struct Dispatch {
    pub(crate) run: RunKey,
    pub(crate) timeouts: Timeouts,
    pub(crate) started: Instant,
    state: Mutex<State>,
    /// What a joining worker is told, once there is something to tell.
    answer: watch::Sender<Option<Answer>>,
    /// Signals that blocks may have settled, or that the last worker has gone.
    changed: Notify,
}

struct State {
    leases: Leases,
    sessions: BTreeMap<WorkerId, mpsc::UnboundedSender<Order>>,
    phase: Phase,
    plan_digest: Bytes,
    plan: Bytes,
    /// The order to send for each block that has been opened.
    work: BTreeMap<u32, Lease>,
    ending: Option<Ending>,
}

/// What workers need before they can take any block.
pub(crate) struct Offer {
    pub(crate) briefing: Briefing,
    pub(crate) plan: Bytes,
}

impl Dispatch {
    pub(crate) fn new(run: RunKey, timeouts: Timeouts) -> Self {
        let state = State {
            leases: Leases::new(timeouts),
            sessions: BTreeMap::new(),
            phase: Phase::Planning,
            plan_digest: Bytes::new(),
            plan: Bytes::new(),
            work: BTreeMap::new(),
            ending: None,
        };
        let answer = watch::Sender::new(None);
        Self { run, timeouts, started: Instant::now(), state: state.into(), answer, changed: Notify::new() }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect("nothing panics while it holds the state")
    }

    /// Applies a change to the leases, and sends out the blocks that it makes possible.
    fn update<T>(&self, change: impl FnOnce(&mut State, Instant) -> T) -> T {
        let mut state = self.lock();
        let now = Instant::now();
        let result = change(&mut state, now);
        while let Some(assignment) = state.leases.assign(now) {
            state.send_lease(assignment);
        }
        self.changed.notify_one();
        result
    }

    pub(crate) fn status(&self) -> StatusReply {
        let state = self.lock();
        StatusReply {
            run_id: self.run.run_id.clone(),
            as_of: if self.run.run_id.is_empty() { String::new() } else { self.run.as_of.to_string() },
            phase: state.phase.into(),
            elapsed_seconds: self.started.elapsed().as_secs_f64(),
            ..state.leases.status(Instant::now())
        }
    }
}

/// The run's side.
impl Dispatch {
    pub(crate) fn enter(&self, phase: Phase) {
        self.lock().phase = phase;
    }

    pub(crate) fn set_progress(&self, blocks_done: u32, blocks: u32) {
        self.lock().leases.set_progress(blocks_done, blocks);
    }

    /// Starts to lease out `work`, beside whatever is under way.
    pub(crate) fn open(&self, offer: &Offer, phase: Phase, work: Vec<Lease>) {
        self.update(|state, _| {
            state.plan_digest = offer.briefing.plan_digest.clone();
            state.leases.open(&work.iter().map(|lease| lease.block).collect::<Vec<_>>());
            state.work.extend(work.into_iter().map(|lease| (lease.block, lease)));
            (state.plan, state.phase) = (offer.plan.clone(), phase);
        });
        // Only now, so that workers returning after a restart find the blocks that they hold queued.
        self.answer.send_replace(Some(Answer::Briefing(offer.briefing.clone())));
    }

    /// Waits until each block of one of the `ranges` is stored or has joined those `aside`, and gives its index.
    pub(crate) async fn until_one_settles(
        &self,
        ranges: &[Range<u32>],
        aside: &mut SetAside,
    ) -> Result<usize, Breakdown> {
        let mut patrol = tokio::time::interval(PATROL_INTERVAL);
        loop {
            {
                let leases = &mut self.lock().leases;
                leases.outcome().transpose()?;
                if let Some(index) = ranges.iter().position(|blocks| leases.has_settled(blocks)) {
                    leases.move_aside_to(aside);
                    return Ok(index);
                }
            }
            tokio::select! {
                () = self.changed.notified() => {}
                _ = patrol.tick() => self.update(State::patrol),
            }
        }
    }

    pub(crate) fn found_damaged(&self, blocks: &[u32]) -> Result<(), Breakdown> {
        let mut state = self.lock();
        blocks.iter().for_each(|&block| state.leases.damaged(block));
        state.leases.outcome().unwrap_or(Ok(()))
    }

    /// Tells every worker, present or yet to join, how the run ended.
    pub(crate) fn end(&self, ending: Ending) {
        let mut state = self.lock();
        state.phase = if ending.failure.is_some() { Phase::Failed } else { Phase::Complete };
        state.ending = Some(ending.clone());
        for id in state.sessions.keys().copied().collect::<Vec<_>>() {
            state.dismiss_if_ended(id);
        }
        self.answer.send_replace(Some(Answer::Ending(ending)));
    }

    pub(crate) async fn all_workers_gone(&self) {
        while !self.lock().sessions.is_empty() {
            self.changed.notified().await;
        }
    }
}

/// The service's side.
impl Dispatch {
    pub(crate) async fn answer(&self) -> Option<Answer> {
        self.answer.subscribe().wait_for(Option::is_some).await.ok()?.clone()
    }

    pub(crate) fn download(&self, plan_digest: &[u8], stage: Option<u32>) -> Option<Bytes> {
        let state = self.lock();
        let is_served = !plan_digest.is_empty() && state.plan_digest == plan_digest;
        is_served.then(|| stage.map_or_else(|| state.plan.clone(), |_| Bytes::new()))
    }

    /// Opens a session, unless the worker has another plan.
    pub(crate) fn admit(&self, hello: Hello, orders: mpsc::UnboundedSender<Order>) -> Option<WorkerId> {
        self.update(|state, now| {
            if state.plan_digest.is_empty() || state.plan_digest != hello.plan_digest {
                return None;
            }
            tracing::info!(worker = hello.name, threads = hello.threads, "a worker joined");
            let id = state.leases.join(hello.name, hello.threads, &hello.holding, now);
            state.sessions.insert(id, orders);
            state.dismiss_if_ended(id);
            Some(id)
        })
    }

    pub(crate) fn receive(&self, id: WorkerId, report: report::Kind) {
        self.update(|State { leases, ending, .. }, now| {
            leases.heard_from(id, now);
            match report {
                _ if ending.is_some() => {}
                report::Kind::Ready(_) => leases.request(id),
                report::Kind::Stored(block) => leases.stored(id, block, now),
                report::Kind::Failure(failure) if !failure.damaged.is_empty() => {
                    leases.set_aside(id, failure.block, &failure.damaged);
                }
                report::Kind::Failure(failure) => leases.failed(id, failure.block, &failure.cause, failure.retryable),
                report::Kind::Leaving(_) => leases.leaving(id),
                report::Kind::Hello(_) | report::Kind::Heartbeat(_) => {}
            }
        });
    }

    pub(crate) fn close(&self, id: WorkerId) {
        self.update(|state, _| {
            state.sessions.remove(&id);
            state.leases.remove(id);
        });
    }
}

impl State {
    fn patrol(&mut self, now: Instant) {
        for id in self.leases.expire(now) {
            self.sessions.remove(&id);
        }
        while let Some(assignment) = self.leases.double_straggler(now) {
            tracing::info!(block = assignment.1, "a block is overdue, so another worker runs it too");
            self.send_lease(assignment);
        }
    }

    fn dismiss_if_ended(&mut self, id: WorkerId) {
        if let Some(ending) = self.ending.clone() {
            self.leases.leaving(id);
            self.send(id, order::Kind::Ending(ending));
        }
    }

    fn send_lease(&self, (id, block): (WorkerId, u32)) {
        if let Some(lease) = self.work.get(&block) {
            self.send(id, order::Kind::Lease(lease.clone()));
        }
    }

    /// An order into a broken stream is dropped: the session is about to close, which frees its blocks.
    fn send(&self, id: WorkerId, kind: order::Kind) {
        if let Some(session) = self.sessions.get(&id) {
            let _ = session.send(Order { kind: Some(kind) });
        }
    }
}
