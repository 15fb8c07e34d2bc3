//! A curve: `tenor,rate`.

use jiff::civil::Date;
use ratefan_quant::time::Tenor;

use super::{Entry, tenor_in, without_repeats};
use crate::dated::DATE;
use crate::error::InputErrors;
use crate::limits;
use crate::notes::{Notes, count};
use crate::problem::Problem;
use crate::table::{Column, DateReader, Name, Quantity, Sheet, Table, read_rates};
use crate::values::date::Century;
use crate::values::unit::Unit;

const TENOR: Name = Name::new("tenor", &["maturity", "term", "pillar", "years", "months", "laufzeit"]).or_last_word();
const RATE: Name =
    Name::new("rate", &["yield", "value", "quote", "mid", "par", "zero", "zins", "zinssatz"]).or_last_word();

/// The rates by increasing tenor.
pub(crate) fn read(
    sheet: &Sheet,
    unit: Option<Unit>,
    as_of: Date,
    notes: &mut Notes,
) -> Result<Vec<(Tenor, f64)>, InputErrors> {
    let mut table = Table::find(sheet, &[TENOR, RATE])?;
    table.check_widths()?;
    let (tenor, rate) = (table.required(TENOR)?.clone(), table.required(RATE)?.clone());
    let date = keep_day(&mut table, as_of, notes)?;
    table.note_rest(&[&tenor, &rate].into_iter().chain(&date).collect::<Vec<_>>(), notes);

    let cells: Vec<_> = table.cells(&rate).collect();
    let unit = unit.or(rate.unit).or_else(|| table.title_unit());
    let tenors = InputErrors::gather(table.cells(&tenor).map(tenor_in));
    let (tenors, (rates, unit)) = InputErrors::both(tenors, read_rates(sheet, &cells, unit, &Quantity::RATES))?;
    let blank: Vec<_> = tenors.iter().zip(&rates).filter(|(_, rate)| rate.is_none()).map(|(tenor, _)| tenor).collect();
    notes.blanks(&blank, "rate");

    let entry = |((key, rate), cell): ((Tenor, Option<f64>), _)| Some(Entry { key, value: rate?, cell });
    let mut entries: Vec<_> = tenors.into_iter().zip(rates).zip(cells).filter_map(entry).collect();
    entries.sort_by(|a, b| a.key.years().total_cmp(&b.key.years()));
    let rates = without_repeats(entries, |tenor| format!("the tenor {tenor}"), notes)?;
    limits::TENORS.check(rates.len()).map_err(|problem| sheet.place().error(problem))?;
    let (Some(first), Some(last)) = (rates.first(), rates.last()) else {
        return Err(sheet.place().error(Problem::NoRows).into());
    };
    let point = |&(tenor, rate): &(Tenor, f64)| format!("{:.3}% at {tenor}", 100.0 * rate);
    notes.read(format!("{} in {unit}, from {} to {}", count(rates.len(), "rate"), point(first), point(last)));
    Ok(rates)
}

/// If the rows say on which day they were quoted, keeps those of `as_of` and returns the column.
fn keep_day(table: &mut Table<'_>, as_of: Date, notes: &mut Notes) -> Result<Option<Column>, InputErrors> {
    let Some(column) = table.column(DATE)?.cloned() else { return Ok(None) };
    let reader = DateReader::new(table.sheet, table.cells(&column), Century::OBSERVED)?;
    let dates = InputErrors::gather(table.cells(&column).map(|cell| reader.date(cell)))?;
    let mut others: Vec<Date> = dates.clone();
    others.sort_unstable();
    others.dedup();
    // Dates that all differ are maturities.
    if others.len() == dates.len() {
        return Ok(None);
    }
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
