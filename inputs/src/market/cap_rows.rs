//! Where each cap was quoted, for faults that show only when the model is fitted.

use std::collections::BTreeMap;
use std::fmt::Display;

use ratefan_quant::lmm::{Quote, QuotedCap};

use crate::table::{Cell, Sheet};

#[derive(Clone, Debug, Default)]
pub struct CapRows {
    file: String,
    /// Each quote with its row's number and its column's index.
    cells: Vec<(Quote<QuotedCap>, usize, usize)>,
    column_names: BTreeMap<usize, String>,
}

impl CapRows {
    pub(crate) fn new(sheet: &Sheet, quotes: &[Quote<QuotedCap>], cells: &[Cell<'_>]) -> Self {
        let mut rows = Self { file: sheet.place().to_string(), ..Self::default() };
        for (quote, cell) in quotes.iter().zip(cells) {
            rows.cells.push((quote.clone(), cell.row.number, cell.column.index));
            rows.column_names.entry(cell.column.index).or_insert_with(|| cell.column.to_string());
        }
        rows
    }

    /// The message for a `fault` of the first of `quotes`, which the others may have a part in.
    pub fn locate(&self, quotes: &[Quote<QuotedCap>], fault: &impl Display) -> String {
        let mut places = quotes.iter().filter_map(|quote| {
            let (_, row, column) = self.cells.iter().find(|(other, ..)| other == quote)?;
            Some((quote.instrument.maturity, format!("row {row}, column {}", self.column_names[column])))
        });
        let Some((_, place)) = places.next() else { return fault.to_string() };
        let others: Vec<_> = places.map(|(maturity, place)| format!("the {maturity} cap in {place}")).collect();
        let others = if others.is_empty() { String::new() } else { format!(" (see also {})", others.join(" and ")) };
        format!("{}, {place}: {fault}{others}", self.file)
    }
}
