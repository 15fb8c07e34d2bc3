//! One run from plan to `runs` row, taking up whatever the store holds of it already.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use ratefan_nights::{Completion, NightError, Nights};
use ratefan_proto::v1::{Briefing, Lease, Phase};
use ratefan_store::{Digest, OutputFile, Part, Receipts, RunKey, Store, StoreError};

use crate::dispatch::{Dispatch, Offer};
use crate::inventory::Inventory;
use crate::job::{Job, JobError, Step};
use crate::leases::{Breakdown, SetAside};

/// A worker may miss all but one of these within a lease's time.
const HEARTBEATS_PER_LEASE: u32 = 5;
/// A lease verifies the root of the number of blocks, and at least this many.
const FEWEST_VERIFIED: u32 = 8;
const RIVAL_CHECK_INTERVAL: Duration = Duration::from_secs(2);

/// What it took to complete the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Nothing was computed or written.
    AlreadyComplete,
    /// The run was complete under another label, or without one, and has only got its row.
    Recorded,
    /// `reused` of the run's `blocks` were in the store at the start.
    Completed { blocks: u32, reused: u32 },
}

#[derive(Debug, thiserror::Error)]
pub enum RunError {
    /// The inputs admit no plan. Nothing has been written.
    #[error(transparent)]
    BadInput(JobError),
    #[error("{0}; mend that, and the same command resumes the run")]
    Store(#[from] StoreError),
    #[error(transparent)]
    Night(NightError),
    #[error(transparent)]
    Blocks(#[from] Breakdown),
    #[error("cannot aggregate the results: {0}")]
    Aggregation(JobError),
    #[error("internal error: {0}")]
    Panic(#[from] tokio::task::JoinError),
}

impl From<NightError> for RunError {
    fn from(error: NightError) -> Self {
        match error {
            NightError::Store(cause) => Self::Store(cause),
            error => Self::Night(error),
        }
    }
}

/// Why a pass over the steps stopped short.
enum Setback {
    /// These blocks must be run again.
    Damaged(Vec<u32>),
    Fatal(RunError),
}

impl<E: Into<RunError>> From<E> for Setback {
    fn from(error: E) -> Self {
        Self::Fatal(error.into())
    }
}

pub(crate) async fn complete<J: Job>(job: Arc<J>, store: &Store, dispatch: &Dispatch) -> Result<Outcome, RunError> {
    let (key, nights) = (&dispatch.run, Nights { store: store.clone(), tables: J::tables() });
    let (row, label) = (job.run_row(), job.label());
    let mut run = loop {
        let completion = Completion::read(store, key).await?;
        let Some(run) = Run::unless_whole(&job, store, dispatch, completion.is_complete()).await? else {
            nights.mend_inputs(key, &job.inputs()).await?;
            return Ok(match completion.has(label) {
                true => nights.catch_up().await.map(|()| Outcome::AlreadyComplete)?,
                false => nights.record(key, &row, label, None).await.map(|()| Outcome::Recorded)?,
            });
        };
        let marker = OutputFile { path: run.offer.briefing.marker_path.clone(), bytes: "ratefan\n".into() };
        if nights.begin(key, &completion, &marker, &job.inputs()).await? {
            if completion.is_complete() {
                tracing::warn!(
                    "the run was complete, but some of its files are now missing or damaged; making them again"
                );
            }
            break run;
        }
    };
    store.put_sealed(key.plan_path(), &run.offer.plan).await?;
    let (blocks, reused) = (run.block_count(), run.inventory.len());
    tracing::info!(run_id = key.run_id, blocks, reused, "planned the run");

    tokio::select! {
        written = run.write_tables() => written?,
        () = completed_elsewhere(store, key) => tracing::warn!("another coordinator has completed this run"),
    }
    nights.record(key, &row, label, Some(&run.offer.briefing.marker_path)).await?;
    store.sweep().await;
    if let Err(error) = store.delete_scratch(key).await {
        tracing::warn!("the run is complete, but its scratch files remain: {error}");
    }
    Ok(Outcome::Completed { blocks, reused })
}

/// A second coordinator on the same store may have all the workers.
async fn completed_elsewhere(store: &Store, key: &RunKey) {
    loop {
        tokio::time::sleep(RIVAL_CHECK_INTERVAL).await;
        if store.is_complete(key).await.unwrap_or(false) {
            return;
        }
    }
}

struct Run<'a, J: Job> {
    job: Arc<J>,
    plan: Arc<J::Plan>,
    steps: Vec<Step>,
    offer: Offer,
    inventory: Inventory,
    /// Whether this coordinator has itself read every block back, and found no damage.
    is_verified: bool,
    dispatch: &'a Dispatch,
}

impl<'a, J: Job> Run<'a, J> {
    /// Finds what there is to do, and writes nothing. A run that `was_complete` and is undamaged gives `None`.
    async fn unless_whole(
        job: &Arc<J>,
        store: &Store,
        dispatch: &'a Dispatch,
        was_complete: bool,
    ) -> Result<Option<Self>, RunError> {
        // The work files of a complete run may be pruned, and then there is nothing to verify by.
        if was_complete && store.list(&dispatch.run.work_path("")).await?.is_empty() {
            tracing::info!("the run's work files have been deleted, so its tables cannot be verified");
            return Ok(None);
        }
        let stored = match store.get_sealed(&dispatch.run.plan_path()).await {
            Err(StoreError::Missing { .. } | StoreError::Damaged { .. }) => None,
            bytes => Some(bytes?),
        };
        let mut run = Run::plan(job.clone(), stored, store, dispatch).await?;
        run.take_stock(was_complete).await?;
        let is_whole =
            was_complete && run.inventory.len() == run.block_count() && run.final_tables_are_intact().await?;
        Ok((!is_whole).then_some(run))
    }

    /// Takes up the `stored` plan, or makes one.
    async fn plan(job: Arc<J>, stored: Option<Bytes>, store: &Store, dispatch: &'a Dispatch) -> Result<Self, RunError> {
        let planner = job.clone();
        let (plan, encoded) = tokio::task::spawn_blocking(move || {
            if let Some(decoded) = stored.and_then(|bytes| Some((J::decode(&bytes)?, bytes))) {
                return Ok(decoded);
            }
            let plan = planner.plan()?;
            let encoded = Bytes::from(J::encode(&plan)?);
            Ok((plan, encoded))
        })
        .await?
        .map_err(RunError::BadInput)?;

        let run = dispatch.run.clone();
        let digest = Digest::of(&encoded);
        let briefing = Briefing {
            run_id: run.run_id.clone(),
            as_of: run.as_of.to_string(),
            store: store.location(),
            marker_path: run.work_path(&format!("coordinators/{:016x}", RandomState::new().hash_one(()))),
            plan_digest: Bytes::copy_from_slice(digest.as_bytes()),
            heartbeat_millis: (dispatch.timeouts.lease / HEARTBEATS_PER_LEASE).as_millis() as u64,
        };
        Ok(Self {
            job,
            steps: J::steps(&plan),
            plan: plan.into(),
            offer: Offer { briefing, plan: encoded },
            inventory: Inventory::new(Receipts { store: store.clone(), run, plan: digest }),
            is_verified: false,
            dispatch,
        })
    }

    fn block_count(&self) -> u32 {
        self.steps.iter().map(|step| step.blocks.end).max().unwrap_or(0)
    }

    /// Finds the blocks that an earlier coordinator left. Workers will verify them, but a run that `was_complete` is
    /// verified here: it should need no worker to learn that there is nothing to do.
    async fn take_stock(&mut self, was_complete: bool) -> Result<(), RunError> {
        self.dispatch.enter(Phase::Verifying);
        let (stored, mut damaged) = (self.inventory.receipts.blocks().await?, Vec::new());
        self.inventory.add(stored.clone()).await?;
        if was_complete {
            damaged = self.inventory.receipts.damaged_among(stored).await?;
            damaged = self.inventory.forget(damaged);
            self.is_verified = self.inventory.len() == self.block_count();
        }
        self.dispatch.set_progress(self.inventory.len(), self.block_count());
        Ok(self.dispatch.found_damaged(&damaged)?)
    }

    async fn final_tables_are_intact(&self) -> Result<bool, StoreError> {
        let receipts = &self.inventory.receipts;
        match receipts.get(Part::FinalTables).await? {
            Some(receipt) => receipts.is_intact(&receipt).await,
            None => Ok(false),
        }
    }

    async fn write_tables(&mut self) -> Result<(), RunError> {
        loop {
            match self.pass().await {
                Ok(()) => return Ok(()),
                Err(Setback::Damaged(blocks)) => self.dispatch.found_damaged(&blocks)?,
                Err(Setback::Fatal(error)) => return Err(error),
            }
        }
    }

    /// Runs the missing blocks, writes the final tables, and has every block's files verified.
    async fn pass(&mut self) -> Result<(), Setback> {
        self.run_steps().await?;
        let tables = self.final_tables().await?;
        self.inventory.receipts.publish_beside(Part::FinalTables, &tables, self.inventory.whole_tables()).await?;
        if self.is_verified { Ok(()) } else { self.verify().await }
    }

    /// Opens each step as soon as those that it needs are stored. Damage holds up only the steps that rest on it.
    async fn run_steps(&mut self) -> Result<(), Setback> {
        let mut missing: Vec<Vec<u32>> = self.steps.iter().map(|step| self.inventory.missing(&step.blocks)).collect();
        let mut waiting: Vec<usize> = (0..self.steps.len()).filter(|&step| !missing[step].is_empty()).collect();
        let (mut open, mut aside, mut lacking) = (Vec::new(), SetAside::default(), Vec::new());
        self.is_verified &= waiting.is_empty();
        self.dispatch.set_progress(self.inventory.len(), self.block_count());
        loop {
            let is_ready = |step: &mut usize| self.steps[*step].needs.iter().all(|&need| missing[need].is_empty());
            let ready: Vec<usize> = waiting.extract_if(.., is_ready).collect();
            let leases = |&step: &usize| {
                missing[step].iter().map(move |&block| Lease { block, stage: step as u32, verify: Vec::new() })
            };
            open.extend(&ready);
            if open.is_empty() {
                break;
            }
            self.dispatch.open(&self.offer, Phase::Running, ready.iter().flat_map(leases).collect());
            let blocks: Vec<_> = open.iter().map(|&step: &usize| self.steps[step].blocks.clone()).collect();
            let step = open.remove(self.dispatch.until_one_settles(&blocks, &mut aside).await?);
            let stored = missing[step].iter().copied().filter(|block| !aside.blocks.contains(block)).collect();
            lacking.extend(self.inventory.add(stored).await?);
            missing[step] = self.inventory.missing(&self.steps[step].blocks);
        }
        none_damaged([self.inventory.forget(aside.damaged), lacking].concat())?;
        // Where no earlier block is to blame, these must not be passed over.
        none_damaged(aside.blocks.into_iter().collect())
    }

    /// They count only if all that was read for them was intact.
    async fn final_tables(&mut self) -> Result<Vec<OutputFile>, Setback> {
        self.dispatch.enter(Phase::Aggregating);
        let (job, plan, files) = (self.job.clone(), self.plan.clone(), self.inventory.files());
        let (tables, damaged) =
            tokio::task::spawn_blocking(move || (job.final_tables(&plan, &files), files.into_damaged())).await?;
        none_damaged(self.inventory.forget(damaged?))?;
        Ok(tables.map_err(RunError::Aggregation)?)
    }

    /// Blocks' files are results too, and most have not been read since they were written.
    async fn verify(&mut self) -> Result<(), Setback> {
        let (count, stage, mut aside) = (self.block_count(), self.steps.len() as u32, SetAside::default());
        let leases = count.div_ceil(count.isqrt().max(FEWEST_VERIFIED));
        // Each takes blocks of every kind, and so about as long as the others.
        let lease =
            |first| Lease { block: count + first, stage, verify: (first..count).step_by(leases as usize).collect() };
        self.dispatch.open(&self.offer, Phase::Verifying, (0..leases).map(lease).collect());
        self.dispatch.until_one_settles(std::slice::from_ref(&(count..count + leases)), &mut aside).await?;
        none_damaged(self.inventory.forget(aside.damaged))
    }
}

fn none_damaged(blocks: Vec<u32>) -> Result<(), Setback> {
    if blocks.is_empty() { Ok(()) } else { Err(Setback::Damaged(blocks)) }
}
