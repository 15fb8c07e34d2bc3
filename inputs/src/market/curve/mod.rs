//! A day's curve: a row for each maturity, or the day's row of a history.

mod columns;
mod contracts;
mod futures;
mod fx_swaps;
mod guards;
mod instruments;
mod labels;
mod maturities;
mod rows;
mod unused;
mod wanted;

use jiff::civil::Date;
use ratefan_quant::basics::When;
use ratefan_quant::market::{Compounding, CurveKind, CurveQuote};
use ratefan_tabular::TableProblem;
use ratefan_tabular::error::InputErrors;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Row, Sheet, Table};
use ratefan_tabular::values::date::{Century, WrittenDate};
use ratefan_tabular::values::tenor::{Clarity, Mention, TimeUnit};
use ratefan_tabular::wording::count;

pub(crate) use self::columns::NAMES;
use self::columns::{Columns, names_tenors};
pub(crate) use self::labels::check_compounding;
pub(crate) use self::wanted::{ConvexitySign, FxQuote, InstrumentKeys, Wanted};
use super::series::keep_series;
use super::{Entry, ore, without_repeats};
use crate::dated::Dated;
use crate::history::{self, Selection};
use crate::labels::heading::Kind;
use crate::quantities;
use crate::yields::{self, Quote};
use crate::{limits, outliers};

/// A curve's quotes, and what they turned out to be.
pub(crate) struct Quotes {
    pub(crate) kind: CurveKind,
    pub(crate) quotes: Vec<CurveQuote>,
    /// Each quote's row. Empty if they stand side by side.
    pub(crate) rows: Vec<usize>,
}

pub(crate) fn read(sheet: &Sheet, wanted: &Wanted<'_>, notes: &mut Notes) -> Result<Quotes, InputErrors> {
    let &Wanted { kind, selection, as_of, .. } = wanted;
    if ore::has_lines(sheet) {
        let table = match kind {
            CurveKind::Par => ore::instruments(sheet, wanted, notes)?,
            _ => ore::points(sheet, wanted.currency, selection, notes)?,
        };
        let selection = &Selection { series: None, ..selection.clone() };
        return read_table(&table, &Wanted { selection, ..*wanted }, notes);
    }
    if let CurveKind::Zero(compounding) = kind {
        check_compounding(sheet, compounding, notes);
    }
    // Zero rates of one index often stand in for another's on purpose. A swap of another index is another instrument.
    let index = wanted.index().filter(|index| kind == CurveKind::Par && !index.is_textbook());
    index.into_iter().for_each(|index| labels::check_index(sheet, index, notes));
    if selection.columns.is_empty() && columns::named_header(sheet).is_some() {
        return read_table(sheet, wanted, notes);
    }
    let dated = Dated::find(sheet, Century::OBSERVED, &mut Notes::default());
    let has_dates = sheet.rows.iter().flat_map(Row::filled).any(|(_, text)| WrittenDate::parse(text).is_some());
    let across = sheet.rows.iter().take(Sheet::TITLE_ROWS).position(|row| names_tenors(row, Clarity::Spelled));
    let is_history = !selection.columns.is_empty()
        || sheet.with_dates_down().is_some()
        || match &dated {
            Ok(dated) => dated.above.iter().any(|row| names_tenors(row, Clarity::Suffix)) || dated.repeats_dates(),
            Err(_) => has_dates && across.is_some(),
        };
    match across {
        _ if is_history => {
            index.map_or(Ok(()), |index| labels::check_index_of_days(sheet, index))?;
            read_day(sheet, kind, selection, as_of, notes)
        }
        Some(at) => Ok(Quotes { rows: Vec::new(), ..read_table(&with_tenors_down(sheet, at), wanted, notes)? }),
        None => read_table(sheet, wanted, notes),
    }
}

/// Row `at` holds tenors. It and the one row below it may lack labels, which would become the header.
fn with_tenors_down(sheet: &Sheet, at: usize) -> Sheet {
    let is_bare = sheet.rows[at].filled().all(|(_, text)| Mention::find(text, TimeUnit::Year).is_some());
    match &sheet.rows[at..] {
        [tenors, rates] if is_bare && tenors.filled().count() >= rates.filled().count() => {
            sheet.transposed(at).with_header(at, &["tenor", "rate"])
        }
        _ => sheet.transposed(at),
    }
}

/// The rates of `as_of` in a file that is laid out as a history.
fn read_day(
    sheet: &Sheet,
    kind: CurveKind,
    selection: &Selection,
    as_of: Date,
    notes: &mut Notes,
) -> Result<Quotes, InputErrors> {
    let day = history::read(sheet, &Selection { from: Some(as_of), ..selection.clone() }, as_of, notes)?;
    let points =
        day.tenors.iter().zip(day.by_date).filter_map(|(&tenor, rate)| Some(CurveQuote::plain(When::In(tenor), rate?)));
    // A history hands on its discount factors as zero rates.
    let kind = if kind == CurveKind::Discount { CurveKind::Zero(Compounding::Continuous) } else { kind };
    Ok(Quotes { kind, quotes: points.collect(), rows: Vec::new() })
}

