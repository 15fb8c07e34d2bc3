//! Who runs which block: a state machine that is handed the time, and knows no socket or store.

#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;
use std::time::{Duration, Instant};

use ratefan_proto::v1::{StatusReply, WorkerStatus};

/// A block that has failed or been found damaged this often ends the run.
const MAX_FAILURES: u32 = 5;
/// Losing a worker is ordinary, but a block that outlives this many is probably what kills them.
const MAX_LOSSES: u32 = 10;
/// A block is overdue after this multiple of the blocks' mean time,
const OVERDUE_FACTOR: u32 = 3;
/// but never sooner than this, which is also the mean that is assumed until one is known.
const SOONEST_OVERDUE: Duration = Duration::from_secs(1);
/// Each further copy of an overdue block waits this many times longer than the one before.
const PATIENCE_GROWTH: u32 = 10;
const FAILURES_SHOWN: usize = 20;

/// One session of a worker. A worker that reconnects gets a new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct WorkerId(u64);

/// Why the blocks cannot all be finished.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Breakdown {
    #[error("block {block} cannot be run: {cause}")]
    Impossible { block: u32, cause: String },
    #[error("block {block} failed {MAX_FAILURES} times: {cause}; mend that, and the same command resumes the run")]
    KeepsFailing { block: u32, cause: String },
    #[error("{MAX_LOSSES} workers were lost while running block {block}; see whether they ran out of memory")]
    KillsWorkers { block: u32 },
    #[error("no worker has been connected for {0:?}; start some, and the same command resumes the run")]
    NoWorkers(Duration),
}

#[derive(Clone, Copy, Debug)]
pub struct Timeouts {
    /// The silence after which a worker loses its blocks.
    pub lease: Duration,
    /// How long blocks may wait with no worker connected.
    pub no_workers: Duration,
}

/// The `blocks` that could not be run, because they read earlier ones that are `damaged`.
#[derive(Default)]
pub(crate) struct SetAside {
    pub(crate) blocks: BTreeSet<u32>,
    pub(crate) damaged: BTreeSet<u32>,
}

struct Worker {
    name: String,
    threads: u32,
    last_heard: Instant,
    /// Requests for a block that are still unanswered.
    waiting: u32,
    /// The blocks that it holds, and since when.
    leases: BTreeMap<u32, Instant>,
    leaving: bool,
    /// Whether the last block that it reported had failed.
    failing: bool,
    blocks_done: u64,
}

#[derive(Default)]
struct Strikes {
    failures: u32,
    losses: u32,
    failed_on: Vec<WorkerId>,
}

pub(crate) struct Leases {
    timeouts: Timeouts,
    workers: BTreeMap<WorkerId, Worker>,
    sessions_opened: u64,
    /// One entry for each unanswered request, oldest first.
    requests: VecDeque<WorkerId>,
    /// The open, unfinished blocks are each either queued, or held by workers, the latest last.
    queued: BTreeSet<u32>,
    holders: BTreeMap<u32, Vec<WorkerId>>,
    strikes: BTreeMap<u32, Strikes>,
    aside: SetAside,
    /// The number and the total time of the leases that have finished since no block was open.
    pace: (u32, Duration),
    deserted_since: Option<Instant>,
    breakdown: Option<Breakdown>,
    /// The counts and failures of the status; its other fields are unset.
    tally: StatusReply,
}

impl Leases {
    pub(crate) fn new(timeouts: Timeouts) -> Self {
        Self {
            timeouts,
            workers: BTreeMap::new(),
            sessions_opened: 0,
            requests: VecDeque::new(),
            queued: BTreeSet::new(),
            holders: BTreeMap::new(),
            strikes: BTreeMap::new(),
            aside: SetAside::default(),
            pace: (0, Duration::ZERO),
            deserted_since: None,
            breakdown: None,
            tally: StatusReply::default(),
        }
    }

    /// Sets the run's size, and how much of it is in the store already.
    pub(crate) fn set_progress(&mut self, blocks_done: u32, blocks: u32) {
        self.tally.blocks_done = blocks_done;
        self.tally.blocks = blocks;
    }

    /// Queues blocks, beside any that are open already.
    pub(crate) fn open(&mut self, blocks: &[u32]) {
        if self.outcome().is_some() {
            self.pace = (0, Duration::ZERO);
        }
        self.queued.extend(blocks);
    }

    /// Whether none of these blocks is queued or running.
    pub(crate) fn has_settled(&self, blocks: &Range<u32>) -> bool {
        self.queued.range(blocks.clone()).next().is_none() && self.holders.range(blocks.clone()).next().is_none()
    }

    /// Gives `None` while any block is open.
    pub(crate) fn outcome(&self) -> Option<Result<(), Breakdown>> {
        match &self.breakdown {
            Some(breakdown) => Some(Err(breakdown.clone())),
            None => (self.queued.is_empty() && self.holders.is_empty()).then_some(Ok(())),
        }
    }

