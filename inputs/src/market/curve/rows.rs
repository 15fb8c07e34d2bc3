//! Which rows of a curve's table are points of the curve.

use jiff::civil::Date;
use ratefan_quant::basics::Tenor;
use ratefan_quant::market::{Compounding, CurveKind};
use ratefan_tabular::error::InputErrors;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Cell, Column, DateReader, Row, Table};
use ratefan_tabular::values::date::{Century, WrittenDate};
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::tenor::{self, LONGEST_YEARS, TimeUnit};
use ratefan_tabular::values::{fold, says};

use super::columns::Columns;
use crate::dated::DATE;
use crate::problem::Problem;

/// The rows that insurance supervisors put between the header and the rates.
const PARAMETERS: [&str; 7] = ["couponfreq", "llp", "convergence", "ufr", "alpha", "cra", "va"];

/// If the rows say on which day they were quoted, keeps those of `as_of` and returns the column.
pub(super) fn keep_day(table: &mut Table<'_>, as_of: Date, notes: &mut Notes) -> Result<Option<Column>, InputErrors> {
    // Dates that mostly differ are maturities. `As of` may stand beside them.
    let repeats = |column: &&Column| {
        let mut texts: Vec<&str> = table.cells(column).filter(|cell| !cell.is_missing()).map(Cell::text).collect();
        let all = texts.len();
        texts.sort_unstable();
        texts.dedup();
        let is_today = |text: &str| WrittenDate::parse(text).is_some_and(|written| written.may_be(as_of));
        (4 * texts.len() <= 3 * all && all > 0) || (table.rows.len() == 1 && texts.into_iter().any(is_today))
    };
    let named = DATE.find_in(table.header);
    let is_day = |column: &&Column| {
        named.contains(&column.index) || says(&column.heading, &["as of", "asof", "curve date", "valuation date"])
    };
    let Some(column) = table.columns.iter().filter(is_day).find(repeats).cloned() else { return Ok(None) };
    let reader = DateReader::new(table.sheet, table.cells(&column), Century::OBSERVED)?;
    let dates = InputErrors::gather(table.cells(&column).map(|cell| reader.date(cell)))?;
    let mut others: Vec<Date> = dates.clone();
    others.sort_unstable();
    others.dedup();
    if !others.contains(&as_of) {
        let problem = Problem::NoDatesInRange {
            span: [others[0], others[others.len() - 1]],
            wanted: format!("that include {as_of}"),
        };
        return Err(table.sheet.place().column(&column).error(problem).into());
    }
    others.retain(|&date| date != as_of);
    notes.dropped_dates(&others, "not as_of");
    let mut dates = dates.into_iter();
    table.rows.retain(|_| dates.next() == Some(as_of));
    Ok(Some(column))
}

/// Leaves out the rows that are no points of the curve.
pub(super) fn keep_points(table: &mut Table<'_>, columns: &Columns, kind: CurveKind, as_of: Date, notes: &mut Notes) {
    let placing = columns.placing().index;
    let labelled = columns.tenor.as_ref().map_or(placing, |tenor| tenor.index);
    let is_parameter = |row: &Row| PARAMETERS.contains(&fold(row.text(labelled)).as_str());
    if table.rows.iter().any(|row| fold(row.text(labelled)) == "ufr") && kind != CurveKind::Zero(Compounding::Annual) {
        notes.warn(format!(
            "a curve with a UFR has zero rates that are compounded yearly: set {}.kind to \"zero\" and compounding to \"annual\"",
            table.sheet.hints.key
        ));
    }
    let is_code = |row: &Row| row.text(placing).is_empty() && Numeral::parse(row.text(columns.value.index)).is_none();
    let preamble = table.rows.iter().take_while(|row| is_parameter(row) || is_code(row)).count();
    notes.dropped_rows(table.rows.drain(..preamble).map(|row| row.number), "a code or a parameter of the curve");

    let mut drop = |why: &str, test: &dyn Fn(&Row) -> bool| {
        notes.dropped_rows(table.rows.extract_if(.., |row| test(row)).map(|row| row.number), why);
    };
    drop("tomorrow-next and spot-next are not used", &|row| matches!(fold(row.text(labelled)).as_str(), "tn" | "sn"));
    if preamble > 0 {
        drop("beyond 100 years", &|row| Numeral::small(row.text(placing)).is_some_and(|years| years > LONGEST_YEARS));
    }
    if kind != CurveKind::Par {
        let is_today = |text: &str| match WrittenDate::parse(text) {
            Some(written) => written.may_be(as_of),
            None => {
                tenor::parse(text, TimeUnit::Day) == Some(Tenor::default())
                    && Numeral::small(text).is_none_or(|number| number == 0.0)
            }
        };
        let first = table.rows.first().map(|row| row.number);
        let is_origin = |row: &Row| match kind {
            CurveKind::Discount => {
                Numeral::small(row.text(columns.value.index)).is_some_and(|factor| factor == 1.0 || factor == 100.0)
            }
            _ => Some(row.number) == first,
        };
        let today = table.rows.extract_if(.., |row| is_origin(row) && is_today(row.text(placing)));
        notes.dropped_rows(today.map(|row| row.number), "the valuation date itself");
    }
}