fn read_table(sheet: &Sheet, wanted: &Wanted<'_>, notes: &mut Notes) -> Result<Quotes, InputErrors> {
    let &Wanted { kind, selection, as_of, .. } = wanted;
    let mut table = Table::under(sheet, columns::header(sheet)?)?;
    table.check_widths()?;
    keep_series(&mut table, selection.series.as_deref(), notes)?;
    let day = rows::keep_day(&mut table, as_of, notes)?;
    let columns = Columns::find(&table, selection.kind, day.as_ref(), notes)?;
    if day.is_none() {
        table.check_day(as_of, notes);
    }
    if WrittenDate::parse(&columns.value.heading).is_some_and(|written| !written.may_be(as_of)) {
        notes.warn(format!(
            "column {} is headed by another day than as_of, {as_of}: give that day's curve",
            columns.value
        ));
    }
    let kind = if columns.kind == Kind::Discount { CurveKind::Discount } else { kind };
    if let Some(types) = instruments::column(&table).filter(|_| kind == CurveKind::Par) {
        let (quotes, rows) = instruments::read(&table, (types, day.as_ref()), &columns, wanted, notes)?;
        return Ok(Quotes { kind, quotes, rows });
    }
    rows::keep_points(&mut table, &columns, kind, as_of, notes);
    if kind == CurveKind::Par {
        guards::check_spot_rows(&table, &columns, &table.rows, wanted)?;
        guards::check_untyped(&table, &columns, wanted)?;
    }
    let (used, has_types) = (columns.used().chain(&day).collect::<Vec<_>>(), instruments::column(&table).is_some());
    unused::name(&table, &columns, &used, has_types, wanted, notes);

    // A bad maturity must not hide a bad rate, so the rates are read all the same.
    let ends = maturities::read(&table, &columns, as_of, notes);
    let years = |at: usize| ends.as_ref().map_or(1.0, |ends| maturities::years(ends[at], as_of));
    let quote = |(at, &row)| Quote {
        years: years(at),
        cell: sheet.cell(row, &columns.value),
        ask: columns.ask.as_ref().map(|ask| sheet.cell(row, ask)),
    };
    let quotes: Vec<Quote<'_>> = table.rows.iter().enumerate().map(quote).collect();
    let unit = match columns.kind {
        // A unit for rates says nothing of the discount factors that stand in for them.
        Kind::Discount => selection.unit.filter(|_| selection.kind == Kind::Discount),
        Kind::Par | Kind::Zero => selection.unit.or(columns.value.unit).or_else(|| table.title_unit()),
    };
    let figures = match &ends {
        Err(_) if columns.kind == Kind::Discount => Err(InputErrors::default()),
        _ => yields::read(sheet, &quotes, (columns.kind, unit), &quantities::RATES, notes),
    };
    let (ends, (figures, unit)) = InputErrors::both(ends, figures)?;
    let noun = if columns.kind == Kind::Discount { "discount factor" } else { "rate" };
    let blank: Vec<_> = ends.iter().zip(&figures).filter(|(_, figure)| figure.is_none()).map(|(end, _)| end).collect();
    notes.blanks(&blank, noun);

    let cells = ends.into_iter().zip(figures).zip(&quotes);
    let mut entries: Vec<_> =
        cells.filter_map(|((key, figure), quote)| Some(Entry { key, value: figure?, cell: quote.cell })).collect();
    entries.sort_by(|a, b| maturities::years(a.key, as_of).total_cmp(&maturities::years(b.key, as_of)));
    let describe = |end: &When| match end {
        When::In(tenor) => format!("the tenor {tenor}"),
        When::On(date) => format!("the maturity {date}"),
    };
    let mut rows: Vec<(When, usize)> = entries.iter().map(|entry| (entry.key, entry.cell.row.number)).collect();
    rows.dedup_by_key(|&mut (end, _)| end);
    let points = without_repeats(entries, describe, notes)?;
    limits::TENORS.check(points.len()).map_err(|problem| sheet.place().error(problem))?;
    let (Some(first), Some(last)) = (points.first(), points.last()) else {
        return Err(sheet.place().error(TableProblem::NoRows).into());
    };
    let point = |&(end, figure): &(When, f64)| match columns.kind {
        Kind::Discount => format!("{figure:.6} at {end}"),
        Kind::Par | Kind::Zero => format!("{:.3}% at {end}", 100.0 * figure),
    };
    notes.read(format!("{} in {unit}, from {} to {}", count(points.len(), noun), point(first), point(last)));
    notes.read(columns.describe());
    let as_rate = |&(end, figure): &(When, f64)| match columns.kind {
        Kind::Discount => (end, yields::zero_rate(figure, maturities::years(end, as_of))),
        Kind::Par | Kind::Zero => (end, figure),
    };
    outliers::check_curve(&points.iter().map(as_rate).collect::<Vec<_>>(), "", notes);
    let quotes = points.into_iter().map(|(end, figure)| CurveQuote::plain(end, figure)).collect();
    Ok(Quotes { kind, quotes, rows: rows.into_iter().map(|(_, row)| row).collect() })
}