    /// Admits a worker, which keeps those of the blocks it is `holding` that nobody else has taken.
    pub(crate) fn join(&mut self, name: String, threads: u32, holding: &[u32], now: Instant) -> WorkerId {
        self.sessions_opened += 1;
        self.deserted_since = None;
        let id = WorkerId(self.sessions_opened);
        let leases = BTreeMap::new();
        let worker = Worker {
            name,
            threads,
            last_heard: now,
            waiting: 0,
            leases,
            leaving: false,
            failing: false,
            blocks_done: 0,
        };
        self.workers.insert(id, worker);
        for &block in holding {
            // The worker lives, so the block did not kill it.
            self.strikes.entry(block).and_modify(|strikes| strikes.losses = strikes.losses.saturating_sub(1));
            if self.queued.contains(&block) {
                self.lease(block, id, now);
            }
        }
        id
    }

    /// Renews all of a worker's leases.
    pub(crate) fn heard_from(&mut self, id: WorkerId, now: Instant) {
        self.workers.entry(id).and_modify(|worker| worker.last_heard = now);
    }

    /// Notes that a worker wants one more block.
    pub(crate) fn request(&mut self, id: WorkerId) {
        if let Some(worker) = self.workers.get_mut(&id).filter(|worker| worker.waiting < worker.threads) {
            worker.waiting += 1;
            self.requests.push_back(id);
        }
    }

    /// A stored block counts whoever reports it, with or without a lease: all copies are the same.
    pub(crate) fn stored(&mut self, id: WorkerId, block: u32, now: Instant) {
        if !self.queued.remove(&block) && !self.holders.contains_key(&block) {
            return;
        }
        // Leases beyond the plan's blocks verify those.
        self.tally.blocks_done += u32::from(block < self.tally.blocks);
        if let Some(worker) = self.workers.get_mut(&id) {
            worker.blocks_done += 1;
            worker.failing = false;
        }
        for holder in self.holders.remove(&block).unwrap_or_default() {
            let since = self.workers.get_mut(&holder).and_then(|worker| worker.leases.remove(&block));
            if let Some(since) = since.filter(|_| holder == id) {
                self.pace = (self.pace.0 + 1, self.pace.1 + (now - since));
            }
        }
    }

    pub(crate) fn failed(&mut self, id: WorkerId, block: u32, cause: &str, retryable: bool) {
        let Some(worker) = self.workers.get_mut(&id) else { return };
        if worker.leases.remove(&block).is_none() {
            return;
        }
        worker.failing = true;
        let failure = format!("block {block} failed on {}: {cause}", worker.name);
        self.note(failure);
        self.tally.blocks_failed += 1;
        self.release(block, id);
        self.strikes.entry(block).or_default().failed_on.push(id);
        if retryable {
            self.strike(block, cause);
        } else {
            self.breakdown.get_or_insert(Breakdown::Impossible { block, cause: cause.into() });
        }
    }

    /// Gives up on a block, through no fault of its own, until the `damaged` ones that it reads have been run again.
    pub(crate) fn set_aside(&mut self, id: WorkerId, block: u32, damaged: &[u32]) {
        if self.workers.get_mut(&id).and_then(|worker| worker.leases.remove(&block)).is_some() {
            self.release(block, id);
            self.queued.remove(&block);
            self.aside.blocks.insert(block);
            self.aside.damaged.extend(damaged);
        }
    }

    pub(crate) fn move_aside_to(&mut self, aside: &mut SetAside) {
        aside.blocks.append(&mut self.aside.blocks);
        aside.damaged.append(&mut self.aside.damaged);
    }

    /// Counts against a block that was reported stored, but is not there as it was written.
    pub(crate) fn damaged(&mut self, block: u32) {
        const CAUSE: &str = "its files were missing or damaged when read back";
        self.note(format!("block {block} is run again: {CAUSE}"));
        self.tally.blocks_damaged += 1;
        self.strike(block, CAUSE);
    }

    /// Gives a worker nothing more, and holds nothing against the blocks that it leaves behind.
    pub(crate) fn leaving(&mut self, id: WorkerId) {
        self.workers.entry(id).and_modify(|worker| worker.leaving = true);
        self.requests.retain(|&requester| requester != id);
    }

    /// Ends a worker's session, and queues its blocks again.
    pub(crate) fn remove(&mut self, id: WorkerId) {
        let Some(worker) = self.workers.remove(&id) else { return };
        self.requests.retain(|&requester| requester != id);
        for &block in worker.leases.keys() {
            self.release(block, id);
            if !worker.leaving {
                self.tally.blocks_lost += 1;
                let strikes = self.strikes.entry(block).or_default();
                strikes.losses += 1;
                if strikes.losses >= MAX_LOSSES {
                    self.breakdown.get_or_insert(Breakdown::KillsWorkers { block });
                }
            }
        }
        if !worker.leaving && !worker.leases.is_empty() {
            let blocks: Vec<_> = worker.leases.keys().collect();
            self.note(format!("lost {}, which held blocks {blocks:?}", worker.name));
        }
    }

