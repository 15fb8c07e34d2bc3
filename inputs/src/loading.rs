//! From a run file, or from what a program gives in its place, to validated inputs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use bytes::Bytes;
use ratefan_quant::pricing::Outline;
use ratefan_quant::run::RunSpec;
use ratefan_tabular::error::{InputErrors, Place};
use ratefan_tabular::notes::Note;
use ratefan_tabular::table;

use crate::assemble;
use crate::files::{Files, InputFile};
use crate::market::cap_rows::CapRows;
use crate::problem::Problem;
use crate::run_file::{self, RunFile, Work};
use crate::trades::StatedValues;

/// A run file and all that it names, validated.
#[derive(Clone, Debug)]
pub struct Inputs {
    pub spec: RunSpec,
    /// The run file, as it was written.
    pub run_text: String,
    /// Whether the run file gives `as_of`. If not, that is the last date of the backtest.
    pub states_as_of: bool,
    /// The run file, then each file in the order it was read.
    pub sources: Vec<InputFile>,
    /// What was read and what was dropped, source by source.
    pub notes: Vec<Note>,
    /// It says by index where each cap was quoted. It is no part of `spec`, so that moving a row leaves the run id as it is.
    pub cap_rows: BTreeMap<String, CapRows>,
    /// What booking showed of each trade. One that can only be booked on other dates of a backtest has none.
    pub outlines: Vec<Option<Outline>>,
    /// What the trades file says that its trades are worth, if the run is to compare its prices with that.
    pub stated_values: Option<StatedValues>,
}

pub enum Run {
    File(PathBuf),
    /// The text is TOML, and its paths start from the folder.
    Text {
        text: String,
        folder: PathBuf,
    },
}

/// A run as a program gives it.
pub struct Given {
    pub run: Run,
    /// They may be in any format that a file may have. Each stands in for the file of that name, or for the one under that key.
    pub tables: BTreeMap<String, Bytes>,
    /// Without it `as_of` may be left out, and is then the history's last date.
    pub needs_date: bool,
}

impl Given {
    pub fn file(run_file: &Path) -> Given {
        Given { run: Run::File(run_file.to_owned()), tables: BTreeMap::new(), needs_date: true }
    }
}

/// Reads a run file that has a market and trades, but asks for no measure.
pub fn load_given(given: Given) -> Result<Inputs, InputErrors> {
    Loading::start::<()>(given)?.0.finish()
}

/// A run whose market and trades have been read. The files of its measures come next, and any errors are kept until
/// the end.
pub struct Loading {
    pub run_file: RunFile,
    pub spec: RunSpec,
    /// Whether the market could be built.
    pub has_market: bool,
    pub files: Files,
    name: String,
    text: String,
}

impl Loading {
    /// Reads the run file's keys, builds the curves and books every trade.
    pub fn start<W: Work>(Given { run, tables, needs_date }: Given) -> Result<(Loading, W), InputErrors> {
        let (mut files, name, text) = match run {
            Run::File(path) => open(&path)?,
            Run::Text { text, folder } => (Files::beside(&folder), "<run>".to_owned(), text),
        };
        files.given = tables;
        let (run_file, work) = run_file::parse(&name, &text, needs_date)?;
        let Some((spec, has_market)) = assemble::spec(&run_file, &mut files) else { return Err(files.errors) };
        Ok((Loading { run_file, spec, has_market, files, name, text }, work))
    }

    pub fn finish(self) -> Result<Inputs, InputErrors> {
        let Loading { run_file, spec, files, name, text: run_text, .. } = self;
        let Files { sources, notes, errors, cap_rows, outlines, stated_values, given, .. } = files;
        errors.or(())?;
        let is_read = |key: &String| sources.iter().any(|source| source.name == *key || source.path == Path::new(key));
        let unused = given
            .keys()
            .filter(|key| !is_read(key))
            .map(|key| Place::file(&name).error(Problem::UnusedTable(key.as_str().into())));
        unused.collect::<InputErrors>().or(())?;
        let states_as_of = run_file.as_of.is_some();
        Ok(Inputs { spec, run_text, states_as_of, sources, notes, cap_rows, outlines, stated_values })
    }
}

/// Also gives the run file's name and text.
fn open(run_file: &Path) -> Result<(Files, String, String), InputErrors> {
    let ((files, bytes), name) = (Files::open(run_file)?, run_file.display().to_string());
    let text = table::decode(&bytes, None).map_err(|_| Place::file(&name).error(Problem::NotARunFile))?.text;
    Ok((files, name, text))
}
