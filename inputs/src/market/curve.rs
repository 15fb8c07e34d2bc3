//! A curve: `tenor,rate`.

use jiff::civil::Date;
use ratefan_quant::curve::CurveKind;
use ratefan_quant::time::Tenor;

use super::{Entry, tenor_in, without_repeats};
use crate::dated::DATE;
use crate::error::{InputError, InputErrors};
use crate::notes::{Notes, count};
use crate::problem::Problem;
use crate::table::{Cell, Column, DateReader, Name, Quantity, Sheet, Table, read_rates};
use crate::values::date::{Century, WrittenDate};
use crate::values::tenor::{TimeUnit, likely_months};
use crate::values::unit::Unit;
use crate::values::{fold, other_than_yields, says};
use crate::{limits, slips};

const TENOR: Name = Name::new("tenor", &["maturity", "term", "pillar", "years", "months", "laufzeit"]).or_last_word();
const RATE: Name =
    Name::new("rate", &["yield", "value", "quote", "mid", "par", "zero", "spot", "ytm", "zins", "zinssatz"])
        .or_last_word();

/// The rates by increasing tenor.
pub(crate) fn read(
    sheet: &Sheet,
    unit: Option<Unit>,
    kind: CurveKind,
    as_of: Date,
    notes: &mut Notes,
) -> Result<Vec<(Tenor, f64)>, InputErrors> {
    sheet.check_column_key(&[TENOR, RATE, DATE])?;
    let mut table = Table::find(sheet, &[TENOR, RATE])?;
    table.check_widths()?;
    let (tenor, rate) = (table.required(TENOR)?.clone(), table.required(RATE)?.clone());
    check_heading(&table, &rate, kind, notes)?;
    let date = keep_day(&mut table, as_of, notes)?;
    let next_days = table.rows.extract_if(.., |row| matches!(fold(row.text(tenor.index)).as_str(), "tn" | "sn"));
    notes.dropped_rows(next_days.map(|row| row.number), "tomorrow-next and spot-next are not used");
    table.note_rest(&[&tenor, &rate].into_iter().chain(&date).collect::<Vec<_>>(), notes);

    let cells: Vec<_> = table.cells(&rate).collect();
    let unit = unit.or(rate.unit).or_else(|| table.title_unit());
    let tenors = tenors(&table, &tenor, kind, as_of);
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
    slips::check_curve(&rates, "", notes);
    Ok(rates)
}

fn check_heading(table: &Table<'_>, rate: &Column, kind: CurveKind, notes: &mut Notes) -> Result<(), InputError> {
    let heading = rate.heading.as_str();
    if let Some(says) = other_than_yields(heading) {
        let problem =
            Problem::OtherQuantity { heading: heading.into(), says, remedy: "give zero or par rates, headed `rate`" };
        return Err(table.sheet.place_of(table.header).error(problem));
    }
    let (stated, others): (_, &[&str]) =
        if kind == CurveKind::Par { ("par", &["zero", "spot"]) } else { ("zero", &["par"]) };
    if says(heading, others) {
        notes.warn(format!("column {rate} is read as {stated} rates: if it is not, correct `kind`"));
    }
    Ok(())
}

/// A zero rate may have its maturity as a date.
fn tenors(table: &Table<'_>, column: &Column, kind: CurveKind, as_of: Date) -> Result<Vec<Tenor>, InputErrors> {
    let months = likely_months(table.cells(column).map(Cell::text));
    if let (None, Some(numbers)) = (TimeUnit::named_in(&column.heading), months) {
        return Err(table.sheet.place().column(column).error(Problem::BareMonths(numbers)).into());
    }
    let dates = DateReader::new(table.sheet, table.cells(column), Century::AGREED)?;
    let tenor = |cell: Cell<'_>| match (tenor_in(cell), WrittenDate::parse(cell.text())) {
        (Err(_), Some(written)) if kind != CurveKind::Par => {
            let days = dates.resolve(cell, written)?.duration_since(as_of).as_hours() / 24;
            let days = u16::try_from(days).ok().filter(|&days| days > 0);
            days.map(Tenor::from_days).ok_or_else(|| cell.is_not(format!("a date after {as_of}")))
        }
        (tenor, _) => tenor,
    };
    InputErrors::gather(table.cells(column).map(tenor))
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
