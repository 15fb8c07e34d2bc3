//! One block as it runs: what it reads of earlier blocks, and the files that it leaves.

use ratefan_store::plan::{self, Block, Plan};
use ratefan_store::tables::{self, Row};
use ratefan_store::{EarlierBlocks, OutputFile, scratch};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::BlockError;

/// All that a block writes.
pub(super) type Written = Result<Vec<OutputFile>, BlockError>;

/// Reads give one item for each `wanted` block, in the plan's order, so that sums have the same bits on any worker.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub(super) number: u32,
    pub(super) plan: &'a Plan,
    pub(super) earlier: &'a EarlierBlocks,
}

impl Task<'_> {
    pub(super) fn parts<T: DeserializeOwned>(
        self,
        wanted: impl Fn(&Block) -> bool,
    ) -> impl Iterator<Item = Result<T, BlockError>> {
        let files = self.earlier.files(self.plan.numbers_of(wanted), |block| self.plan.part_path(block));
        files.map(|bytes| Ok(plan::decode(&bytes?)?))
    }

    pub(super) fn rows<R: Row>(
        self,
        wanted: impl Fn(&Block) -> bool,
    ) -> impl Iterator<Item = Result<Vec<R>, BlockError>> {
        let files = self.earlier.files(self.plan.numbers_of(wanted), |block| self.plan.run.block_path(R::TABLE, block));
        files.map(|bytes| Ok(tables::decode(bytes?)?))
    }

    /// One slice of each [`Task::scratch`].
    pub(super) fn slices<T: DeserializeOwned>(
        self,
        wanted: impl Fn(&Block) -> bool,
        slice: usize,
    ) -> impl Iterator<Item = Result<T, BlockError>> {
        let slices = self.earlier.slices(self.plan.numbers_of(wanted), slice..slice + 1);
        slices.map(|slices| Ok(plan::decode(&slices?[0])?))
    }

    pub(super) fn part(self, result: &impl Serialize) -> Result<OutputFile, BlockError> {
        Ok(OutputFile { path: self.plan.part_path(self.number), bytes: plan::encode(result)?.into() })
    }

    pub(super) fn scratch(self, slices: impl IntoIterator<Item: Serialize>) -> Result<OutputFile, BlockError> {
        let slices: Vec<Vec<u8>> = slices.into_iter().map(|slice| plan::encode(&slice)).collect::<Result<_, _>>()?;
        Ok(scratch::file(&self.plan.run, self.number, &slices))
    }

    /// A table that this block alone writes. One without rows gets no file.
    pub(super) fn table<R: Row>(self, rows: &[R]) -> Result<Option<OutputFile>, BlockError> {
        Ok((!rows.is_empty()).then(|| tables::table_file(&self.plan.run, rows)).transpose()?)
    }

    /// This block's share of a table that many write.
    pub(super) fn rows_of_block<R: Row>(self, rows: &[R]) -> Result<Option<OutputFile>, BlockError> {
        Ok((!rows.is_empty()).then(|| tables::block_file(&self.plan.run, self.number, rows)).transpose()?)
    }

    pub(super) fn not_in_plan(self) -> BlockError {
        BlockError::NotInPlan(self.number)
    }
}
