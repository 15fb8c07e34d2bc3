//! From a run file, or from what a program gives in its place, to validated inputs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use bytes::Bytes;
use ratefan_quant::basics::Currency;
use ratefan_quant::measures::explain::Previous;
use ratefan_quant::measures::prices::Outline;
use ratefan_quant::run::RunSpec;

use crate::error::{InputErrors, Place};
use crate::files::{Files, InputFile};
use crate::market::cap_rows::CapRows;
use crate::notes::Note;
use crate::problem::Problem;
use crate::run_file::{self, MeasureKeys, RunFile};
use crate::trades::StatedValues;
use crate::{assemble, table};

/// A run file and all that it names, validated.
#[derive(Clone, Debug)]
pub struct Inputs {
    pub spec: RunSpec,
    /// BLAKE3 of `spec` and `stated_values`. Files that differ only in how they are written give the same digest.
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
    /// By trade, what booking it showed. None where it can only be booked on other dates of a backtest.
    pub outlines: Vec<Option<Outline>>,
    /// What the trades file says that its trades are worth, if the run is to compare its prices with that.
    pub stated_values: Option<StatedValues>,
}

pub enum Run {
    File(PathBuf),
    /// In TOML, with the folder that its paths start from.
    Text {
        text: String,
        folder: PathBuf,
    },
}

/// A run as a program gives it.
pub struct Given {
    pub run: Run,
    /// In any format that a file may have. Each stands in for the file of that name, or for the one under that key.
    pub tables: BTreeMap<String, Bytes>,
    /// If not, `as_of` may be left out, and is then the history's last date.
    pub needs_date: bool,
}

/// Reads a run file and the files it names, builds the curves and books every trade.
pub fn load(run_file: impl AsRef<Path>) -> Result<Inputs, InputErrors> {
    load_given(Given { run: Run::File(run_file.as_ref().to_owned()), tables: BTreeMap::new(), needs_date: true })
}

pub fn load_given(Given { run, tables, needs_date }: Given) -> Result<Inputs, InputErrors> {
    let (mut files, name, run_text) = match run {
        Run::File(path) => open(&path)?,
        Run::Text { text, folder } => (Files::beside(&folder), "<run>".to_owned(), text),
    };
    files.given = tables;
    let run = run_file::parse(&name, &run_text, needs_date)?;
    let mut spec = assemble::spec(&run, &mut files);
    if let Some((spec, (path, place))) = spec.as_mut().zip(run.measures.explain.as_ref()) {
        let previous = previous(&files.locate(path), place, spec, &mut files.sources);
        spec.explain = files.errors.keep(previous);
    }
    let Files { sources, notes, errors, cap_rows, outlines, stated_values, given, .. } = files;
    let Some(spec) = spec else { return Err(errors) };
    errors.or(())?;
    let is_read = |key: &String| sources.iter().any(|source| source.name == *key || source.path == Path::new(key));
    let unused = given
        .keys()
        .filter(|key| !is_read(key))
        .map(|key| Place::file(&name).error(Problem::UnusedTable(key.as_str().into())));
    unused.collect::<InputErrors>().or(())?;
    let encoded =
        postcard::to_stdvec(&(&spec, &stated_values)).expect("both are plain data, with no sequence of unknown length");
    Ok(Inputs {
        digest: blake3::hash(&encoded).into(),
        spec,
        run_text,
        states_as_of: run.as_of.is_some(),
        sources,
        notes,
        cap_rows,
        outlines,
        stated_values,
    })
}

/// With the run file's name and text.
fn open(run_file: &Path) -> Result<(Files, String, String), InputErrors> {
    let ((files, bytes), name) = (Files::open(run_file)?, run_file.display().to_string());
    let text = table::decode(&bytes, None).map_err(|_| Place::file(&name).error(Problem::NotARunFile))?.text;
    Ok((files, name, text))
}

/// Only its market and its trades are read, so a chain of days ends here. Its files join the `sources`.
fn previous(
    run_file: &Path,
    named_at: &Place,
    today: &RunSpec,
    sources: &mut Vec<InputFile>,
) -> Result<Previous, InputErrors> {
    let fault = |why: String| InputErrors::from(named_at.clone().error(Problem::NotPrevious(why)));
    if run_file.is_dir() {
        return Err(fault(format!("{} is a folder, and no run file", run_file.display())));
    }
    if !run_file.exists() {
        return Err(fault(format!("file {} does not exist", run_file.display())));
    }
    let (mut files, name, text) = open(run_file)?;
    let run = RunFile { measures: MeasureKeys::default(), ..run_file::parse(&name, &text, true)? };
    let Some(spec) = assemble::spec(&run, &mut files) else { return Err(files.errors) };
    files.errors.or(())?;
    sources.extend(
        files.sources.into_iter().map(|source| InputFile { name: format!("explain.{}", source.name), ..source }),
    );
    match (spec.as_of(), spec.market.currency) {
        (date, _) if date > today.as_of() => Err(fault(format!("is as of {date}, which is after {}", today.as_of()))),
        (_, currency) if currency != today.market.currency => {
            let [then, now] = [currency, today.market.currency].map(|currency| {
                if currency == Currency::NONE { "no stated `currency`".to_owned() } else { currency.to_string() }
            });
            Err(fault(format!("is in {then}, and this one in {now}")))
        }
        _ => Ok(spec.as_previous()),
    }
}
