//! Terms that can change a trade's value, and that ratefan values in one way only. A trade whose cell says
//! anything else is refused.
//!
//! To add a term, give it a line in [`table`] and a check in [`checks`] or [`date_checks`]. To honour one, move its headings to the
//! fields of `columns.rs`.

mod checks;
mod date_checks;
mod entry;
mod table;

use ratefan_quant::products::Trade;

use self::entry::{Entry, Verdict};
pub(super) use self::table::Term;
use super::Venue;
use super::cells::Cells;
use super::columns::{Columns, Field};
use crate::error::InputErrors;
use crate::problem::Problem;
use crate::table::{Column, Row, Sheet};

/// Checks each trade against the file's columns of such terms.
pub(super) struct Unvalued<'a> {
    sheet: &'a Sheet,
    columns: &'a Columns<'a>,
    cells: &'a Cells,
    venue: &'a Venue<'a>,
    /// For each of the columns, whether some cell could be neither confirmed nor refused.
    is_unused: Vec<bool>,
}

impl<'a> Unvalued<'a> {
    pub(super) fn new(sheet: &'a Sheet, columns: &'a Columns<'a>, cells: &'a Cells, venue: &'a Venue<'a>) -> Self {
        Self { sheet, columns, cells, venue, is_unused: vec![false; columns.unvalued.len()] }
    }

    pub(super) fn check(&mut self, row: &Row, trade: &Trade, errors: &mut InputErrors) {
        let Self { sheet, columns, cells, venue, .. } = *self;
        let filled = |column| Some(sheet.cell(row, column)).filter(|cell| !cell.is_missing());
        let currency = venue.standard.name().split_once('-').map(|(currency, _)| currency);
        let currency = currency.or_else(|| Some(filled(columns.get(Field::Currency)?)?.text()));
        let premium_date = columns.of_term("premium_date").and_then(filled);
        for (&(column, term), is_unused) in columns.unvalued.iter().zip(&mut self.is_unused) {
            let Some(cell) = filled(column) else { continue };
            match (term.check)(&Entry { cell, trade, cells, venue, currency, premium_date }) {
                Verdict::Agrees => {}
                Verdict::Unused => *is_unused = true,
                Verdict::Differs => errors.push(cell.error(Problem::UnvaluedTerm {
                    id: trade.id.as_str().into(),
                    value: cell.text().into(),
                    instead: term.instead.replace("{conventions}", venue.standard.name()),
                    column: column.to_string(),
                })),
            }
        }
    }

    pub(super) fn unused(&self) -> impl Iterator<Item = &'a Column> {
        let columns = self.columns.unvalued.iter().zip(&self.is_unused);
        columns.filter(|(_, is_unused)| **is_unused).map(|(&(column, _), _)| column)
    }
}
