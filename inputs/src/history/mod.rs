//! Histories of curves, as central banks publish them: a column a tenor, or a row a date and tenor.

mod kinds;
mod long;
mod rates;
mod select;
mod selection;
mod series;
mod wide;

use std::collections::BTreeMap;

use jiff::civil::{Date, Weekday};
use ratefan_quant::basics::Tenor;
use ratefan_tabular::error::InputErrors;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Row, Sheet};
use ratefan_tabular::values::date::Century;
use ratefan_tabular::values::unit::Unit;
use ratefan_tabular::wording::{count, list};

pub(crate) use self::rates::Rates;
pub(crate) use self::selection::Selection;
use self::series::Series;
use crate::dated::Dated;
use crate::labels::heading::Kind;
use crate::problem::Problem;
use crate::quantities;
use crate::yields::{self, Quote};
use crate::{limits, outliers};

/// Reads the history up to `last`. What follows is left out, so it cannot affect the run.
pub(crate) fn read(sheet: &Sheet, selection: &Selection, last: Date, notes: &mut Notes) -> Result<Rates, InputErrors> {
    let turned = sheet.with_dates_down();
    if turned.is_some() {
        notes.read("dates across the top: in these notes, rows and columns are exchanged".to_owned());
    }
    let sheet = turned.as_ref().unwrap_or(sheet);
    let mut dated = Dated::find(sheet, Century::OBSERVED, notes)?;
    let span = dated.span();
    let first = selection.from.unwrap_or(Date::MIN);
    let early = dated.remove(|date| date < first);
    let late = dated.remove(|date| date > last);
    if dated.rows.is_empty() {
        let wanted = match late.is_empty() {
            _ if first == last => format!("that include {last}"),
            true => format!("from {first}"),
            false => format!("up to {last}"),
        };
        return Err(sheet.place().error(Problem::NoDatesInRange { span, wanted }).into());
    }
    notes.dropped_dates(&early, if first == last { "not as_of" } else { "before `from`" });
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

    kinds::check(&dated, &series, selection, notes)?;

    let quotes: Vec<Quote<'_>> = series.iter().flat_map(|one| one.quotes(sheet)).collect();
    let suits_all = |title: &Unit| {
        selection.kind != Kind::Discount && series.iter().all(|one| one.column.unit.is_none_or(|own| own == *title))
    };
    let stated = selection.unit.or_else(|| dated.title_unit().filter(suits_all));
    let (mut values, unit) = yields::read(sheet, &quotes, (selection.kind, stated), &quantities::PAST_RATES, notes)?;
    if selection.kind == Kind::Discount {
        for (value, quote) in values.iter_mut().zip(&quotes) {
            *value = value.map(|factor| yields::zero_rate(factor, quote.years));
        }
    }
    if series.iter().any(|one| one.ask.is_some()) {
        notes.read("the mid of bid and ask".to_owned());
    }
    let rates = tabulate(sheet, &series, &values, notes)?;
    if first == last {
        let blank: Vec<Tenor> =
            series.iter().map(|one| one.tenor).filter(|tenor| !rates.tenors.contains(tenor)).collect();
        notes.blanks(&blank, "rate");
    }

    let tenors = format!("{} ({})", count(rates.tenors.len(), "tenor"), list(&rates.tenors));
    let dates = format!(
        "{} from {} to {}",
        count(rates.dates.len(), "date"),
        rates.dates[0],
        rates.dates[rates.dates.len() - 1]
    );
    notes.read(format!("{dates}{}; {tenors}; {unit}", dated.order));
    outliers::check_history(&rates, notes);
    Ok(rates)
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
