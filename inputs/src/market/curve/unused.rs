//! The columns of a curve's table that are not read.

use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Column, Table};
use ratefan_tabular::values::number::Numeral;

use super::columns::{Columns, RATE, TICKER, mostly};
use super::guards;
use super::wanted::Wanted;
use crate::labels::heading::{Kind, QuoteSide, is_beside_rates};
use crate::market::series::is_label_of;

/// Names the columns that are not `used`, but for the other figures of the same points and the labels of `series`.
/// The table `has_types` if a column says what instrument each row is.
pub(super) fn name(
    table: &Table<'_>,
    columns: &Columns,
    used: &[&Column],
    has_types: bool,
    wanted: &Wanted<'_>,
    notes: &mut Notes,
) {
    let tickers = TICKER.find_in(table.header);
    // A ticker that is not known may be that of a FRA or a spread. Only a par curve without types would misread it.
    let is_typed = columns.kind != Kind::Par || has_types;
    let is_harmless = |ticker: Cell<'_>| is_typed || ticker.is_missing() || guards::is_spot_ticker(columns, ticker);
    let is_understood = |column: &Column| {
        let is_figure = QuoteSide::named_in(&column.heading).is_some() || Kind::suggested_by(&column.heading).is_some();
        // Where `column` has chosen among several curves side by side, the others are no terms of this one.
        let is_other_curve = table.sheet.keyed(RATE).is_some()
            && !is_beside_rates(&column.heading)
            && mostly(table, column, |cell| Numeral::parse(cell.text()).is_some());
        is_figure
            || is_other_curve
            || (tickers.contains(&column.index) && table.cells(column).all(is_harmless))
            || is_label_of(table, column, wanted.selection.series.as_deref(), wanted.currency, wanted.index())
    };
    table.name_rest(used, is_understood, notes);
}
