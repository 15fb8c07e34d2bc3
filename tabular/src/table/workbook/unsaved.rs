//! Formulas whose values are not in the file. Each is an error, unless the table's reader has passed it over.

use crate::notes::Unread;
use crate::problem::Problem;

#[derive(Clone, Debug)]
pub struct UnsavedFormulas {
    /// The sheet's column of a row's first cell, from 0.
    pub(super) first_column: usize,
    /// Each one's row number and index in the row.
    pub(super) cells: Vec<(usize, usize)>,
}

impl UnsavedFormulas {
    pub fn check(&self, unread: &Unread) -> Result<(), Problem> {
        let is_read = |&&(row, index): &&(usize, usize)| {
            row == unread.header_row || (row > unread.header_row && !unread.columns.contains(&index))
        };
        let name = |(row, index): &(usize, usize)| format!("{}{row}", letters(self.first_column + index));
        let names: Vec<String> = self.cells.iter().filter(is_read).map(name).collect();
        if names.is_empty() { Ok(()) } else { Err(Problem::UnsavedFormulas(names)) }
    }
}

/// A, B, ..., Z, AA, AB, ...
pub(super) fn letters(column: usize) -> String {
    let mut name = (column / 26).checked_sub(1).map(letters).unwrap_or_default();
    name.push(char::from(b'A' + (column % 26) as u8));
    name
}
