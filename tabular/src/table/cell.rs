//! One cell of a sheet, and the errors that point to it.

use std::error::Error;

use super::row::{Column, Row};
use super::sheet::Sheet;
use crate::error::InputError;
use crate::problem::Problem;
use crate::values::{is_error_value, is_missing};
use crate::wording::Quoted;

/// A cell that knows where it is.
#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub(super) sheet: &'a Sheet,
    pub row: &'a Row,
    pub column: &'a Column,
    /// One item, if the cell holds a list.
    part: Option<&'a str>,
}

impl Sheet {
    pub fn cell<'a>(&'a self, row: &'a Row, column: &'a Column) -> Cell<'a> {
        Cell { sheet: self, row, column, part: None }
    }
}

impl<'a> Cell<'a> {
    pub fn text(self) -> &'a str {
        self.part.unwrap_or_else(|| self.row.text(self.column.index))
    }

    /// A piece of its text, to be read as if it were all.
    pub fn part(self, text: &'a str) -> Self {
        Self { part: Some(text.trim()), ..self }
    }

    /// The items of a list with semicolons or bars between them.
    pub fn items(self) -> impl Iterator<Item = Self> {
        self.text().split([';', '|']).map(move |text| self.part(text)).filter(|item| !item.text().is_empty())
    }

    pub fn is_missing(self) -> bool {
        is_missing(self.text())
    }

    /// Whether it holds the value of the key `defaults`.
    pub fn is_default(self) -> bool {
        self.row.defaulted.contains(&self.column.index)
    }

    pub(super) fn is_stored_number(self) -> bool {
        self.row.stored_numbers.binary_search(&self.column.index).is_ok()
    }

    pub fn error(self, problem: impl Error + Send + Sync + 'static) -> InputError {
        let place = match &self.sheet.turned_from {
            Some(rows) => self.sheet.place().row(rows.get(self.column.index).copied()).column(self.row.number),
            None => self.sheet.place_of(self.row).column(self.column),
        };
        match self.is_default() {
            true => place.by_default(&self.sheet.hints.key).error(problem),
            false => place.error(problem),
        }
    }

    /// Completes an error about a word that is not known.
    pub fn words_key(self) -> String {
        let (key, column, word) = (&self.sheet.hints.key, self.column, Quoted::from(self.text()));
        match self.is_default() {
            true => String::new(),
            false => format!("; or say what it stands for, with {key}.words = {{ {column} = {{ {word} = \"...\" }} }}"),
        }
    }

    /// For a cell that has a meaning when it is empty, which a failed formula must not take.
    pub fn check_no_error_value(self) -> Result<(), InputError> {
        if !is_error_value(self.text()) {
            return Ok(());
        }
        let (key, column, word) = (&self.sheet.hints.key, self.column, Quoted::from(self.text()));
        Err(self.is_not(format!(
            "a value, since a failed look-up takes no default; if it stands for an empty cell, set \
             {key}.words = {{ {column} = {{ {word} = \"\" }} }}"
        )))
    }

    /// The error for a cell that does not hold `expected`.
    pub fn is_not(self, expected: impl Into<String>) -> InputError {
        let expected = expected.into();
        match self.text() {
            "" => self.error(Problem::EmptyCell { expected }),
            text => self.error(Problem::BadValue { value: text.into(), likely: None, expected }),
        }
    }
}
