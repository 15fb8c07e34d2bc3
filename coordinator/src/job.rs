//! What the coordinator needs to know about the work itself.

use std::ops::Range;

use jiff::Timestamp;
use ratefan_store::{Files, OutputFile, RunKey};

/// An error of the job's own, which the coordinator only passes on.
pub type JobError = Box<dyn std::error::Error + Send + Sync>;

/// A run's inputs and the steps that lead from them to tables. Every step blocks, and is
/// deterministic. Leases and resuming are tested with a toy in this place.
pub trait Job: Send + Sync + 'static {
    type Plan: Send + Sync + 'static;

    fn key(&self) -> RunKey;

    /// Calibrates and plans. An error means that the inputs admit no run.
    fn plan(&self) -> Result<Self::Plan, JobError>;

    fn encode(plan: &Self::Plan) -> Result<Vec<u8>, JobError>;

    fn decode(bytes: &[u8]) -> Option<Self::Plan>;

    /// The block numbers, from 0 and by stage. A stage starts when all before it are stored.
    fn stages(plan: &Self::Plan) -> Vec<Range<u32>>;

    /// Every table that blocks do not write, but for `runs`.
    fn final_tables(&self, plan: &Self::Plan, blocks: &dyn Files) -> Result<Vec<OutputFile>, JobError>;

    /// The row in `runs`, which marks the run complete.
    fn run_row(&self, finished_at: Timestamp) -> Result<OutputFile, JobError>;
}
