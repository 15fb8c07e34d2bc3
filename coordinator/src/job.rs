//! What the coordinator needs to know about the work itself.

use std::ops::Range;

use ratefan_nights::KeptFile;
use ratefan_store::tables::{RunRow, Table};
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

    /// The row that marks the run complete. Its time is set when it is written.
    fn run_row(&self) -> RunRow;

    /// A run with a label is a side run, and never official by itself.
    fn label(&self) -> Option<&str> {
        None
    }

    /// The files that the store is to keep for the run.
    fn inputs(&self) -> Vec<KeptFile> {
        Vec::new()
    }

    /// The tables that `current` shows.
    fn tables() -> Vec<Table> {
        Vec::new()
    }
}
