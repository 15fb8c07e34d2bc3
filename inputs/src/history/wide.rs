//! A history with a column for each tenor.

use ratefan_tabular::error::InputErrors;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Column, Row};
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::tenor::{Clarity, TimeUnit, likely_months};

use super::long;
use super::select::{self, Candidate};
use super::selection::Selection;
use super::series::Series;
use crate::dated::{Dated, VALUE};
use crate::labels::heading::QuoteSide;
use crate::problem::Problem;

pub(super) fn series<'a>(
    dated: &Dated<'a>,
    selection: &Selection,
    notes: &mut Notes,
) -> Result<Vec<Series<'a>>, InputErrors> {
    let sheet = dated.sheet;
    let key = &sheet.hints.key;
    // `series` is part of the headings, or else a label in the rows.
    let (mut indices, dated_rows) = match (dated.number_columns(selection.series.as_deref()), &selection.series) {
        (Err(_), Some(label)) => (dated.number_columns(None)?, long::rows_with(dated, label)?),
        (indices, _) => (indices?, dated.rows.clone()),
    };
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
        return Err(sheet
            .place()
            .error(garbled.map_or(Problem::NoTenors { headings, key: key.clone() }, Problem::Table))
            .into());
    };
    check_bare_numbers(dated, header, &indices, &found)?;
    let (mut found, asks) = at_mid(dated, header, &indices, found);
    if select::clash(&found).is_some() {
        name_bare_tenors(dated, &mut found);
    }
    let found =
        select::one_curve(found, selection, key, notes).map_err(|problem| sheet.place_of(header).error(problem))?;
    dated.check_widths()?;
    dated.check_one_series(&dated_rows, &dated.label_columns()?)?;

    let ask_of = |one: &Candidate<'_>| asks.iter().find(|[bid, _]| *bid == one.index).map(|&[_, ask]| ask);
    let is_unused = |index: &usize| found.iter().all(|one| one.index != *index && ask_of(one) != Some(*index));
    let (filled, column) = (dated.filled_columns().collect::<Vec<_>>(), |index| dated.column(header, index));
    notes.dropped_items("column", filled.iter().copied().filter(is_unused).map(column), "no tenor of this curve");
    let unread: Vec<_> = indices.iter().copied().filter(is_unused).map(column).collect();
    let is_unread = |one: &&Column| dated.above.iter().all(|row| select::is_unread(row.text(one.index), selection));
    let if_term = format!("if it holds a tenor of this curve, give all columns their tenors with {key}.columns");
    sheet.warn_of_unused(unread.iter().filter(is_unread).collect(), &if_term, notes);
    let empty = dated.other_columns().filter(|index| !filled.contains(index) && !header.text(*index).is_empty());
    notes.dropped_items("column", empty.map(column), "empty");
    let series = |one: &Candidate<'_>| Series {
        tenor: one.mention.tenor,
        label: one.label.to_owned(),
        column: dated.column(header, one.index),
        ask: ask_of(one).map(column),
        rows: dated_rows.clone(),
    };
    Ok(found.iter().map(series).collect())
}

/// Of a tenor's bid, ask and mid, keeps the mid, or else the bid. Returns also each such bid's column with its ask's.
fn at_mid<'a>(
    dated: &Dated<'_>,
    header: &Row,
    indices: &[usize],
    mut found: Vec<Candidate<'a>>,
) -> (Vec<Candidate<'a>>, Vec<[usize; 2]>) {
    let side = |index: usize| dated.above.iter().rev().find_map(|row| QuoteSide::named_in(row.text(index)));
    // A tenor may be written once, above the first of its sides.
    for &index in indices.iter().filter(|&&index| header.text(index).is_empty() && side(index).is_some()) {
        let before = found.iter().find(|one| one.index + 1 == index && side(one.index).is_some()).cloned();
        found.extend(before.map(|before| Candidate { index, ..before }));
    }
    let sides: Vec<_> = found.iter().filter_map(|one| Some((one.mention.tenor, side(one.index)?, one.index))).collect();
    let columns = |one: &Candidate<'_>, wanted: QuoteSide| -> Vec<usize> {
        let is_wanted = |&&(tenor, side, _): &&(_, _, _)| tenor == one.mention.tenor && side == wanted;
        sides.iter().filter(is_wanted).map(|&(.., index)| index).collect()
    };
    let mut asks = Vec::new();
    found.retain(|one| match (side(one.index), &columns(one, QuoteSide::Bid)[..], &columns(one, QuoteSide::Ask)[..]) {
        (None | Some(QuoteSide::Mid), ..) => true,
        _ if !columns(one, QuoteSide::Mid).is_empty() => false,
        (Some(QuoteSide::Bid), &[bid], &[ask]) => {
            asks.push([bid, ask]);
            true
        }
        (Some(QuoteSide::Ask), [_], [_]) => false,
        _ => true,
    });
    (found, asks)
}

/// Gives each tenor that is a bare number its column's name from another row, which tells two such columns apart.
fn name_bare_tenors<'a>(dated: &Dated<'a>, found: &mut [Candidate<'a>]) {
    for one in found.iter_mut().filter(|one| one.mention.clarity == Clarity::Bare) {
        let mut texts = dated.above.iter().filter(|row| row.filled().count() > 1).map(|row| row.text(one.index));
        one.label = texts.find(|text| text.contains(char::is_alphabetic)).unwrap_or(one.label);
    }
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
