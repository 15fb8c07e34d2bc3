//! The rows of a file, whatever its format, and the places in it.

use super::format::Format;
use super::hints::Hints;
use super::row::Row;
use super::text;
use crate::error::{InputError, Place};
use crate::notes::Unread;
use crate::problem::Problem;

/// The rows of a file that are not empty.
#[derive(Debug)]
pub struct Sheet {
    pub(super) file: String,
    pub hints: Hints,
    pub format: Format,
    pub rows: Vec<Row>,
    pub applied: Applied,
    /// In a transposed sheet this holds the file's row for each column. A row's number is then the file's column.
    pub(super) turned_from: Option<Vec<usize>>,
}

/// What the declared keys did to a sheet.
#[derive(Debug, Default)]
pub struct Applied {
    /// The rows that `where` left out, each with the column that did not match.
    pub left_out: Vec<(Row, usize)>,
    /// The columns that have served to choose rows.
    pub choosing: Vec<usize>,
    /// In these of them the rows that are kept all agree, so they can no longer tell one row from another.
    pub settled: Vec<usize>,
    pub(crate) ignored: Vec<usize>,
}

impl Sheet {
    /// How far down a header is looked for.
    pub const TITLE_ROWS: usize = 200;

    /// A table of the same file with other rows, each under the number that it has in the file.
    pub fn recast(&self, headings: &[&str], rows: impl IntoIterator<Item = (usize, Vec<String>)>) -> Self {
        let headings = headings.iter().map(|&heading| heading.to_owned()).collect();
        let row = |(number, cells): (usize, Vec<String>)| {
            let mut row = Row::new(number);
            cells.iter().for_each(|cell| row.push_text(cell));
            row
        };
        let rows = [(0, headings)].into_iter().chain(rows).map(row).collect();
        let (file, hints, format) = (self.file.clone(), self.hints.clone(), self.format.clone());
        Self { file, hints, format, rows, applied: Applied::default(), turned_from: None }
    }

    pub fn place(&self) -> Place {
        match &self.format {
            Format::Workbook { sheet, .. } => Place::file(&self.file).sheet(sheet),
            _ => Place::file(&self.file),
        }
    }

    pub fn place_of(&self, row: &Row) -> Place {
        // Parquet's column names stand in no row.
        let number = Some(row.number).filter(|&number| number > 0);
        match (&self.turned_from, number) {
            (Some(_), Some(number)) => self.place().column(number),
            _ => self.place().row(number),
        }
    }

    /// The file's name without its folder, and the sheet's.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let sheet = if let Format::Workbook { sheet, .. } = &self.format { Some(sheet.as_str()) } else { None };
        self.file.rsplit(['/', '\\']).next().into_iter().chain(sheet)
    }

    /// A formula without a value looks like a blank cell, and must not get a blank cell's default.
    pub fn check_formulas(&self, unread: &Unread) -> Result<(), InputError> {
        let unread = &Unread { columns: [&unread.columns[..], &self.applied.ignored].concat(), ..*unread };
        match &self.format {
            Format::Workbook { unsaved, .. } => unsaved.check(unread).map_err(|problem| self.place().error(problem)),
            _ => Ok(()),
        }
    }

    /// The fault, if `text` suggests that the file's encoding was guessed wrong.
    pub fn garbled(&self, text: &str) -> Option<Problem> {
        (matches!(self.format, Format::Text { is_guess: true, .. }) && text::looks_garbled(text))
            .then(|| Problem::Garbled { value: text.into(), key: self.hints.key.clone() })
    }

    /// A cell beyond the last heading means that a separator inside a value has moved its neighbours.
    pub fn check_width(&self, row: &Row, header: &Row) -> Result<(), InputError> {
        match row.filled().last() {
            Some((index, text)) if index >= header.len() => {
                Err(self.place_of(row).error(Problem::BeyondHeader { columns: header.len(), value: text.into() }))
            }
            _ => Ok(()),
        }
    }
}
