//! Opening the files that a run file names, and keeping a record of each.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use bytes::Bytes;
use jiff::civil::Date;
use ratefan_quant::pricing::Outline;
use ratefan_tabular::error::{InputErrors, Place};
use ratefan_tabular::notes::{Note, Notes};
use ratefan_tabular::table::{Declared, Hints, Name, Sheet};
use ratefan_tabular::values::closest;

use crate::date_in_path::fill_in;
use crate::limits;
use crate::market::cap_rows::CapRows;
use crate::market::ore;
use crate::pins::PinnedFile;
use crate::problem::Problem;
use crate::trades::usual::UsualLabels;
use crate::trades::{Holding, RejectedTrade, StatedValues};

/// The name of the run file among a run's files.
pub const RUN: &str = "run";
/// The names of the files of `explain.previous` start with this.
pub const EXPLAIN: &str = "explain.";
/// Those of the night before start with this.
pub const PREVIOUS: &str = "previous.";
/// The name of the days that a run has added to histories that lag, which it leaves for the next night.
pub(crate) const HISTORY_ROWS: &str = "history_rows";
/// The names of a run's result tables start with this, when the next night takes them as inputs.
pub const TABLES: &str = "tables.";

/// One file that went into a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputFile {
    /// The run file's key for it, such as `market.curve`; [`RUN`] for the run file itself.
    pub name: String,
    /// Its path as the run file gives it, with the date filled in.
    pub written: String,
    pub path: PathBuf,
    pub bytes: Bytes,
    /// A run file may have been given its date from outside.
    pub given_date: Option<Date>,
}

impl InputFile {
    /// A file that is on no disk.
    pub fn new(name: impl Into<String>, written: impl Into<String>, bytes: Bytes) -> InputFile {
        let written = written.into();
        InputFile { name: name.into(), path: written.clone().into(), written, bytes, given_date: None }
    }

    /// Reads a file that no run file names.
    pub fn read(path: &Path) -> Result<InputFile, InputErrors> {
        let name = path.display().to_string();
        let bytes = read_whole(path).map_err(|problem| match problem {
            Problem::NoSuchFile { likely, .. } => Place::file(&name).error(Problem::NoFile { likely }),
            problem => Place::file(&name).error(problem),
        })?;
        Ok(InputFile::new(&name, &name, bytes))
    }

    pub fn with_prefix(&self, prefix: &str) -> InputFile {
        InputFile { name: format!("{prefix}{}", self.name), ..self.clone() }
    }

    /// Whether a run has written it, and no key of a run file names it.
    pub(crate) fn is_handed_on(name: &str) -> bool {
        name == HISTORY_ROWS || name.starts_with(TABLES)
    }

    pub(crate) fn is_of_other_run(&self) -> bool {
        [EXPLAIN, PREVIOUS].iter().any(|prefix| self.name.starts_with(prefix))
    }

    /// Those of `files` whose names have this prefix, without it.
    pub(crate) fn under(files: &[InputFile], prefix: &str) -> Vec<InputFile> {
        files
            .iter()
            .filter_map(|file| Some(InputFile { name: file.name.strip_prefix(prefix)?.into(), ..file.clone() }))
            .collect()
    }
}

/// A file as the run file names it.
#[derive(Clone, Debug)]
pub struct FileRef {
    pub(crate) path: String,
    pub(crate) named_at: Place,
    pub(crate) hints: Hints,
}

impl FileRef {
    /// Names another file with the same kind of rows. It may have other columns, and all its rows count.
    pub(crate) fn for_other_rows(self, path: String) -> FileRef {
        let Hints { key, decimal_mark, date_order, aliases, declared, .. } = self.hints;
        let declared = Declared { conditions: Vec::new(), ..declared };
        let hints = Hints { key, decimal_mark, date_order, aliases, declared, is_borrowed: true, ..Hints::default() };
        FileRef { path, hints, ..self }
    }
}

