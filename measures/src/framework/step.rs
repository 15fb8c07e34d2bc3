//! A step: blocks of one kind, what they write, and the typed handle by which later steps read that.

use std::any::Any;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use ratefan_store::tables::{self, Row};
use ratefan_store::{OutputFile, RunKey, scratch};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::error::{BlockError, PlanError};
use super::memo::Owner;
use super::plan::{Plan, StepId, decode, encode};
use super::task::Task;

/// Blocks of one kind that can run side by side. The value itself holds what they have in common.
pub(crate) trait Step: Serialize + DeserializeOwned {
    /// No two kinds of step have the same.
    const NAME: &'static str;

    /// What tells one block from another, such as its trades or its scenarios.
    type Block: Serialize + DeserializeOwned;
    /// A block's small result, which stays with the run. The coordinator may read it too.
    type Part: Serialize + DeserializeOwned;
    /// A piece of a block's large result. Each is read apart from the others, and all are deleted with the run's end.
    type Slice: Serialize + DeserializeOwned;

    /// The steps whose results it reads. It starts when those are stored, and waits for no other.
    fn needs(&self) -> Vec<StepId>;

    /// It must give the same bytes each time, on any worker.
    fn run(&self, block: Self::Block, task: Task, output: &mut Output<Self::Slice>) -> Result<Self::Part, BlockError>;
}

/// What a block writes beside its part.
pub(crate) struct Output<'a, S> {
    run: &'a RunKey,
    number: u32,
    files: Vec<OutputFile>,
    slices: Vec<Vec<u8>>,
    slice: PhantomData<fn(S)>,
}

impl<S: Serialize> Output<'_, S> {
    /// Writes a table that this block alone writes. One without rows gets no file.
    pub(crate) fn table<R: Row>(&mut self, rows: &[R]) -> Result<(), BlockError> {
        self.files.extend((!rows.is_empty()).then(|| tables::table_file(self.run, rows)).transpose()?);
        Ok(())
    }

    /// Writes this block's share of a table that many write, unless it has no rows.
    pub(crate) fn rows<R: Row>(&mut self, rows: &[R]) -> Result<(), BlockError> {
        if !rows.is_empty() {
            self.encoded::<R>(tables::encode(self.run, rows)?);
        }
        Ok(())
    }

    /// Writes such a share that is Parquet already.
    pub(crate) fn encoded<R: Row>(&mut self, bytes: bytes::Bytes) {
        self.files.push(OutputFile { path: self.run.block_path(R::TABLE, self.number), bytes });
    }

    pub(crate) fn slice(&mut self, slice: &S) {
        self.slices.push(encode(slice));
    }
}

/// A kind of step, as a worker finds it by its name.
pub(crate) struct StepKind {
    pub(crate) name: &'static str,
    pub(crate) run: fn(Task) -> Result<Vec<OutputFile>, BlockError>,
}

impl StepKind {
    pub(crate) const fn of<S: Step>() -> StepKind {
        StepKind { name: S::NAME, run: run::<S> }
    }
}

fn run<S: Step>(task @ Task { plan, number, step, .. }: Task) -> Result<Vec<OutputFile>, BlockError> {
    let block = step.blocks.get((number - step.numbers.start) as usize).ok_or(PlanError::Lacks("a block"))?;
    let mut output = Output { run: &plan.run, number, files: Vec::new(), slices: Vec::new(), slice: PhantomData };
    let part = encode(&decode::<S>(&step.encoded)?.run(decode(block)?, task, &mut output)?);
    let Output { mut files, slices, .. } = output;
    // Only a part of the type `()` takes no bytes, and nobody reads that.
    files.extend((!part.is_empty()).then(|| OutputFile { path: plan.run.part_path(number), bytes: part.into() }));
    files.extend((!slices.is_empty()).then(|| scratch::file(&plan.run, number, &slices)));
    Ok(files)
}

/// A handle on a step that has been planned.
///
/// Reads give one item for each of its blocks, in their order, so that sums have the same bits on any worker.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(crate) struct Earlier<S> {
    pub(crate) id: StepId,
    pub(super) step: PhantomData<fn() -> S>,
}

impl<S> Clone for Earlier<S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for Earlier<S> {}

impl<S: Step> Earlier<S> {
    pub(crate) fn blocks(self, plan: &Plan) -> Result<Vec<S::Block>, PlanError> {
        plan.step(self.id)?.blocks.iter().map(|block| decode(block)).collect()
    }

    /// The numbers of its blocks.
    pub(crate) fn numbers(self, plan: &Plan) -> Result<Range<u32>, PlanError> {
        Ok(plan.step(self.id)?.numbers.clone())
    }

    pub(crate) fn parts(self, task: Task) -> Result<impl Iterator<Item = Result<S::Part, BlockError>>, BlockError> {
        let numbers = task.needed(self.id)?.numbers.clone().collect();
        Ok(task.earlier.files(numbers, move |block| task.plan.run.part_path(block)).map(|bytes| Ok(decode(&bytes?)?)))
    }

    /// Reads each block's share of a table.
    pub(crate) fn rows<R: Row>(
        self,
        task: Task,
    ) -> Result<impl Iterator<Item = Result<Vec<R>, BlockError>>, BlockError> {
        let numbers = task.needed(self.id)?.numbers.clone().collect();
        let files = task.earlier.files(numbers, move |block| task.plan.run.block_path(R::TABLE, block));
        Ok(files.map(|bytes| Ok(tables::decode(bytes?)?)))
    }

    /// Reads the slices with these indices of each block.
    pub(crate) fn slices(
        self,
        task: Task,
        indices: Range<usize>,
    ) -> Result<impl Iterator<Item = Result<Vec<S::Slice>, BlockError>>, BlockError> {
        self.slices_of(task, 0..usize::MAX, indices)
    }

    /// Does the same for those of its blocks that have these indices.
    pub(crate) fn slices_of(
        self,
        task: Task,
        blocks: Range<usize>,
        indices: Range<usize>,
    ) -> Result<impl Iterator<Item = Result<Vec<S::Slice>, BlockError>>, BlockError> {
        let numbers = task.needed(self.id)?.numbers.clone().take(blocks.end).skip(blocks.start);
        let slices = task.earlier.slices(numbers.collect(), indices);
        Ok(slices.map(|slices| slices?.iter().map(|slice| Ok(decode(slice)?)).collect()))
    }

    /// Reads the slice with this index of each block.
    pub(crate) fn slice(
        self,
        task: Task,
        index: usize,
    ) -> Result<impl Iterator<Item = Result<S::Slice, BlockError>>, BlockError> {
        Ok(self.slices(task, index..index + 1)?.map(|slices| Ok(slices?.remove(0))))
    }

    /// Gives what `make` derives from this step's results. A worker makes it only once.
    pub(crate) fn once<T: Any + Send + Sync>(
        self,
        task: Task,
        make: impl FnOnce() -> Result<T, BlockError>,
    ) -> Result<Arc<T>, BlockError> {
        task.needed(self.id)?;
        task.plan.memo.get(Owner::Step(self.id.0), make)
    }
}
