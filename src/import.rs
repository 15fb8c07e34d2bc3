//! `ratefan import`: prints FpML's and ORE's trades as a trades file.

use std::fs::File;
use std::io;
use std::path::PathBuf;

use ratefan_import::{FileError, Import};
use ratefan_report::format::count;

use crate::failure::Failure;

/// A file that cannot be read at all is bad input, and nothing is printed.
pub(crate) fn run(files: &[PathBuf], party: Option<&str>) -> Result<(), Failure> {
    let (mut import, mut faults) = (Import::new(party), Vec::new());
    for path in files {
        let name = path.display().to_string();
        match File::open(path).map_err(FileError::Unreadable).and_then(|file| import.add(&name, file)) {
            Ok(()) => {}
            Err(FileError::Scratch(error)) => return Err(Failure::run(error)),
            Err(fault) => faults.push(format!("{name}: {fault}")),
        }
    }
    if !faults.is_empty() {
        return Err(Failure::bad_input(faults.join("\n  ")));
    }
    let mut output = import.finish().map_err(Failure::run)?;
    // A reader that has left, as `head` does, is no failure.
    if let Err(error) = output.write_trades(io::stdout().lock())
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        return Err(Failure::run(format!("cannot write to standard output: {error}")));
    }
    for note in output.take_notes().map_err(Failure::run)? {
        let note = note.map_err(Failure::run)?;
        tracing::warn!("{note}");
    }
    let left_out = output.refusals().len();
    if left_out == 0 {
        return Ok(());
    }
    let all = count((left_out + output.trade_count()) as u64, "trade");
    Err(Failure::run(format!("{left_out} of {all} could not be converted\n  {}", output.refusals().join("\n  "))))
}
