//! The small tables that the coordinator writes. Whatever grows with trades or scenarios is left to blocks.

use std::any::Any;
use std::collections::BTreeMap;

use ratefan_store::tables::{self, Row, TableError};
use ratefan_store::{Files, OutputFile, RunKey};

use super::error::BlockError;
use super::plan::{Plan, decode};
use super::step::{Earlier, Step};

trait AnyRows: Any {
    fn file(&self, run: &RunKey) -> Result<Option<OutputFile>, TableError>;
}

impl<R: Row + 'static> AnyRows for Vec<R> {
    fn file(&self, run: &RunKey) -> Result<Option<OutputFile>, TableError> {
        (!self.is_empty()).then(|| tables::table_file(run, self)).transpose()
    }
}

/// Several measures may add rows to one table, as they do to `warnings`.
#[derive(Default)]
pub(crate) struct Tables(BTreeMap<&'static str, Box<dyn AnyRows>>);

impl Tables {
    pub(crate) fn add<R: Row + 'static>(&mut self, rows: impl IntoIterator<Item = R>) {
        let table: &mut dyn Any = &mut **self.0.entry(R::TABLE.name).or_insert_with(|| Box::new(Vec::<R>::new()));
        table.downcast_mut::<Vec<R>>().expect("no two tables have one name").extend(rows);
    }

    /// Gives what the measures before this one have added.
    pub(crate) fn rows<R: Row + 'static>(&self) -> &[R] {
        let table = self.0.get(R::TABLE.name).and_then(|rows| (&**rows as &dyn Any).downcast_ref::<Vec<R>>());
        table.map_or(&[], Vec::as_slice)
    }

    /// A table without rows gets no file.
    pub(crate) fn into_files(self, run: &RunKey) -> Result<Vec<OutputFile>, TableError> {
        self.0.values().filter_map(|rows| rows.file(run).transpose()).collect()
    }
}

/// The coordinator's view of a run whose blocks are all stored.
#[derive(Clone, Copy)]
pub(crate) struct Finish<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) files: &'a dyn Files,
}

impl Finish<'_> {
    /// Reads the part of each of a step's blocks.
    pub(crate) fn parts<S: Step>(self, step: Earlier<S>) -> Result<Vec<S::Part>, BlockError> {
        let part = |number| Ok(decode(&self.files.read(&self.plan.run.part_path(number))?)?);
        step.numbers(self.plan)?.map(part).collect()
    }

    /// Reads parts that are lists as one list.
    pub(crate) fn items<T, S: Step<Part = Vec<T>>>(self, step: Earlier<S>) -> Result<Vec<T>, BlockError> {
        Ok(self.parts(step)?.into_iter().flatten().collect())
    }

    /// Reads a table that one block has written.
    pub(crate) fn table<R: Row>(self) -> Result<Vec<R>, BlockError> {
        Ok(tables::decode(self.files.read(&self.plan.run.table_path(R::TABLE))?)?)
    }
}