/// Reads files, and gathers the sources, notes and errors of them all.
#[derive(Default)]
pub struct Files {
    folder: PathBuf,
    /// Paths may hold this date.
    pub(crate) as_of: Option<Date>,
    /// Tables that stand in for files, by the name that the run gives the file or by its key.
    pub(crate) given: BTreeMap<String, Bytes>,
    pub(crate) pinned: Vec<PinnedFile>,
    /// A run from the store has these files, and reads no others.
    kept: Option<Vec<InputFile>>,
    pub sources: Vec<InputFile>,
    pub notes: Vec<Note>,
    pub errors: InputErrors,
    pub(crate) cap_rows: BTreeMap<String, CapRows>,
    /// They are in the order of the trades.
    pub outlines: Vec<Option<Outline>>,
    pub(crate) stated_values: Option<StatedValues>,
    pub rejected: Vec<RejectedTrade>,
    /// What was held on the dates of a backtest, if each has its own positions.
    pub holdings: Option<Vec<Holding>>,
    /// They are there if the trades are tried beside those of a stored run.
    pub(crate) usual_labels: Option<UsualLabels>,
    /// Whether another run only looks back on this one, and needs nothing of its past dates.
    pub(crate) is_looked_back_on: bool,
    /// The days that have been added to any history that lags.
    pub added_dates: BTreeSet<Date>,
}

impl Files {
    /// Starts a run that is no file. The files that it names are in `folder`.
    pub(crate) fn beside(folder: &Path, text: String) -> Self {
        Self {
            folder: folder.to_owned(),
            sources: vec![InputFile::new(RUN, "run.toml", text.into())],
            ..Self::default()
        }
    }

    /// Starts with the run file.
    pub(crate) fn open(run_file: &Path) -> Result<Self, InputErrors> {
        let bytes = read_whole(run_file).map_err(|problem| {
            let problem = if matches!(problem, Problem::NoSuchFile { .. }) { Problem::NoRunFile } else { problem };
            Place::file(&run_file.display().to_string()).error(problem)
        })?;
        let name = run_file.file_name().unwrap_or_default().to_string_lossy();
        let sources = vec![InputFile { path: run_file.to_owned(), ..InputFile::new(RUN, name, bytes) }];
        Ok(Self { folder: run_file.parent().unwrap_or(Path::new("")).to_owned(), sources, ..Self::default() })
    }

    /// Starts a run whose files the store has kept.
    pub(crate) fn of_kept(kept: Vec<InputFile>) -> Result<Self, InputErrors> {
        let run =
            kept.iter().find(|file| file.name == RUN).ok_or_else(|| Place::file(RUN).error(Problem::NoRunFile))?;
        Ok(Self { sources: vec![run.clone()], kept: Some(kept), ..Self::default() })
    }

    /// What `read` makes of a table whose columns have these `names`, or `None` once its errors are kept.
    pub fn read<T>(
        &mut self,
        file: &FileRef,
        names: &[Name],
        read: impl FnOnce(&Sheet, &mut Notes) -> Result<T, InputErrors>,
    ) -> Option<T> {
        self.read_as((&file.hints.key, None), file, names, read)
    }

    /// Does the same, and keeps the file under `name`. If there is a `date`, that is the one in its path.
    pub(crate) fn read_as<T>(
        &mut self,
        (name, date): (&str, Option<Date>),
        file: &FileRef,
        names: &[Name],
        read: impl FnOnce(&Sheet, &mut Notes) -> Result<T, InputErrors>,
    ) -> Option<T> {
        let source = self.fetch(name, &file.path, date.or(self.as_of));
        let source = self.errors.keep(source.map_err(|problem| file.named_at.clone().error(problem)))?;
        let sheet = Sheet::read(&source.path.display().to_string(), source.bytes.clone(), file.hints.clone());
        self.sources.push(source);
        let mut sheet = self.errors.keep(sheet.and_then(ore::split_lines))?;
        let mut notes = Notes::default();
        notes.read(sheet.format.to_string());
        let value = sheet.declare(names, &mut notes).and_then(|()| read(&sheet, &mut notes));
        // Formulas without values come first, because any other fault may only follow from them.
        let value = self.errors.keep(sheet.check_formulas(&notes.unread).map_err(InputErrors::from).and(value));
        self.notes.extend(notes.on(name));
        value
    }

