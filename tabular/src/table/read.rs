//! From the bytes of a file to its sheet.

use bytes::Bytes;

use super::hints::Hints;
use super::sheet::{Applied, Sheet};
use super::{column_key, parquet, text, workbook};
use crate::error::{InputError, Place};
use crate::problem::Problem;

impl Sheet {
    /// The format is told from the content: a file's extension is often wrong.
    pub fn read(file: &str, bytes: Bytes, hints: Hints) -> Result<Self, InputError> {
        let read = if parquet::is_parquet(&bytes) {
            parquet::read(bytes).map_err(|problem| (None, problem))
        } else if workbook::is_workbook(&bytes) {
            workbook::read(&bytes, hints.sheet.as_deref()).map_err(|problem| (None, problem))
        } else {
            text::read(&bytes, hints.encoding)
        };
        let (mut rows, format) = read.map_err(|(row, problem)| Place::file(file).row(row).error(problem))?;
        rows.retain(|row| row.filled().next().is_some());
        if rows.is_empty() {
            return Err(Place::file(file).error(Problem::Empty));
        }
        let hints = hints.borne_out_by(&rows);
        column_key::mark(&mut rows, &hints.aliases);
        Ok(Self { file: file.to_owned(), hints, format, rows, applied: Applied::default(), turned_from: None })
    }
}
