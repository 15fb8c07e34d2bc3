//! The strikes of swaptions: in a column, or as the headings of the columns of vols.

use std::collections::BTreeSet;

use ratefan_quant::market::QuotedStrike;
use ratefan_tabular::error::{InputError, InputErrors};
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Column, Sheet, Table, read_rates};
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::unit::Unit;

use super::columns::{EXPIRY, OFFSET, STRIKE, TENOR, VOL};
use super::layout::{Layout, Point};
use super::strikes::{are_offsets, is_atm, is_offset, is_zero, without_atm};
use super::wanted::Quoting;
use crate::dated::DATE;
use crate::problem::Problem;
use crate::quantities;

/// No market quotes options further from the money.
const MAX_OFFSET: f64 = 0.2;

/// Swaptions with a row for each expiry and tenor, and a column for each strike.
pub(super) fn by_columns<'a>(sheet: &'a Sheet, notes: &mut Notes) -> Option<Result<Layout<'a>, InputError>> {
    let table = Table::find(sheet, &[EXPIRY, TENOR]).ok()?;
    // Beside a column of vols, one headed `ATM` holds the strike.
    if VOL.find_in(table.header).len() == 1 {
        return None;
    }
    let by_offset = are_offsets(table.columns.iter().map(|column| column.heading.as_str()));
    let is_central = |column: &Column| is_atm(&column.heading) || (by_offset && is_zero(&column.heading));
    let is_strike = |column: &Column| is_offset(&column.heading) || Numeral::parse(&column.heading).is_some();
    let columns = table.columns.iter().filter(|column| is_central(column) || is_strike(column));
    let (central, mut others): (Vec<Column>, Vec<Column>) = columns.cloned().partition(is_central);
    match &central[..] {
        [] if others.len() < 2 => return None,
        [first, second, ..] => {
            let headings = [first, second].map(|column| column.heading.as_str().into());
            let problem = Problem::TwoAtTheMoney { headings, key: sheet.hints.key.clone() };
            return Some(Err(sheet.place_of(table.header).error(problem)));
        }
        [central] if are_spreads(&table, central, &others) => {
            notes.warn("the columns off the money hold spreads, not vols: add the vol at the money to each".into());
            others.clear();
        }
        _ => {}
    }
    // The unit in a heading such as `ATM+25bp` is the strike's.
    let vols: Vec<Column> = central
        .into_iter()
        .chain(others)
        .map(|column| Column { unit: column.unit.filter(|_| is_atm(&column.heading)), ..column })
        .collect();
    Some(Layout::with_vols(table, EXPIRY, TENOR, vols[0].clone()).map(|mut layout| {
        layout.vols = vols;
        layout
    }))
}

/// Whether most figures off the money are far below that at the money, as no smile's vols are.
fn are_spreads(table: &Table<'_>, central: &Column, others: &[Column]) -> bool {
    let figure = |row, column| Numeral::small(table.sheet.cell(row, column).text());
    let pairs = table.rows.iter().flat_map(|row| others.iter().map(move |column| (row, column)));
    let is_low: Vec<bool> =
        pairs.filter_map(|(row, column)| Some(figure(row, column)? < 0.4 * figure(row, central)?)).collect();
    2 * is_low.iter().filter(|&&is_low| is_low).count() > is_low.len()
}

/// The column that holds each row's strike, and whether it is named for offsets.
pub(super) fn strike_column(layout: &mut Layout<'_>) -> Result<Option<(Column, bool)>, InputError> {
    let table = &layout.table;
    let offset = table.column(OFFSET)?;
    let Some(column) = offset.or(table.column(STRIKE)?).cloned() else { return Ok(None) };
    let keys = [Some(&layout.down), layout.across.as_ref(), table.column(DATE)?];
    let swaptions = table.rows.iter().map(|row| keys.map(|key| key.map(|key| row.text(key.index))));
    let labels = || table.rows.iter().map(|row| row.text(column.index));
    let strikes: BTreeSet<_> = swaptions.clone().zip(labels()).collect();
    let has_smile = swaptions.collect::<BTreeSet<_>>().len() < strikes.len();
    let is_offsets = offset.is_some();
    // One plain strike for each swaption is the forward rate at which it was quoted.
    if !(is_offsets || has_smile || labels().any(is_atm) || are_offsets(labels())) {
        return Ok(None);
    }
    layout.also_used.push(column.clone());
    Ok(Some((column, is_offsets)))
}

