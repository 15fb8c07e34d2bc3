//! The market and fixings files of the Open Source Risk Engine: lines of a date, a key and a value.
//!
//! One file holds a whole market. Each function here picks the lines of one table and writes them as ratefan's own
//! columns, so that the usual reader and its guards take over.

mod curves;
mod vols;

use std::collections::HashMap;

use ratefan_quant::basics::{Currency, Index};
use ratefan_tabular::TableProblem;
use ratefan_tabular::error::InputError;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Row, Sheet};
use ratefan_tabular::values::date::WrittenDate;
use ratefan_tabular::values::fold;
use ratefan_tabular::values::number::Numeral;
use ratefan_tabular::values::tenor::{self, TimeUnit};
use ratefan_tabular::values::unit::Unit;
use ratefan_tabular::wording::{count, list};

pub(crate) use self::curves::{instruments, points};
pub(crate) use self::vols::{caps, swaptions};
use crate::index_names::IndexName;
use crate::problem::Problem;

/// The name by which `where` knows the second field is `key`.
const HEADINGS: [&str; 3] = ["date", "key", "value"];

/// The date, the key and the value, whichever of blanks, commas and semicolons stand between them.
fn fields(row: &Row) -> Option<[&str; 3]> {
    let mut fields = row.filled().flat_map(|(_, text)| text.split([' ', '\t', ',', ';'])).filter(|one| !one.is_empty());
    let [date, key, value] = [fields.next()?, fields.next()?, fields.next()?];
    let is_line = fields.next().is_none() && WrittenDate::parse(date).is_some() && Numeral::parse(value).is_some();
    is_line.then_some([date, key, value])
}

/// Whether the key is like `MM/RATE/EUR/2D/3M`.
fn is_quote_key(key: &str) -> bool {
    let is_code = |word: &str| !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'_');
    matches!(key.split('/').collect::<Vec<_>>()[..], [kind, quote, _, ..] if is_code(kind) && is_code(quote))
}

/// Whether the key is like `EUR-EURIBOR-6M`.
fn is_index_key(key: &str) -> bool {
    key.split_once('-').is_some_and(|(currency, _)| currency.parse::<Currency>().is_ok() || currency == "FX")
}

/// The sheet as a table of [`HEADINGS`] if it is one of ORE's files, and else as it is.
pub(crate) fn split_lines(sheet: Sheet) -> Result<Sheet, InputError> {
    const SAMPLE: usize = 1000;
    let mut lines = sheet.rows.iter().filter(|row| !row.text(0).starts_with('#')).peekable();
    let header = lines.next_if(|row| row.filled().all(|(_, text)| !text.contains(|one: char| one.is_ascii_digit())));
    let has_own_header = header.is_some_and(|row| !["datumid", "fixingid"].contains(&fold(row.text(1)).as_str()));
    let is_keyed =
        |row: &&Row| fields(row).is_some_and(|[_, key, _]| is_quote_key(key) || (!has_own_header && is_index_key(key)));
    let (keyed, others): (Vec<&Row>, Vec<&Row>) = lines.clone().take(SAMPLE).partition(is_keyed);
    if keyed.len() <= others.len() || !sheet.hints.aliases.is_empty() {
        return Ok(sheet);
    }
    let line = |row: &Row| match fields(row) {
        Some(fields) => Ok((row.number, fields.map(str::to_owned).into())),
        None => Err(sheet.place_of(row).error(Problem::NotAnOreLine(
            row.filled().map(|(_, text)| text).collect::<Vec<_>>().join(" ").as_str().into(),
        ))),
    };
    if !sheet.hints.declared.defaults.is_empty() {
        let (key, unless) = (format!("{}.defaults", sheet.hints.key), "the file is a table of columns".to_owned());
        return Err(sheet.place().error(TableProblem::IdleKey { key, unless }));
    }
    let mut table = sheet.recast(&HEADINGS, lines.map(line).collect::<Result<Vec<_>, _>>()?);
    table.hints.is_split = true;
    Ok(table)
}

struct Line<'a> {
    number: usize,
    date: &'a str,
    key: &'a str,
    /// The key's parts between its slashes.
    parts: Vec<&'a str>,
    value: &'a str,
}

/// The lines whose key contains `series`.
fn lines<'a>(sheet: &'a Sheet, series: Option<&str>) -> impl Iterator<Item = Line<'a>> {
    let series = series.map(str::to_lowercase);
    let rows = sheet.rows[1..].iter();
    rows.filter(move |row| series.as_ref().is_none_or(|series| row.text(1).to_lowercase().contains(series))).map(
        |row| {
            let key = row.text(1);
            Line { number: row.number, date: row.text(0), key, parts: key.split('/').collect(), value: row.text(2) }
        },
    )
}

/// Whether the run file narrows the lines, and so vouches for those that remain.
fn is_narrowed(sheet: &Sheet, series: Option<&str>) -> bool {
    series.is_some() || !sheet.applied.choosing.is_empty()
}

