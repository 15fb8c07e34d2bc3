//! Reads ratefan's run file, market files and trades into validated types.
//!
//! [`load`] is the only way in. Beneath it, `run_file` reads the keys and `assemble` opens the files they name.
//! `table` turns any format into rows of text, `values` turns one cell into a value, and `history`, `market` and
//! `trades` give the rows their meaning.

mod assemble;
mod dated;
mod error;
mod files;
mod history;
mod index_names;
mod keywords;
mod limits;
mod market;
mod notes;
mod outliers;
mod problem;
mod run_file;
mod table;
mod trades;
mod values;
mod yields;

use std::collections::BTreeMap;
use std::path::Path;

use ratefan_quant::run::RunSpec;

pub use crate::error::InputErrors;
use crate::error::Place;
use crate::files::Files;
pub use crate::files::InputFile;
pub use crate::market::cap_rows::CapRows;
pub use crate::notes::{Note, NoteKind};
use crate::problem::Problem;
use crate::run_file::RunFile;

/// A run file and all that it names, validated.
#[derive(Clone, Debug)]
pub struct Inputs {
    pub spec: RunSpec,
    /// BLAKE3 of `spec`. Files that differ only in how they are written give the same digest.
    pub digest: [u8; 32],
    /// The run file, as it was written.
    pub run_text: String,
    /// If not, `as_of` is the last date of the backtest.
    pub states_as_of: bool,
    /// The run file, then each file in the order it was read.
    pub sources: Vec<InputFile>,
    /// What was read and what was dropped, source by source.
    pub notes: Vec<Note>,
    /// By index, where each cap was quoted. It is no part of `spec`, so that moving a row leaves the run id as it is.
    pub cap_rows: BTreeMap<String, CapRows>,
}

/// Reads a run file and the files it names, builds the curves and books every trade.
pub fn load(run_file: impl AsRef<Path>) -> Result<Inputs, InputErrors> {
    let run_file = run_file.as_ref();
    let (mut files, bytes) = Files::open(run_file)?;
    let name = run_file.display().to_string();
    let run_text = table::decode(&bytes, None).map_err(|_| Place::file(&name).error(Problem::NotARunFile))?.text;
    let run = RunFile::parse(&name, &run_text)?;
    let spec = assemble::spec(&run, &mut files);
    let Files { sources, notes, errors, cap_rows, .. } = files;
    let Some(spec) = spec else { return Err(errors) };
    errors.or(())?;
    let encoded = postcard::to_stdvec(&spec).expect("a RunSpec is plain data, with no sequence of unknown length");
    Ok(Inputs {
        digest: blake3::hash(&encoded).into(),
        spec,
        run_text,
        states_as_of: run.as_of.is_some(),
        sources,
        notes,
        cap_rows,
    })
}
