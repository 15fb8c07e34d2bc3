//! What a row of a par curve may say against the way in which it is read. These hold with and without `instrument`.

use ratefan_quant::basics::Index;
use ratefan_tabular::error::InputError;
use ratefan_tabular::table::{Cell, Row, Sheet, Table};
use ratefan_tabular::values::tenor::{Mention, TimeUnit};
use ratefan_tabular::values::{fold, says, ticker};

use super::columns::{Columns, INDEX, START};
use super::contracts::Contract;
use super::wanted::Wanted;
use crate::index_names::IndexName;
use crate::labels::forward::{first_other_than_spot, other_than_spot, starts_after_spot};
use crate::problem::Problem;

/// The row's tenor in years. It is zero if the row names none.
fn years(columns: &Columns, row: &Row) -> f64 {
    let unit = columns.tenor_unit.as_ref().map_or("", |column| row.text(column.index));
    let tenor = format!("{} {unit}", row.text(columns.placing().index));
    Mention::find(tenor.trim(), TimeUnit::Year).map_or(0.0, |mention| mention.tenor.years())
}

/// Refuses those of `rows`, which are about to be read as deposits and swaps from spot, that say otherwise in any cell.
pub(super) fn check_spot_rows(
    table: &Table<'_>,
    columns: &Columns,
    rows: &[&Row],
    wanted: &Wanted<'_>,
) -> Result<(), InputError> {
    let (sheet, key) = (table.sheet, &table.sheet.hints.key);
    let cells = rows.iter().flat_map(|&row| table.columns.iter().map(move |column| sheet.cell(row, column)));
    // That is the usual name of a curve that projects an index. A column that holds it is named as unused.
    let cells = cells.filter(|cell| !says(cell.text(), &["forward curve", "fwd curve"]));
    let labels = cells.clone().map(|cell| (cell, cell.text(), years(columns, cell.row)));
    let is_contract =
        |cell: &Cell<'_>| Contract::parse(cell.text(), wanted.as_of).is_some_and(|own| own.listing().is_some());
    let forward = first_other_than_spot(labels).or_else(|| Some((cells.clone().find(is_contract)?, "futures")));
    if let Some((cell, says)) = forward {
        let (value, column) = (cell.text().into(), cell.column.to_string());
        return Err(cell.error(Problem::ForwardQuote { value, says, column, key: key.clone() }));
    }
    check_index(table, columns, rows, wanted)
}

/// Without a column of types, a later `start` or a heading of spreads would be passed over.
pub(super) fn check_untyped(table: &Table<'_>, columns: &Columns, wanted: &Wanted<'_>) -> Result<(), InputError> {
    let heading = columns.value.heading.as_str();
    if let Some(says) = other_than_spot(heading) {
        let remedy = "give each row its type in a column `instrument`";
        return Err(table.sheet.place_of(table.header).error(Problem::OtherQuantity {
            heading: heading.into(),
            says,
            remedy,
        }));
    }
    let is_later = |cell: &Cell<'_>| starts_after_spot(cell.text(), wanted.as_of);
    let later = table.column(START)?.and_then(|column| table.cells(column).find(is_later));
    let key = table.sheet.hints.key.clone();
    later.map_or(Ok(()), |cell| Err(cell.error(Problem::ForwardStart { value: cell.text().into(), key })))
}

/// Whether a ticker is that of a swap or a deposit from spot, and of its row's tenor.
pub(super) fn is_spot_ticker(columns: &Columns, ticker: Cell<'_>) -> bool {
    let is_swap = ticker::index_of_swap(ticker.text()).is_some();
    let own = Mention::find(ticker.text(), TimeUnit::Year).map(|mention| mention.tenor.years());
    let is_of_tenor = own.is_some_and(|own| columns.tenor.is_none() || own == years(columns, ticker.row));
    (is_swap && is_of_tenor) || (!is_swap && IndexName::parse(ticker.text()).is_some())
}

/// Refuses swaps that name another index than the curve's, by a column `index` or by the type `OIS`. Short deposits
/// may be of any tenor.
fn check_index(table: &Table<'_>, columns: &Columns, rows: &[&Row], wanted: &Wanted<'_>) -> Result<(), InputError> {
    let Some(index) = wanted.index().filter(|index| !index.is_textbook()) else { return Ok(()) };
    let named = table.column(INDEX)?;
    let is_other = |cell: &Cell<'_>| match named.is_some_and(|column| column.index == cell.column.index) {
        true => IndexName::parse(cell.text()).is_some_and(|name| !name.fits(index)),
        false => {
            !index.is_overnight()
                && fold(cell.text()) == "ois"
                && !says(&cell.column.heading, &["discount", "discounting", "collateral", "csa"])
        }
    };
    let rows = rows.iter().filter(|row| years(columns, row) > 1.0);
    let mut cells = rows.flat_map(|&row| table.columns.iter().map(move |column| table.sheet.cell(row, column)));
    cells.find(is_other).map_or(Ok(()), |cell| Err(other_index(cell, index, table.sheet)))
}

/// The error for a cell that names another index than the curve's.
pub(super) fn other_index(cell: Cell<'_>, index: &Index, sheet: &Sheet) -> InputError {
    let (value, index, key) = (cell.text().into(), index.name.clone(), sheet.hints.key.clone());
    cell.error(Problem::QuoteOfOtherIndex { value, index, column: cell.column.to_string(), key })
}
