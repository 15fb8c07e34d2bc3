//! What the words of a curve's file, wherever they stand, say of its index and its compounding.

use std::collections::BTreeSet;

use ratefan_quant::basics::Index;
use ratefan_quant::market::Compounding;
use ratefan_tabular::error::InputError;
use ratefan_tabular::notes::Notes;
use ratefan_tabular::table::{Column, Row, Sheet};
use ratefan_tabular::values::{says, ticker};
use ratefan_tabular::wording::Quoted;

use super::columns::INDEX;
use super::guards::other_index;
use crate::keywords::Keyword;
use crate::market::index_name::{IndexName, Verdict};
use crate::{dated, index_names};

/// Rows enough to hold each label of a long download.
const SAMPLE: usize = 1000;
/// Words beside which another index is rightly named.
const OTHER_ROLES: [&str; 10] =
    ["discount", "discounted", "discounting", "collateral", "csa", "against", "versus", "vs", "spread on", "basis"];

/// Each text once, but for those in a column with a text that `is_beside` the point.
fn texts(sheet: &Sheet, is_beside: impl Fn(&str) -> bool) -> BTreeSet<&str> {
    let rows = || sheet.rows.iter().take(SAMPLE);
    let cells = || rows().flat_map(Row::filled).filter(|(_, text)| text.contains(char::is_alphabetic));
    let distinct: BTreeSet<(usize, &str)> = cells().collect();
    let beside: BTreeSet<usize> = distinct.iter().filter(|(_, text)| is_beside(text)).map(|&(at, _)| at).collect();
    distinct.into_iter().filter(|(at, _)| !beside.contains(at)).map(|(_, text)| text).collect()
}

/// Warns of a file that names another index, and never the curve's own.
pub(super) fn check_index(sheet: &Sheet, index: &Index, notes: &mut Notes) {
    let Some(name) = IndexName::parse(&index.name) else { return };
    let verdict = |text| match ticker::index_of_swap(text) {
        Some(own) if index.name.starts_with(own) => Verdict::Same,
        Some(_) => Verdict::Other(text),
        None if says(text, &["ois"]) && !index.is_overnight() => Verdict::Other(text),
        // A tenor alone is that of a row, and one beside the index's name may be that of a swap.
        None => name.judge(&[text], true),
    };
    let verdicts: Vec<Verdict<'_>> = texts(sheet, |text| says(text, &OTHER_ROLES)).into_iter().map(verdict).collect();
    let other = verdicts.iter().find_map(|verdict| if let Verdict::Other(text) = *verdict { Some(text) } else { None });
    if let Some(text) = other.filter(|_| !verdicts.contains(&Verdict::Same)) {
        notes.warn(format!(
            "{} speaks of another rate than {}, and nothing in the file names that one: give the quotes of this index",
            Quoted::from(text),
            index.name
        ));
    }
}

/// In a file with a row for each day, a column `index` holds for all the rates of its row.
pub(super) fn check_index_of_days(sheet: &Sheet, index: &Index) -> Result<(), InputError> {
    let is_header = |row: &&Row| !dated::DATE.find_in(row).is_empty();
    let Some(header) = sheet.rows.iter().take(Sheet::TITLE_ROWS).find(is_header) else { return Ok(()) };
    let Some(column) = INDEX.find_in(header).first().map(|&at| Column::new(header, at)) else { return Ok(()) };
    let cells = sheet.rows.iter().filter(|row| row.number > header.number).map(|row| sheet.cell(row, &column));
    let named: Vec<_> =
        cells.filter_map(|cell| Some((cell, index_names::IndexName::parse(cell.text())?.fits(index)))).collect();
    match named.first().filter(|_| named.iter().all(|&(_, fits)| !fits)) {
        Some(&(cell, _)) => Err(other_index(cell, index, sheet)),
        None => Ok(()),
    }
}

/// Warns of a file of zero rates that names another compounding, and never the `stated` one.
pub(crate) fn check_compounding(sheet: &Sheet, stated: Compounding, notes: &mut Notes) {
    const WORDS: [(Compounding, &[&str]); 4] = [
        (Compounding::Continuous, &["continuous", "continuously"]),
        (Compounding::Semiannual, &["semi", "semiannual", "semiannually"]),
        (Compounding::Quarterly, &["quarterly"]),
        (Compounding::Annual, &["annual", "annually", "yearly"]),
    ];
    let named = |text| {
        let found = WORDS.iter().find(|(_, words)| says(text, words) && says(text, &["compounded", "compounding"]));
        found.map(|&(compounding, _)| (text, compounding))
    };
    let named: Vec<(&str, Compounding)> = texts(sheet, |_| false).into_iter().filter_map(named).collect();
    if let Some(&(text, other)) = named.first().filter(|_| named.iter().all(|&(_, own)| own != stated)) {
        notes.warn(format!(
            "{} speaks of {other} compounding, but the rates are read with {stated}: set {}.compounding = \"{other}\"",
            Quoted::from(text),
            sheet.hints.key,
            other = other.word(),
            stated = stated.word()
        ));
    }
}