    /// Removes the workers that have been silent for too long, and names them.
    pub(crate) fn expire(&mut self, now: Instant) -> Vec<WorkerId> {
        let silent = self.workers.iter().filter(|(_, worker)| now - worker.last_heard > self.timeouts.lease);
        let silent: Vec<_> = silent.map(|(&id, _)| id).collect();
        silent.iter().for_each(|&id| self.remove(id));
        if self.workers.is_empty() && now - *self.deserted_since.get_or_insert(now) >= self.timeouts.no_workers {
            self.breakdown.get_or_insert(Breakdown::NoWorkers(self.timeouts.no_workers));
        }
        silent
    }

    /// Answers the oldest request that a queued block suits, with the lowest such block.
    pub(crate) fn assign(&mut self, now: Instant) -> Option<(WorkerId, u32)> {
        if self.queued.is_empty() || self.breakdown.is_some() {
            return None;
        }
        let (request, block) = self.requests.iter().enumerate().find_map(|(request, &id)| {
            let block = self.queued.iter().find(|&&block| self.suits(block, id, now))?;
            Some((request, *block))
        })?;
        self.answer(request, block, now)
    }

    /// With nothing left in the queue, gives an idle worker another copy of an overdue block.
    pub(crate) fn double_straggler(&mut self, now: Instant) -> Option<(WorkerId, u32)> {
        if !self.queued.is_empty() || self.breakdown.is_some() {
            return None;
        }
        let (request, block) = self.holders.iter().find_map(|(&block, holders)| {
            let (latest, earlier) = holders.split_last()?;
            let patience = self.patience().saturating_mul(PATIENCE_GROWTH.saturating_pow(earlier.len() as u32));
            if now - self.workers[latest].leases[&block] <= patience {
                return None;
            }
            let request = self.requests.iter().position(|&id| !holders.contains(&id) && self.suits(block, id, now))?;
            Some((request, block))
        })?;
        self.tally.blocks_doubled += 1;
        self.answer(request, block, now)
    }

    /// The status, but for what only the run knows: its name, phase and age.
    pub(crate) fn status(&self, now: Instant) -> StatusReply {
        let workers = self.workers.values().map(|worker| WorkerStatus {
            name: worker.name.clone(),
            threads: worker.threads,
            blocks_running: worker.leases.len() as u32,
            blocks_done: worker.blocks_done,
            silent_seconds: (now - worker.last_heard).as_secs_f64(),
        });
        StatusReply { blocks_running: self.holders.len() as u32, workers: workers.collect(), ..self.tally.clone() }
    }

    /// The time after which a block is overdue.
    fn patience(&self) -> Duration {
        let mean = self.pace.1.checked_div(self.pace.0).unwrap_or(SOONEST_OVERDUE);
        SOONEST_OVERDUE.max(OVERDUE_FACTOR * mean)
    }

    /// A block that has failed waits for a worker that has failed neither it nor its own last block, so that bad
    /// machines cannot use up its tries. It does not wait for one that is leaving or stuck.
    fn suits(&self, block: u32, id: WorkerId, now: Instant) -> bool {
        let Some(strikes) = self.strikes.get(&block).filter(|strikes| !strikes.failed_on.is_empty()) else {
            return true;
        };
        let is_sound = |id: &WorkerId, worker: &Worker| !worker.failing && !strikes.failed_on.contains(id);
        let will_ask = |worker: &Worker| {
            !worker.leaving
                && worker.leases.values().all(|&since| now - since <= self.patience().max(self.timeouts.lease))
        };
        is_sound(&id, &self.workers[&id])
            || !self.workers.iter().any(|(id, worker)| is_sound(id, worker) && will_ask(worker))
    }

    fn answer(&mut self, request: usize, block: u32, now: Instant) -> Option<(WorkerId, u32)> {
        let id = self.requests.remove(request)?;
        self.workers.get_mut(&id)?.waiting -= 1;
        self.lease(block, id, now);
        Some((id, block))
    }

    fn lease(&mut self, block: u32, id: WorkerId, now: Instant) {
        if let Some(worker) = self.workers.get_mut(&id) {
            worker.leases.insert(block, now);
            self.queued.remove(&block);
            self.holders.entry(block).or_default().push(id);
        }
    }

    /// Queues a block again, unless another worker has it too.
    fn release(&mut self, block: u32, id: WorkerId) {
        let Some(holders) = self.holders.get_mut(&block) else { return };
        holders.retain(|&holder| holder != id);
        if holders.is_empty() {
            self.holders.remove(&block);
            self.queued.insert(block);
        }
    }

    fn strike(&mut self, block: u32, cause: &str) {
        let strikes = self.strikes.entry(block).or_default();
        strikes.failures += 1;
        if strikes.failures >= MAX_FAILURES {
            self.breakdown.get_or_insert(Breakdown::KeepsFailing { block, cause: cause.into() });
        }
    }

    fn note(&mut self, failure: String) {
        tracing::warn!("{failure}");
        if self.tally.failures.len() == FAILURES_SHOWN {
            self.tally.failures.remove(0);
        }
        self.tally.failures.push(failure);
    }
}