/// The strike of each point of a layout.
pub(super) fn strikes_of(
    layout: &Layout<'_>,
    column: Option<&(Column, bool)>,
    points: &[Point<'_>],
    quoting: Quoting,
    notes: &mut Notes,
) -> Result<Vec<QuotedStrike>, InputErrors> {
    let (sheet, quoting) = (layout.table.sheet, Quoting { unit: quoting.unit.or(layout.unit()), ..quoting });
    if let Some((column, is_offsets)) = column {
        let cells: Vec<_> = points.iter().map(|point| sheet.cell(point.vol.row, column)).collect();
        return strikes(sheet, &cells, *is_offsets, quoting, notes);
    }
    if layout.is_matrix || layout.vols.len() == 1 {
        return Ok(vec![QuotedStrike::AT_THE_MONEY; points.len()]);
    }
    let headings: Vec<_> = layout.vols.iter().map(|column| sheet.cell(layout.table.header, column)).collect();
    Ok(strikes(sheet, &headings, false, quoting, notes)?.into_iter().cycle().take(points.len()).collect())
}

/// Reads cells that hold strikes, or distances from the money. An empty one is at the money.
pub(super) fn strikes(
    sheet: &Sheet,
    cells: &[Cell<'_>],
    is_offsets: bool,
    quoting: Quoting,
    notes: &mut Notes,
) -> Result<Vec<QuotedStrike>, InputErrors> {
    let is_written = |cell: &Cell<'_>| !cell.is_missing() && !is_atm(cell.text());
    let written: Vec<_> = cells.iter().copied().filter(is_written).collect();
    let stated = quoting.strike_unit.or(written.first().and_then(|cell| cell.column.unit));
    let read: Vec<QuotedStrike> = if is_offsets || are_offsets(written.iter().map(|cell| cell.text())) {
        offsets(&written, stated, notes)?.into_iter().map(QuotedStrike::Offset).collect()
    } else {
        let (rates, _) = read_rates(sheet, &written, stated.or(quoting.unit), &quantities::STRIKES)?;
        rates.into_iter().flatten().map(QuotedStrike::Absolute).collect()
    };
    let mut read = read.into_iter();
    let mut strike = |cell| is_written(cell).then(|| read.next()).flatten().unwrap_or(QuotedStrike::AT_THE_MONEY);
    Ok(cells.iter().map(&mut strike).collect())
}

/// Without a stated unit, the size of the largest tells it: markets quote from 10 bp to under 10% from the money.
fn offsets(cells: &[Cell<'_>], stated: Option<Unit>, notes: &mut Notes) -> Result<Vec<f64>, InputErrors> {
    const EXPECTED: &str = "a distance from the money such as -50bp, of at most 20%";
    let numeral = |cell: &Cell<'_>| Numeral::parse(&without_atm(cell.text())).ok_or_else(|| cell.is_not(EXPECTED));
    let numerals = InputErrors::gather(cells.iter().map(numeral))?;
    let value = |numeral: &Numeral, unit| numeral.value(numeral.own_mark(), unit);
    let bare = numerals.iter().filter(|numeral| numeral.unit.is_none());
    let largest = bare.filter_map(|numeral| value(numeral, Unit::Decimal)).map(f64::abs).fold(0.0, f64::max);
    let unit = stated.unwrap_or(match largest {
        10.0.. => Unit::Bp,
        0.1.. => Unit::Percent,
        _ => Unit::Decimal,
    });
    if largest > 0.0 {
        notes.read(format!("distances from the money in {unit}"));
    }
    let offset = |(cell, numeral): (&Cell<'_>, &Numeral)| {
        value(numeral, unit).filter(|offset| offset.abs() <= MAX_OFFSET).ok_or_else(|| cell.is_not(EXPECTED))
    };
    InputErrors::gather(cells.iter().zip(&numerals).map(offset))
}
