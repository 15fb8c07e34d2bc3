//! What the coordinator needs to know about the work itself.

use std::ops::Range;

use jiff::Timestamp;
use ratefan_store::{Files, OutputFile, RunKey};

/// An error of the job's own, which the coordinator only passes on.
pub type JobError = Box<dyn std::error::Error + Send + Sync>;

/// Blocks that do not depend on each other, and that can start once the steps that they need are stored.
#[derive(Clone, Debug)]
pub struct Step {
    pub blocks: Range<u32>,
    /// The indices of those steps. No chain of them leads back to this one.
    pub needs: Vec<usize>,
}

/// A run's inputs, and how they become tables. Every method blocks its thread, and is
/// deterministic. Leases and resuming are tested with a toy in this place.
pub trait Job: Send + Sync + 'static {
    type Plan: Send + Sync + 'static;

    fn key(&self) -> RunKey;

    /// Calibrates and plans. An error means that the inputs admit no run.
    fn plan(&self) -> Result<Self::Plan, JobError>;

    fn encode(plan: &Self::Plan) -> Result<Vec<u8>, JobError>;

    fn decode(bytes: &[u8]) -> Option<Self::Plan>;

    /// Together they hold each block once, numbered from 0. Of the blocks that can start, the lowest goes first.
    fn steps(plan: &Self::Plan) -> Vec<Step>;

    /// Every table that blocks do not write, but for `runs`.
    fn final_tables(&self, plan: &Self::Plan, blocks: &dyn Files) -> Result<Vec<OutputFile>, JobError>;

    /// The row in `runs`, which marks the run complete.
    fn run_row(&self, finished_at: Timestamp) -> Result<OutputFile, JobError>;
}
