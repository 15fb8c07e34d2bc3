//! What a measure has at hand when it turns its keys into settings.

use std::any::Any;

use ratefan_inputs::run_file::RunFile;
use ratefan_inputs::{Files, InputErrors, Inputs, NightBefore, Place, Problem, Run, Tolerance};
use ratefan_quant::run::RunSpec;
use ratefan_store::tables::{Row, decode};

/// The market and the trades have been read, but perhaps with faults. Errors are kept in `files`, so that users see
/// all of them at once.
pub(crate) struct Assembly<'a> {
    pub(crate) run_file: &'a RunFile,
    pub(crate) spec: &'a RunSpec,
    /// Whether the market is whole. If not, what is looked up in it would give errors that are none.
    pub(crate) has_market: bool,
    pub(crate) files: &'a mut Files,
    /// Reads the market and the trades of another run file.
    pub(crate) read_other_run: fn(Run, Option<Tolerance>) -> Result<Inputs, InputErrors>,
    pub(crate) night_before: &'a NightBefore,
    pub(crate) accepts_failed_controls: bool,
    /// Whether it is a what-if, which has nothing that looks back or judges the night.
    pub(crate) is_trial: bool,
    pub(crate) earlier: &'a [&'a dyn Any],
}

impl<'a> Assembly<'a> {
    /// Gives the rows of a table that the night before has handed on.
    pub(crate) fn last_nights<R: Row>(&mut self) -> Vec<R> {
        let Some(file) = self.night_before.table(R::TABLE.name) else { return Vec::new() };
        let place = Place::file(&file.path.display().to_string());
        let rows = decode(file.bytes.clone()).map_err(|cause| place.error(Problem::DamagedFile(cause.to_string())));
        self.files.errors.keep(rows).unwrap_or_default()
    }

    /// Gives the settings of a measure that stands before this one in the list.
    pub(crate) fn settings_of<M: Any>(&self) -> &'a M {
        self.earlier
            .iter()
            .find_map(|own| own.downcast_ref())
            .expect("a measure is listed after those that it rests on")
    }
}
