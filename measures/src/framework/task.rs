//! One block as it runs: its plan, and its access to what the steps that it needs have stored.

use std::any::Any;
use std::sync::Arc;

use ratefan_store::EarlierBlocks;

use super::error::BlockError;
use super::memo::Owner;
use super::plan::{Plan, PlannedStep, StepId};

#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) number: u32,
    pub(crate) step: &'a PlannedStep,
    pub(crate) earlier: &'a EarlierBlocks,
}

impl<'a> Task<'a> {
    /// Gives what `make` derives for all blocks of this one's step. A worker makes it only once.
    pub(crate) fn once<T: Any + Send + Sync>(
        self,
        make: impl FnOnce() -> Result<T, BlockError>,
    ) -> Result<Arc<T>, BlockError> {
        self.plan.memo.get(Owner::Blocks(self.step.numbers.start), make)
    }

    /// Finds a step that this block may read. Any other might not be stored yet, so it is refused even if it is.
    pub(super) fn needed(self, id: StepId) -> Result<&'a PlannedStep, BlockError> {
        let step = self.plan.step(id)?;
        match self.step.needs.contains(&id) {
            true => Ok(step),
            false => Err(BlockError::UnstatedNeed { reader: self.step.name.clone(), read: step.name.clone() }),
        }
    }
}
