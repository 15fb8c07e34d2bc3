//! Opening the files that a run file names, and keeping a record of each.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use bytes::Bytes;
use ratefan_quant::pricing::Outline;
use ratefan_tabular::error::{InputErrors, Place};
use ratefan_tabular::notes::{Note, Notes};
use ratefan_tabular::table::{Hints, Name, Sheet};
use ratefan_tabular::values::closest;

use crate::limits;
use crate::market::cap_rows::CapRows;
use crate::market::ore;
use crate::problem::Problem;
use crate::trades::StatedValues;

/// One file that went into a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputFile {
    /// The run file's key for it, such as `market.curve`; `run` for the run file itself.
    pub name: String,
    pub path: PathBuf,
    /// BLAKE3 of the file's bytes.
    pub digest: [u8; 32],
}

/// A file as the run file names it.
#[derive(Clone, Debug)]
pub struct FileRef {
    pub(crate) path: String,
    pub(crate) named_at: Place,
    pub(crate) hints: Hints,
}

/// Reads files, and gathers the sources, notes and errors of them all.
#[derive(Default)]
pub struct Files {
    folder: PathBuf,
    /// Tables that stand in for files, by the name that the run gives the file or by its key.
    pub(crate) given: BTreeMap<String, Bytes>,
    pub sources: Vec<InputFile>,
    pub notes: Vec<Note>,
    pub errors: InputErrors,
    pub(crate) cap_rows: BTreeMap<String, CapRows>,
    /// They are in the order of the trades.
    pub outlines: Vec<Option<Outline>>,
    pub(crate) stated_values: Option<StatedValues>,
}

impl Files {
    /// Starts a run that is no file. The files that it names are in `folder`.
    pub(crate) fn beside(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), ..Self::default() }
    }

    /// Starts with the run file, and returns its bytes.
    pub(crate) fn open(run_file: &Path) -> Result<(Self, Vec<u8>), InputErrors> {
        let folder = run_file.parent().unwrap_or(Path::new("")).to_owned();
        let mut files = Self { folder, ..Self::default() };
        let bytes = files.bytes("run", run_file).map_err(|problem| {
            let problem = if matches!(problem, Problem::NoSuchFile { .. }) { Problem::NoRunFile } else { problem };
            Place::file(&run_file.display().to_string()).error(problem)
        })?;
        Ok((files, bytes))
    }

    /// What `read` makes of a table whose columns have these `names`, or `None` once its errors are kept.
    pub fn read<T>(
        &mut self,
        file: &FileRef,
        names: &[Name],
        read: impl FnOnce(&Sheet, &mut Notes) -> Result<T, InputErrors>,
    ) -> Option<T> {
        let (name, bytes) = match self.given_for(file).cloned() {
            Some(bytes) => {
                let (name, digest) = (file.hints.key.clone(), blake3::hash(&bytes).into());
                self.sources.push(InputFile { name, path: self.name_of(file).into(), digest });
                (self.name_of(file), Ok(bytes))
            }
            None => (self.name_of(file), self.bytes(&file.hints.key, &self.locate(&file.path)).map(Bytes::from)),
        };
        let bytes = bytes.map_err(|problem| file.named_at.clone().error(problem));
        let sheet = bytes.and_then(|bytes| Sheet::read(&name, bytes, file.hints.clone()));
        let mut sheet = self.errors.keep(sheet.and_then(ore::split_lines))?;
        let mut notes = Notes::default();
        notes.read(sheet.format.to_string());
        let value = sheet.declare(names, &mut notes).and_then(|()| read(&sheet, &mut notes));
        // Formulas without values come first, because any other fault may only follow from them.
        let value = self.errors.keep(sheet.check_formulas(&notes.unread).map_err(InputErrors::from).and(value));
        self.notes.extend(notes.on(&file.hints.key));
        value
    }

    pub(crate) fn place_of(&self, file: &FileRef) -> Place {
        Place::file(&self.name_of(file))
    }

    fn given_for(&self, file: &FileRef) -> Option<&Bytes> {
        self.given.get(&file.path).or_else(|| self.given.get(&file.hints.key))
    }

    fn name_of(&self, file: &FileRef) -> String {
        match self.given_for(file) {
            Some(_) if self.given.contains_key(&file.path) => file.path.clone(),
            Some(_) => format!("<{}>", file.hints.key),
            None => self.locate(&file.path).display().to_string(),
        }
    }

    /// A run file from Windows may separate folders by backslashes.
    pub fn locate(&self, written: &str) -> PathBuf {
        let (path, portable) = (self.folder.join(written), self.folder.join(written.replace('\\', "/")));
        if !path.exists() && portable.exists() { portable } else { path }
    }

    fn bytes(&mut self, name: &str, path: &Path) -> Result<Vec<u8>, Problem> {
        let failed = |cause: io::Error| match cause.kind() {
            io::ErrorKind::NotFound => {
                Problem::NoSuchFile { path: path.display().to_string(), likely: neighbour(path) }
            }
            _ => Problem::Unreadable { path: path.display().to_string(), cause },
        };
        let file = File::open(path).map_err(failed)?;
        limits::FILE_BYTES.check(file.metadata().map_err(failed)?.len() as usize)?;
        // A pipe has no length to go by.
        let mut bytes = Vec::new();
        file.take(limits::FILE_BYTES.most + 1).read_to_end(&mut bytes).map_err(failed)?;
        limits::FILE_BYTES.check(bytes.len())?;
        self.sources.push(InputFile {
            name: name.to_owned(),
            path: path.to_owned(),
            digest: blake3::hash(&bytes).into(),
        });
        Ok(bytes)
    }
}

/// The file in the same folder whose name is nearly that of `path`.
fn neighbour(path: &Path) -> Option<String> {
    let folder = Path::new(".").join(path.parent()?);
    let mut names: Vec<String> =
        folder.read_dir().ok()?.flatten().filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort_unstable();
    closest(path.file_name()?.to_str()?, names.iter().map(String::as_str)).map(str::to_owned)
}
