//! One tenor's figures in a history.

use jiff::civil::Date;
use ratefan_quant::basics::Tenor;
use ratefan_tabular::table::{Column, Row, Sheet};

use crate::yields::Quote;

/// The rates of one tenor, in either layout.
pub(super) struct Series<'a> {
    pub(super) tenor: Tenor,
    pub(super) label: String,
    /// The figures, or the bids.
    pub(super) column: Column,
    pub(super) ask: Option<Column>,
    pub(super) rows: Vec<(Date, &'a Row)>,
}

impl Series<'_> {
    pub(super) fn quotes<'q>(&'q self, sheet: &'q Sheet) -> impl Iterator<Item = Quote<'q>> {
        self.rows.iter().map(move |(_, row)| Quote {
            years: self.tenor.years(),
            cell: sheet.cell(row, &self.column),
            ask: self.ask.as_ref().map(|ask| sheet.cell(row, ask)),
        })
    }
}
