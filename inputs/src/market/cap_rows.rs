//! Where each cap was quoted, for faults that show only when the model is fitted.

use std::collections::BTreeMap;
use std::fmt::Display;

use ratefan_quant::market::{Quote, QuotedCap};
use ratefan_tabular::table::{Cell, Sheet};

/// Where some cells of one file are.
#[derive(Clone, Debug, Default)]
pub(crate) struct Positions {
    file: String,
    /// Each one's row number and column index.
    cells: Vec<(usize, usize)>,
    column_names: BTreeMap<usize, String>,
}

impl Positions {
    pub(crate) fn new<'a>(sheet: &Sheet, cells: impl Iterator<Item = Cell<'a>>) -> Self {
        let mut positions = Self { file: sheet.place().to_string(), ..Self::default() };
        for cell in cells {
            positions.cells.push((cell.row.number, cell.column.index));
            positions.column_names.entry(cell.column.index).or_insert_with(|| cell.column.to_string());
        }
        positions
    }

    fn describe(&self, at: usize) -> String {
        let (row, column) = self.cells[at];
        format!("row {row}, column {}", self.column_names[&column])
    }
}

#[derive(Clone, Debug, Default)]
pub struct CapRows {
    quotes: Vec<Quote<QuotedCap>>,
    /// They are in the order of the quotes.
    positions: Positions,
}

impl CapRows {
    pub(crate) fn new(quotes: Vec<Quote<QuotedCap>>, positions: Positions) -> Self {
        Self { quotes, positions }
    }

    /// The message for a `fault` of the first of `quotes`, which the others may have a part in.
    pub fn locate(&self, quotes: &[Quote<QuotedCap>], fault: &impl Display) -> String {
        let mut places = quotes.iter().filter_map(|quote| {
            // A quote without a date gets one when it extends a history.
            let at =
                self.quotes.iter().position(|own| Quote { date: own.date.or(quote.date), ..own.clone() } == *quote)?;
            Some((quote.instrument.maturity, self.positions.describe(at)))
        });
        let Some((_, place)) = places.next() else { return fault.to_string() };
        let others: Vec<_> = places.map(|(maturity, place)| format!("the {maturity} cap in {place}")).collect();
        let others = if others.is_empty() { String::new() } else { format!(" (see also {})", others.join(" and ")) };
        format!("{}, {place}: {fault}{others}", self.positions.file)
    }
}
