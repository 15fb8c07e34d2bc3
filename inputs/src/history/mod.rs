//! Histories of curves, as central banks publish them: a column a tenor, or a row a date and tenor.

mod long;
mod select;
mod wide;

use std::collections::BTreeMap;

use jiff::civil::{Date, Weekday};
use ratefan_quant::time::Tenor;

use crate::dated::{DATE, Dated, TENOR, VALUE};
use crate::error::InputErrors;
use crate::notes::{Notes, count, list};
use crate::problem::{Problem, Quoted};
use crate::table::{Column, Quantity, Row, Sheet, read_rates};
use crate::values::date::Century;
use crate::values::unit::Unit;
use crate::values::{self, other_than_yields};
use crate::{limits, slips};

/// The run file's keys that choose from a history.
#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    pub(crate) unit: Option<Unit>,
    /// Whether par yields are wanted, in a file that also has zero rates.
    pub(crate) is_par: bool,
    pub(crate) from: Option<Date>,
    pub(crate) tenors: Option<Vec<Tenor>>,
    /// Text that the headings, or the rows, of the wanted curve contain.
    pub(crate) series: Option<String>,
    /// The tenors of headings that do not name one.
    pub(crate) columns: Vec<(String, Tenor)>,
}

/// The rates of one tenor, in either layout.
struct Series<'a> {
    tenor: Tenor,
    column: Column,
    rows: Vec<(Date, &'a Row)>,
}

/// Rates as decimals, by increasing date and tenor. No date and no tenor is without any.
pub(crate) struct Rates {
    pub(crate) dates: Vec<Date>,
    pub(crate) tenors: Vec<Tenor>,
    pub(crate) by_date: Vec<Option<f64>>,
}

/// Reads the history up to `last`. What follows is left out, so it cannot affect the run.
pub(crate) fn read(sheet: &Sheet, selection: &Selection, last: Date, notes: &mut Notes) -> Result<Rates, InputErrors> {
    sheet.check_column_key(&[DATE, TENOR, VALUE])?;
    let mut dated = Dated::find(sheet, Century::OBSERVED, notes)?;
    let span = dated.span();
    let first = selection.from.unwrap_or(Date::MIN);
    let early = dated.remove(|date| date < first);
    let late = dated.remove(|date| date > last);
    if dated.rows.is_empty() {
        let wanted = if late.is_empty() { format!("from {first}") } else { format!("up to {last}") };
        return Err(sheet.place().error(Problem::NoDatesInRange { span, wanted }).into());
    }
    notes.dropped_dates(&early, "before `from`");
    notes.dropped_dates(&late, "later than the run needs");

    if dated.number_columns(None)?.is_empty() {
        return Err(sheet.place().error(Problem::NoRates).into());
    }

    let mut series = match long::series(&dated, selection, notes)? {
        Some(series) => series,
        None => wide::series(&dated, selection, notes)?,
    };
    series.sort_by(|a, b| a.tenor.years().total_cmp(&b.tenor.years()));
    if let Some(wanted) = &selection.tenors {
        keep_tenors(sheet, &mut series, wanted, notes)?;
    }
    limits::TENORS.check(series.len()).map_err(|problem| sheet.place().error(problem))?;

    let cells = series.iter().flat_map(|one| one.rows.iter().map(|(_, row)| sheet.cell(row, &one.column)));
    let cells: Vec<_> = cells.collect();
    let suits_all = |title: &Unit| series.iter().all(|one| one.column.unit.is_none_or(|own| own == *title));
    let stated = selection.unit.or_else(|| dated.title_unit().filter(suits_all));
    let (values, unit) = read_rates(sheet, &cells, stated, &Quantity::PAST_RATES)?;
    let rates = tabulate(sheet, &series, &values, notes)?;

    let tenors = format!("{} ({})", count(rates.tenors.len(), "tenor"), list(&rates.tenors));
    let dates = format!(
        "{} from {} to {}",
        count(rates.dates.len(), "date"),
        rates.dates[0],
        rates.dates[rates.dates.len() - 1]
    );
    notes.read(format!("{dates}{}; {tenors}; {unit}", dated.order));
    slips::check_history(&rates, notes);
    check_titles(&dated, notes);
    Ok(rates)
}

