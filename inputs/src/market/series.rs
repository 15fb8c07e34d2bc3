//! The rows of one series, in a table that may hold several.

use ratefan_quant::basics::{Currency, Index};
use ratefan_tabular::error::InputError;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Column, Table};

use crate::index_names::IndexName;
use crate::problem::Problem;

/// Keeps the rows with a cell that is `series` or, if there are none, that contains it.
pub(super) fn keep_series(table: &mut Table<'_>, series: Option<&str>, notes: &mut Notes) -> Result<(), InputError> {
    let Some(series) = series else { return Ok(()) };
    let wanted = series.to_lowercase();
    let is_exact = table.rows.iter().flat_map(|row| row.filled()).any(|(_, text)| text.to_lowercase() == wanted);
    let matches = |text: String| if is_exact { text == wanted } else { text.contains(&wanted) };
    let others = table.rows.extract_if(.., |row| !row.filled().any(|(_, text)| matches(text.to_lowercase())));
    notes.dropped_rows(others.map(|row| row.number), "not of `series`");
    match table.rows.is_empty() {
        true => Err(table.sheet.place().error(Problem::NoSuchSeries { series: series.into() })),
        false => Ok(()),
    }
}

/// Whether a column only says what the run file has said: the `series`, the currency or the index.
pub(super) fn is_label_of(
    table: &Table<'_>,
    column: &Column,
    series: Option<&str>,
    currency: Currency,
    index: Option<&Index>,
) -> bool {
    let series = series.map(str::to_lowercase);
    let is_own = |cell: Cell<'_>| {
        series.as_ref().is_some_and(|series| cell.text().to_lowercase().contains(series))
            || cell.text().parse() == Ok(currency)
            || IndexName::parse(cell.text()).zip(index).is_some_and(|(name, index)| name.fits(index))
    };
    table.cells(column).all(is_own)
}