    pub(crate) fn place_of(&self, file: &FileRef) -> Place {
        let source = self.sources.iter().find(|source| source.name == file.hints.key);
        Place::file(&source.map_or(file.path.clone(), |source| source.path.display().to_string()))
    }

    fn fetch(&self, key: &str, path: &str, date: Option<Date>) -> Result<InputFile, Problem> {
        let written = fill_in(path, date);
        let given = [(path, path.to_owned()), (key, format!("<{key}>"))];
        if let Some((bytes, name)) = given.into_iter().find_map(|(by, name)| Some((self.given.get(by)?, name))) {
            // It is kept as the file that it stands in for.
            let written = written.unwrap_or_else(|_| path.to_owned());
            return Ok(InputFile { path: name.into(), ..InputFile::new(key, written, bytes.clone()) });
        }
        self.fetch_path(key, &written?)
    }

    fn fetch_path(&self, key: &str, path: &str) -> Result<InputFile, Problem> {
        let (written, path) = self.locate(key, path)?;
        match &self.kept {
            None => Ok(InputFile { bytes: read_whole(&path)?, path, ..InputFile::new(key, written, Bytes::new()) }),
            Some(kept) => {
                let found = kept.iter().find(|file| file.name == key && file.written == written);
                found.cloned().ok_or(Problem::NoSuchFile { path: written, likely: None })
            }
        }
    }

    /// What this very run handed on to the next night when it was first run, as far as that has been kept.
    pub(crate) fn handed_on(&self) -> Result<Vec<InputFile>, Problem> {
        let kept = self.kept.iter().flatten().map(|file| (&file.name, &file.written));
        let known = kept.chain(self.pinned.iter().map(|pin| (&pin.input, &pin.path)));
        known
            .filter(|(name, _)| InputFile::is_handed_on(name))
            .map(|(name, path)| self.fetch_path(name, path))
            .collect()
    }

    /// Gives the path under `key` with the date filled in, and where that is on this machine.
    pub fn locate(&self, key: &str, path: &str) -> Result<(String, PathBuf), Problem> {
        let written = fill_in(path, self.as_of)?;
        let pin = self.pinned.iter().find(|pin| pin.input == key && pin.path == written);
        let own = pin.map_or(&written, |pin| &pin.kept);
        // A run file from Windows may separate folders by backslashes.
        let (path, portable) = (self.folder.join(own), self.folder.join(own.replace('\\', "/")));
        Ok((written, if !path.exists() && portable.exists() { portable } else { path }))
    }
}

fn read_whole(path: &Path) -> Result<Bytes, Problem> {
    let failed = |cause: io::Error| match cause.kind() {
        io::ErrorKind::NotFound => Problem::NoSuchFile { path: path.display().to_string(), likely: neighbour(path) },
        _ => Problem::Unreadable { path: path.display().to_string(), cause },
    };
    let file = File::open(path).map_err(failed)?;
    limits::FILE_BYTES.check(file.metadata().map_err(failed)?.len() as usize)?;
    // A pipe has no length to go by.
    let mut bytes = Vec::new();
    file.take(limits::FILE_BYTES.most + 1).read_to_end(&mut bytes).map_err(failed)?;
    limits::FILE_BYTES.check(bytes.len())?;
    Ok(bytes.into())
}

/// The file in the same folder whose name is nearly that of `path`.
fn neighbour(path: &Path) -> Option<String> {
    // Another night's file differs by a digit, and is not what was meant.
    let undated = |name: &str| name.replace(|letter: char| letter.is_ascii_digit(), "");
    let wanted = path.file_name()?.to_str()?;
    let is_dated = wanted.bytes().filter(u8::is_ascii_digit).count() >= 6;
    let folder = Path::new(".").join(path.parent()?);
    let mut names: Vec<String> =
        folder.read_dir().ok()?.flatten().filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort_unstable();
    names.retain(|name| !is_dated || undated(name) != undated(wanted));
    closest(wanted, names.iter().map(String::as_str)).map(str::to_owned)
}
