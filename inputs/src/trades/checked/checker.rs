//! Checks each trade against the file's columns of terms that it does not read.

use ratefan_tabular::error::InputErrors;
use ratefan_tabular::table::{Column, Row, Sheet};

use super::entry::{Entry, Subject, Verdict};
use crate::problem::Problem;
use crate::trades::cells::Cells;
use crate::trades::columns::Columns;
use crate::trades::field::Field;
use crate::trades::venue::Venue;

pub(in crate::trades) struct Checker<'a> {
    sheet: &'a Sheet,
    columns: &'a Columns<'a>,
    cells: &'a Cells<'a>,
    venue: &'a Venue<'a>,
    /// A column is marked if one of its cells could be neither confirmed nor refused.
    is_unused: Vec<bool>,
}

impl<'a> Checker<'a> {
    pub(in crate::trades) fn new(
        sheet: &'a Sheet,
        columns: &'a Columns<'a>,
        cells: &'a Cells<'a>,
        venue: &'a Venue<'a>,
    ) -> Self {
        Self { sheet, columns, cells, venue, is_unused: vec![false; columns.checked.len()] }
    }

    /// Checks all but the fields that `were_read` into the trade.
    pub(in crate::trades) fn check(
        &mut self,
        row: &Row,
        trade: &Subject<'_>,
        were_read: impl Fn(Field) -> bool,
        errors: &mut InputErrors,
    ) {
        let Self { sheet, columns, cells, venue, .. } = *self;
        for (&(column, term, field), is_unused) in columns.checked.iter().zip(&mut self.is_unused) {
            let cell = sheet.cell(row, column);
            if cell.is_missing() || field.is_some_and(&were_read) {
                continue;
            }
            let index = venue.index_of(trade.terms);
            match (term.check)(&Entry { cell, trade, cells, venue, index }) {
                Verdict::Agrees => {}
                Verdict::Unused => *is_unused = true,
                Verdict::Differs => errors.push(cell.error(Problem::UnvaluedTerm {
                    id: trade.id.into(),
                    value: cell.text().into(),
                    instead: term.instead.replace("{index}", &index.name),
                    column: column.to_string(),
                })),
            }
        }
    }

    pub(in crate::trades) fn unused(&self) -> impl Iterator<Item = &'a Column> {
        let columns = self.columns.checked.iter().zip(&self.is_unused);
        columns.filter(|(_, is_unused)| **is_unused).map(|(&(column, ..), _)| column)
    }
}
