//! Whether a history's headings and titles agree with the `kind` that the run file gives it.

use ratefan_tabular::error::InputError;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::Row;
use ratefan_tabular::values::says;
use ratefan_tabular::wording::Quoted;

use super::selection::Selection;
use super::series::Series;
use crate::dated::{Dated, START};
use crate::keywords::Keyword;
use crate::labels::forward::other_than_yields;
use crate::labels::forward::{first_other_than_spot, starts_after_spot};
use crate::labels::heading::Kind;
use crate::problem::Problem;

/// A series whose own label names another kind is an error, unless `columns` vouches for it. Whatever else speaks of
/// another kind, such as a title or a ticker, is a warning.
pub(super) fn check(
    dated: &Dated<'_>,
    series: &[Series<'_>],
    selection: &Selection,
    notes: &mut Notes,
) -> Result<(), InputError> {
    let stated = selection.kind;
    let problem = |text: &str, kind: Kind| Problem::OtherKind {
        heading: text.into(),
        says: kind.figures(),
        stated: stated.word(),
        likely: kind.word(),
        key: dated.sheet.hints.key.clone(),
    };
    let named = |text: &String| Some(problem(text, Kind::named_in(text).filter(|&kind| kind != stated)?));
    let mut own = series.iter().flat_map(|one| [&one.label, &one.column.heading]);
    if let Some(problem) = own.find_map(named).filter(|_| selection.columns.is_empty()) {
        return Err(dated.sheet.place().error(problem));
    }

    let titles =
        || dated.above.iter().filter(|row| row.filled().count() == 1).flat_map(Row::filled).map(|(_, text)| text);
    let headings = series.iter().flat_map(|one| dated.above.iter().map(|row| row.text(one.column.index)));
    let labels = series.iter().filter_map(|one| one.rows.first()).flat_map(|(_, row)| row.filled());
    let texts: Vec<&str> = headings.chain(labels.map(|(_, text)| text)).chain(titles()).collect();
    // In a table of zero rates, such labels say what the curve was built from.
    let labels = series.iter().flat_map(|one| {
        let headings = dated.above.iter().filter(|row| row.filled().count() > 1).map(|row| row.text(one.column.index));
        let cells = one.rows.first().into_iter().flat_map(|(_, row)| row.filled()).map(|(_, text)| text);
        let others = headings.chain(cells).filter(move |_| stated == Kind::Par);
        let texts: Vec<&str> = [one.label.as_str()].into_iter().chain(others).collect();
        texts.into_iter().map(|text| (text, text, one.tenor.years()))
    });
    if let Some((text, says)) = first_other_than_spot(labels).filter(|_| selection.columns.is_empty()) {
        let remedy = "give zero rates or par yields, or FRAs and futures in a curve with a column `instrument`; if they are yields, name them with `columns`";
        return Err(dated.sheet.place().error(Problem::OtherQuantity { heading: text.into(), says, remedy }));
    }
    series.iter().try_for_each(|one| dated.check_multiplier(one.column.index))?;
    check_starts(dated, series)?;

    let mut suggested = texts.iter().filter_map(|&text| Some((text, Kind::suggested_by(text)?)));
    if !texts.iter().any(|text| Kind::named_in(text) == Some(stated))
        // Discount factors come from any kind of rate, and their sizes have shown what they are.
        && stated != Kind::Discount
        && let Some((text, kind)) = suggested.find(|&(_, kind)| kind != stated)
    {
        notes.warn(problem(text, kind).to_string());
    }

    // Publishers give forward rates the very layout of their zero rates, under another title.
    if let Some((title, says_other)) = titles().find_map(|title| Some((title, other_than_yields(title)?)))
        && !titles().any(|title| says(title, &["spot", "zero", "par"]))
    {
        notes.warn(format!(
            "the title {} speaks of {says_other}, but the figures are read as yields",
            Quoted::from(title)
        ));
    }
    Ok(())
}

/// A rate that starts after its day's spot date is a forward rate.
fn check_starts(dated: &Dated<'_>, series: &[Series<'_>]) -> Result<(), InputError> {
    let Some(header) = dated.above.last() else { return Ok(()) };
    let Some(column) = START.find_in(header).first().map(|&index| dated.column(header, index)) else { return Ok(()) };
    let mut rows = series.iter().flat_map(|one| &one.rows);
    rows.find(|(day, row)| starts_after_spot(row.text(column.index), *day)).map_or(Ok(()), |(_, row)| {
        let key = &dated.sheet.hints.key;
        Err(dated.sheet.cell(row, &column).is_not(format!(
            "rates that start at spot, or choose those with {key}.where; if no rate starts then, set {key}.ignore = [{column}]"
        )))
    })
}