/// Whether ORE's name for an index, such as `ESTER`, `USD-FedFunds` or `EUR-EURIBOR-6M`, is that of `index`.
/// None if the name is not known.
fn names(name: &str, index: &Index) -> Option<bool> {
    let is_own = [index.name.clone(), index.name.replacen(&index.currency.to_string(), "", 1)].map(|own| fold(&own));
    is_own.contains(&fold(name)).then_some(true).or_else(|| Some(IndexName::parse(name)?.fits(index)))
}

/// A line as cells of the wanted table, but for its date and its value.
struct Pick<'a> {
    line: Line<'a>,
    cells: Vec<String>,
}

/// The lines of which `read` makes cells.
fn picks<'a>(lines: impl Iterator<Item = Line<'a>>, read: impl Fn(&Line<'a>) -> Option<Vec<&'a str>>) -> Vec<Pick<'a>> {
    let pick = |line: Line<'a>| Some(Pick { cells: read(&line)?.into_iter().map(str::to_owned).collect(), line });
    lines.filter_map(pick).collect()
}

/// The table of `date`, the picks' cells under `headings`, and their values under the last heading. `wanted` completes
/// "there is no".
fn table(
    sheet: &Sheet,
    headings: &[&str],
    mut picks: Vec<Pick<'_>>,
    wanted: &str,
    notes: &mut Notes,
) -> Result<Sheet, InputError> {
    if picks.is_empty() {
        return Err(sheet
            .place()
            .error(Problem::NoOreLines { wanted: wanted.to_owned(), key: sheet.hints.key.clone() }));
    }
    // ORE keeps the first value of a key. `18M` and `1Y6M` are one key too.
    let spelled = |part: &str| {
        tenor::parse(part, TimeUnit::Year)
            .filter(|_| part.ends_with(char::is_alphabetic))
            .map_or_else(|| part.to_owned(), |tenor| tenor.to_string())
    };
    let (mut first, mut overruled) = (HashMap::new(), Vec::new());
    picks.retain(|Pick { line, .. }| {
        let (number, value) = *first
            .entry((line.date, line.parts.iter().copied().map(spelled).collect::<Vec<_>>()))
            .or_insert((line.number, line.value));
        overruled.extend((Numeral::small(value) != Numeral::small(line.value)).then_some(line.number));
        number == line.number
    });
    if !overruled.is_empty() {
        notes.warn(format!(
            "these rows give another value to the key of an earlier row, and are left out: {}. Remove the rows that are wrong",
            list(&overruled)
        ));
    }
    let mut families: Vec<&str> =
        picks.iter().map(|pick| pick.line.key.rsplit_once('/').map_or(pick.line.key, |(stem, _)| stem)).collect();
    families.sort_unstable();
    families.dedup();
    let (taken, all) = (picks.len(), count(sheet.rows.len() - 1, "line"));
    notes.read(format!("{taken} of {all} in ORE's format: {}", list(&families)));
    let row = |Pick { line, cells }: Pick<'_>| {
        (line.number, [line.date.to_owned()].into_iter().chain(cells).chain([line.value.to_owned()]).collect())
    };
    let mut table = sheet.recast(&[&["date"], headings].concat(), picks.into_iter().map(row));
    table.hints.is_split = false;
    Ok(table)
}

pub(crate) fn exchange_rates(sheet: &Sheet, notes: &mut Notes) -> Result<Sheet, InputError> {
    // A fixing's key has its source before the pair: `FX-ECB-EUR-USD`.
    let found = picks(lines(sheet, None), |line| {
        let fixing = || Some(line.key.strip_prefix("FX-")?.split_once('-')?.1);
        line.key.strip_prefix("FX/RATE/").or_else(fixing).map(|pair| vec![pair])
    });
    table(sheet, &["pair", "rate"], found, "FX/RATE", notes)
}

/// Picks the fixings of the index, or of the one that `series` names, and the swap rates of its currency.
pub(crate) fn fixings(
    sheet: &Sheet,
    index: &Index,
    series: Option<&str>,
    unit: Option<Unit>,
    notes: &mut Notes,
) -> Result<Sheet, InputError> {
    let swap_rates = format!("{}-CMS-", index.currency);
    let is_own = |key: &str| match series {
        Some(series) => fold(series) == fold(key),
        None => key.starts_with(&index.currency.to_string()) && names(key, index) == Some(true),
    };
    let mut found = picks(lines(sheet, None), |line| match is_own(line.key) {
        true => Some(vec!["", line.key]),
        false => line.key.strip_prefix(&swap_rates).map(|tenor| vec![tenor, ""]),
    });
    if found.iter().all(|pick| !pick.cells[0].is_empty()) {
        found.clear();
    }
    // Other systems write such lines too, and may do so in percent.
    let rate = if unit.is_some() { "rate" } else { "rate (decimal)" };
    table(sheet, &["tenor", "name", rate], found, &format!("fixing of {}", series.unwrap_or(&index.name)), notes)
}

/// Whether the sheet holds ORE's lines of a date, a key and a value.
pub(crate) fn has_lines(sheet: &Sheet) -> bool {
    sheet.hints.is_split
}
