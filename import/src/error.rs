//! Why a whole file is refused.

use std::io;

#[derive(Debug, thiserror::Error)]
pub enum FileError {
    #[error("it cannot be read ({0}): name a file that you may read")]
    Unreadable(io::Error),
    #[error("line {line} is not XML ({cause}): export the file again")]
    Malformed { line: usize, cause: String },
    #[error("it declares entities or a document type, which are not read: remove the DOCTYPE")]
    DocumentType,
    #[error("it has more than {most} {what}, which is the limit: check that it is a portfolio")]
    TooLarge { most: usize, what: &'static str },
    #[error("it has neither ORE's <Trade> nor FpML's <trade>: name a portfolio in one of these formats")]
    NoTrades,
    /// This alone is no fault of the file.
    #[error(transparent)]
    Scratch(#[from] ScratchError),
}

#[derive(Debug, thiserror::Error)]
#[error("a temporary file cannot be used ({0}): set TMPDIR to a folder that has room")]
pub struct ScratchError(#[from] io::Error);
