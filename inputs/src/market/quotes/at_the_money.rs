//! Finding the quotes at the money among those at a distance from it.

use ratefan_tabular::error::InputError;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::says;

use super::columns::{OFFSET, STRIKE};
use super::layout::Layout;
use super::strikes::{are_offsets, is_atm, is_offset, is_zero};

const OFF_THE_MONEY: &str = "not at the money";

/// Keeps the rows at the money, where a column says which those are.
pub(super) fn keep_rows(layout: &mut Layout<'_>, notes: &mut Notes) -> Result<(), InputError> {
    let table = &layout.table;
    let offset = table.column(OFFSET)?;
    let Some(column) = offset.or(table.column(STRIKE)?).cloned() else { return Ok(()) };
    let labels = table.rows.iter().map(|row| row.text(column.index));
    let by_offset = offset.is_some() || are_offsets(labels.clone());
    // Other strikes are taken for the forward rates at which the quotes were made.
    if !by_offset && !labels.clone().any(|text| says(text, &["atm", "atmf"])) {
        return Ok(());
    }
    let (kept, others): (Vec<_>, Vec<_>) = table.rows.iter().copied().partition(|row| {
        let cell = table.sheet.cell(row, &column);
        cell.is_missing() || is_atm(cell.text()) || (by_offset && is_zero(cell.text()))
    });
    let is_strike = |text: &str| is_offset(text) || Numeral::parse(text).is_some();
    if let Some(row) = others.iter().find(|row| kept.is_empty() || !is_strike(row.text(column.index))) {
        return Err(table.sheet.cell(row, &column).is_not("only the quotes at the money"));
    }
    notes.dropped_rows(others.iter().map(|row| row.number), OFF_THE_MONEY);
    layout.table.rows = kept;
    layout.also_used.push(column);
    Ok(())
}

/// Of caps that are quoted by their distance from the money, keeps those at the money, if there are any.
pub(super) fn drop_offsets(layout: &mut Layout<'_>, notes: &mut Notes) -> Result<(), InputError> {
    let table = &layout.table;
    if layout.is_matrix {
        let headings = || layout.vols.iter().map(|column| column.heading.as_str());
        if headings().any(is_offset) && headings().any(is_atm) && !headings().any(is_zero) {
            layout.vols.retain(|column| is_atm(&column.heading));
        }
    } else if table.column(OFFSET)?.is_some()
        || layout.across.as_ref().is_some_and(|strike| {
            table.cells(strike).any(|cell| is_offset(cell.text()))
                && table.cells(strike).any(|cell| is_atm(cell.text()))
        })
    {
        keep_rows(layout, notes)?;
        layout.across = None;
    }
    Ok(())
}
