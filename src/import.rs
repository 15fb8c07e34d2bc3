//! `ratefan import`: prints FpML's and ORE's trades as a trades file.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use ratefan_import::{Import, MAX_BYTES, XmlError};
use ratefan_report::format::count;

use crate::console;
use crate::failure::Failure;

#[derive(Debug, thiserror::Error)]
enum FileError {
    #[error("it cannot be read ({0}): name a file that you may read")]
    Unreadable(#[from] io::Error),
    #[error(transparent)]
    Xml(#[from] XmlError),
}

fn add(import: &mut Import, path: &Path, party: Option<&str>) -> Result<(), FileError> {
    let (file, mut bytes) = (File::open(path)?, Vec::new());
    if file.metadata()?.len() > MAX_BYTES {
        return Err(XmlError::TooLarge { most: MAX_BYTES, what: "bytes" }.into());
    }
    // A pipe has no length to go by.
    file.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    Ok(import.add(&path.display().to_string(), &bytes, party)?)
}

/// A file that cannot be read at all is bad input, and nothing is printed.
pub(crate) fn run(files: &[PathBuf], party: Option<&str>) -> Result<(), Failure> {
    let mut import = Import::default();
    let faults =
        files.iter().filter_map(|path| Some(format!("{}: {}", path.display(), add(&mut import, path, party).err()?)));
    let faults: Vec<String> = faults.collect();
    if !faults.is_empty() {
        return Err(Failure::bad_input(faults.join("\n  ")));
    }
    console::print(import.to_csv())?;
    import.notes.iter().for_each(|note| tracing::warn!("{note}"));
    if import.refusals.is_empty() {
        return Ok(());
    }
    let (left_out, all) = (import.refusals.len(), import.refusals.len() + import.trade_count());
    Err(Failure::run(format!(
        "{left_out} of {} could not be converted\n  {}",
        count(all as u64, "trade"),
        import.refusals.join("\n  ")
    )))
}