/// Publishers give forward rates the very layout of their zero rates, under another title.
fn check_titles(dated: &Dated<'_>, notes: &mut Notes) {
    let titles =
        || dated.above.iter().filter(|row| row.filled().count() == 1).flat_map(Row::filled).map(|(_, text)| text);
    if let Some((title, says)) = titles().find_map(|title| Some((title, other_than_yields(title)?)))
        && !titles().any(|title| values::says(title, &["spot", "zero", "par"]))
    {
        notes.warn(format!("the title {} speaks of {says}, but the figures are read as yields", Quoted::from(title)));
    }
}

fn keep_tenors(
    sheet: &Sheet,
    series: &mut Vec<Series<'_>>,
    wanted: &[Tenor],
    notes: &mut Notes,
) -> Result<(), InputErrors> {
    let present: Vec<Tenor> = series.iter().map(|one| one.tenor).collect();
    if let Some(&tenor) = wanted.iter().find(|tenor| !present.contains(tenor)) {
        return Err(sheet.place().error(Problem::NoSuchTenor { tenor, present }).into());
    }
    notes.dropped_items("tenor", present.iter().filter(|tenor| !wanted.contains(tenor)), "not in `tenors`");
    series.retain(|one| wanted.contains(&one.tenor));
    Ok(())
}

/// Puts `values`, which run through each series in turn, into one row a date.
fn tabulate(
    sheet: &Sheet,
    series: &[Series<'_>],
    values: &[Option<f64>],
    notes: &mut Notes,
) -> Result<Rates, InputErrors> {
    let mut table: BTreeMap<Date, Vec<Option<(f64, &Row)>>> = BTreeMap::new();
    let mut errors = InputErrors::default();
    let mut repeats = Vec::new();
    let places =
        series.iter().enumerate().flat_map(|(index, one)| one.rows.iter().map(move |&(date, row)| (index, date, row)));
    for ((index, date, row), &value) in places.zip(values) {
        let slot = &mut table.entry(date).or_insert_with(|| vec![None; series.len()])[index];
        match (*slot, value) {
            (_, None) => {}
            (None, Some(value)) => *slot = Some((value, row)),
            (Some((earlier, _)), Some(value)) if earlier == value => repeats.push(row.number),
            (Some((_, earlier)), Some(_)) => {
                let what = format!("{} on {date}", series[index].tenor);
                errors.push(
                    sheet.cell(row, &series[index].column).error(Problem::Repeated { what, first_row: earlier.number }),
                );
            }
        }
    }
    notes.dropped_rows(repeats, "the same rates as an earlier row of that date");

    let (mut table, blank): (Vec<_>, Vec<_>) = table.into_iter().partition(|(_, row)| row.iter().any(Option::is_some));
    notes.dropped_dates(&blank.iter().map(|&(date, _)| date).collect::<Vec<_>>(), "no rates");
    // Weekends filled with Friday's rates would pass for days on which nothing moved, and lower every volatility.
    let mut copies = Vec::new();
    table.dedup_by(|(date, row), (_, before)| {
        let is_same = row.iter().zip(before).all(|(a, b)| a.map(|(rate, _)| rate) == b.map(|(rate, _)| rate));
        let is_copy = is_same && matches!(date.weekday(), Weekday::Saturday | Weekday::Sunday);
        copies.extend(is_copy.then_some(*date));
        is_copy
    });
    notes.dropped_dates(&copies, "a weekend that repeats the day before");
    let (filled, empty): (Vec<_>, Vec<_>) =
        (0..series.len()).partition(|&index| table.iter().any(|(_, row)| row[index].is_some()));
    notes.dropped_items("tenor", empty.iter().map(|&index| series[index].tenor), "no rates");
    if table.is_empty() {
        errors.push(sheet.place().error(Problem::NoRates));
    }
    errors.or(Rates {
        dates: table.iter().map(|&(date, _)| date).collect(),
        tenors: filled.iter().map(|&index| series[index].tenor).collect(),
        by_date: table
            .iter()
            .flat_map(|(_, row)| filled.iter().map(|&index| row[index].map(|(value, _)| value)))
            .collect(),
    })
}
