//! A history with a row for each date and tenor, as SDMX services and databases export it.

use std::collections::BTreeMap;

use jiff::civil::Date;
use ratefan_tabular::error::InputErrors;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::Row;
use ratefan_tabular::values::tenor::{Mention, TimeUnit, likely_months};
use ratefan_tabular::wording::list;

use super::select::{self, Candidate};
use super::selection::Selection;
use super::series::Series;
use crate::dated::{Dated, TENOR, VALUE, side_column};
use crate::labels::heading::{Kind, QuoteSide};
use crate::problem::Problem;

type Rows<'a> = Vec<(Date, &'a Row)>;

/// The series of a long file, or `None` if the file is not laid out like that.
pub(super) fn series<'a>(
    dated: &Dated<'a>,
    selection: &Selection,
    notes: &mut Notes,
) -> Result<Option<Vec<Series<'a>>>, InputErrors> {
    let sheet = dated.sheet;
    let Some(header) = dated.above.last() else { return Ok(None) };
    let named = TENOR.find_in(header);
    if named.is_empty() && !dated.repeats_dates() {
        return Ok(None);
    }
    let numbers: Vec<usize> = dated.number_columns(None)?.into_iter().filter(|index| !named.contains(index)).collect();
    let is_wide =
        numbers.iter().filter(|&&index| Mention::find(header.text(index), TimeUnit::Year).is_some()).count() > 1;
    let Some((value, ask)) = value_columns(dated, header, &numbers, selection.kind, is_wide) else {
        if is_wide || named.is_empty() || !dated.repeats_dates() {
            return Ok(None);
        }
        let headings = numbers.iter().map(|&index| header.text(index).to_owned()).collect();
        let problem = Problem::SeveralValueColumns { headings, key: sheet.hints.key.clone() };
        return Err(sheet.place_of(header).error(problem).into());
    };

    let rows = match &selection.series {
        Some(text) => rows_with(dated, text)?,
        None => dated.rows.clone(),
    };
    let label_columns = dated.filled_columns().filter(|index| *index != value && !numbers.contains(index));
    let grouped: Vec<_> = label_columns.map(|index| (index, by_label(&rows, index))).collect();
    let keyed = sheet.keyed(TENOR);
    let allowed = grouped.iter().filter(|(index, _)| keyed.as_ref().is_none_or(|keyed| keyed.contains(index)));
    let found = allowed.map(|(index, groups)| {
        let bare = TimeUnit::named_in(header.text(*index)).unwrap_or(TimeUnit::Year);
        (*index, groups, select::candidates(groups.iter().map(|&(label, _)| label).enumerate(), bare, selection))
    });
    // Of equally good columns, the one with the most labels tells the series apart best.
    let best = found.max_by_key(|(_, groups, found)| (select::merit(found).0, groups.len()));
    let Some((label_index, groups, found)) = best.filter(|(_, _, found)| !found.is_empty()) else { return Ok(None) };
    if let (None, Some(numbers)) =
        (TimeUnit::named_in(header.text(label_index)), likely_months(groups.iter().map(|&(label, _)| label)))
    {
        return Err(sheet.place().error(Problem::BareMonths(numbers)).into());
    }
    sheet.check_no_time_units(&rows.iter().map(|&(_, row)| row).collect::<Vec<_>>(), &[label_index])?;
    let found =
        select::one_curve(found, selection, &sheet.hints.key, notes).map_err(|problem| sheet.place().error(problem))?;
    dated.check_widths()?;

    let unused = groups.iter().enumerate().filter(|(at, _)| found.iter().all(|one| one.index != *at));
    let unused: Vec<&str> = unused.map(|(_, &(label, _))| label).collect();
    notes.dropped_items("label", unused.iter().map(|label| format!("{label:?}")), "no tenor of this curve");
    let unread: Vec<String> =
        unused.iter().filter(|label| select::is_unread(label, selection)).map(|label| format!("{label:?}")).collect();
    if !unread.is_empty() {
        let key = &sheet.hints.key;
        notes.warn(format!(
            "these labels name no tenor, and their rows are not used: {}. If they are of this curve, give all labels their tenors with {key}.columns; if not, choose the curve's rows with {key}.where",
            list(&unread)
        ));
    }
    let (labels, values) = (dated.column(header, label_index), dated.column(header, value));
    notes.read(format!("tenors in column {labels}, rates in column {values}"));
    let series = |one: &Candidate<'_>| Series {
        tenor: one.mention.tenor,
        label: one.label.to_owned(),
        column: values.clone(),
        ask: ask.map(|index| dated.column(header, index)),
        rows: groups[one.index].1.clone(),
    };
    let series: Vec<_> = found.iter().map(series).collect();
    let label_indices: Vec<usize> = grouped.iter().map(|&(index, _)| index).collect();
    series.iter().try_for_each(|one| dated.check_one_series(&one.rows, &label_indices))?;
    Ok(Some(series))
}

/// The column of figures; or those of bids and asks, where there is no mid.
fn value_columns(
    dated: &Dated<'_>,
    header: &Row,
    numbers: &[usize],
    kind: Kind,
    is_wide: bool,
) -> Option<(usize, Option<usize>)> {
    if is_wide || dated.sheet.keyed(VALUE).is_some() {
        return Some((dated.value_column(header, numbers)?, None));
    }
    let of_kind: Vec<usize> =
        numbers.iter().copied().filter(|&index| Kind::named_in(header.text(index)) == Some(kind)).collect();
    let numbers = if of_kind.is_empty() { numbers } else { &of_kind };
    let side = |side| side_column(header, numbers, side);
    let sides = || Some((side(QuoteSide::Bid)?, Some(side(QuoteSide::Ask)?)));
    dated.value_column(header, numbers).map(|index| (index, None)).or_else(sides)
}

/// The rows with a cell that is `text` or, if there are none, that contains it.
pub(super) fn rows_with<'a>(dated: &Dated<'a>, text: &str) -> Result<Rows<'a>, InputErrors> {
    let wanted = text.to_lowercase();
    let rows = dated
        .rows_with(|cell| cell.eq_ignore_ascii_case(text))
        .or_else(|| dated.rows_with(|cell| cell.to_lowercase().contains(&wanted)));
    rows.ok_or_else(|| dated.sheet.place().error(Problem::NoSuchSeries { series: text.into() }).into())
}

fn by_label<'a>(rows: &Rows<'a>, index: usize) -> Vec<(&'a str, Rows<'a>)> {
    let mut groups: BTreeMap<&str, Rows<'a>> = BTreeMap::new();
    for &(date, row) in rows {
        groups.entry(row.text(index)).or_default().push((date, row));
    }
    groups.into_iter().collect()
}
