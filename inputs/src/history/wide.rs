//! A history with a column for each tenor.

use super::select::{self, Candidate};
use super::{Selection, Series};
use crate::dated::{Dated, VALUE};
use crate::error::InputErrors;
use crate::notes::Notes;
use crate::problem::Problem;
use crate::table::Row;
use crate::values::number::Numeral;
use crate::values::tenor::{Clarity, TimeUnit, likely_months};

pub(super) fn series<'a>(
    dated: &Dated<'a>,
    selection: &Selection,
    notes: &mut Notes,
) -> Result<Vec<Series<'a>>, InputErrors> {
    let sheet = dated.sheet;
    let key = &sheet.hints.key;
    let mut indices = dated.number_columns(selection.series.as_deref())?;
    if let Some(keyed) = sheet.keyed(VALUE) {
        indices.retain(|index| keyed.contains(index));
    }

    // Of equally good rows, the last is the nearest to the data.
    let rows = dated.above.iter().map(|row| (row, labelled(row, &indices, selection)));
    let best = rows.filter(|(_, found)| !found.is_empty()).max_by_key(|(_, found)| select::merit(found));
    let Some((header, found)) = best else {
        let headings: Vec<String> =
            dated.above.last().into_iter().flat_map(Row::filled).map(|(_, text)| text.to_owned()).collect();
        let garbled = headings.iter().find_map(|heading| sheet.garbled(heading));
        return Err(sheet.place().error(garbled.unwrap_or(Problem::NoTenors { headings, key: key.clone() })).into());
    };
    check_bare_numbers(dated, header, &indices, &found)?;
    let found =
        select::one_curve(found, selection, key, notes).map_err(|problem| sheet.place_of(header).error(problem))?;
    dated.check_widths()?;

    let is_unused = |index: &usize| found.iter().all(|one| one.index != *index);
    let (filled, column) = (dated.filled_columns().collect::<Vec<_>>(), |index| dated.column(header, index));
    notes.dropped_items("column", filled.iter().copied().filter(is_unused).map(column), "no tenor of this curve");
    let empty = dated.other_columns().filter(|index| !filled.contains(index) && !header.text(*index).is_empty());
    notes.dropped_items("column", empty.map(column), "empty");
    let series = |one: &Candidate<'_>| Series {
        tenor: one.mention.tenor,
        column: dated.column(header, one.index),
        rows: dated.rows.clone(),
    };
    Ok(found.iter().map(series).collect())
}

fn labelled<'a>(row: &'a Row, indices: &[usize], selection: &Selection) -> Vec<Candidate<'a>> {
    // Bare numbers are years, unless the row says otherwise: `months:,1,2,3`.
    let label =
        row.filled().filter(|(index, _)| !indices.contains(index)).find_map(|(_, text)| TimeUnit::named_in(text));
    let headings = row.filled().filter(|(index, _)| indices.contains(index));
    let mut found = select::candidates(headings, label.unwrap_or(TimeUnit::Year), selection);
    // `Multiplier:,1,1,1` is no row of tenors.
    if select::merit(&found) == (1, Some(Clarity::Bare)) {
        found.clear();
    }
    found
}

/// Headings 3, 6, 12, ..., 120 are months. Dropping the 120 and reading the rest as years would be wrong.
fn check_bare_numbers(
    dated: &Dated<'_>,
    header: &Row,
    indices: &[usize],
    found: &[Candidate<'_>],
) -> Result<(), InputErrors> {
    let has_bare = found.iter().any(|one| one.mention.clarity == Clarity::Bare);
    let is_lost = |index: &&usize| {
        let heading = header.text(**index);
        Numeral::small(heading).is_some_and(|number| number != 0.0) && found.iter().all(|one| one.index != **index)
    };
    match indices.iter().find(is_lost).filter(|_| has_bare) {
        Some(&index) => {
            let column = dated.column(header, index);
            Err(dated.sheet.cell(header, &column).is_not("a tenor in years (for months, write 3M, 120M)").into())
        }
        None => {
            let as_years = found.iter().filter(|one| Numeral::small(one.label) == Some(one.mention.tenor.years()));
            let months = likely_months(as_years.map(|one| one.label))
                .filter(|_| header.filled().all(|(_, text)| TimeUnit::named_in(text).is_none()));
            months
                .map_or(Ok(()), |numbers| Err(dated.sheet.place_of(header).error(Problem::BareMonths(numbers)).into()))
        }
    }
}
