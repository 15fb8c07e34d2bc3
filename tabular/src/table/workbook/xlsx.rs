//! Excel's workbooks of XML, cell by cell.

use std::collections::HashMap;
use std::io::Cursor;

use calamine::{DataRef, Reader, Style, Xlsx};

use super::archive::{Archive, attribute};
use super::cells::{Cells, Position};
use super::content::Content;
use super::number_format::NumberFormat;
use super::reading::Reading;
use crate::problem::{Problem, damaged};

const WORKBOOK: &str = "xl/workbook.xml";
/// So many cells are searched in about a second.
const MOST_SEARCHED: usize = 1 << 30;

type Book<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn read(bytes: &[u8], archive: &mut Archive<'_>, reading: &mut Reading<'_>) -> Result<(), Problem> {
    let mut book = Book::new(Cursor::new(bytes)).map_err(|_| Problem::NotATable)?;
    let mut formats = HashMap::new();
    for (_, name) in reading.wanted(book.sheets_metadata(), book.has_1904_epoch()) {
        let merged = book.merge_cells_by_sheet_name(&name).map_err(damaged)?;
        let (mut cells, mut may_be_unsaved) = (Cells { merged, ..Cells::default() }, false);
        let mut reader = book.worksheet_cells_reader(&name).map_err(damaged)?;
        while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
            let format = formats.entry(style).or_insert_with(|| format_of(reader.styles().get(style)));
            may_be_unsaved |= *cell.get_value() == DataRef::Empty || is_zero(cell.get_value());
            let content = Content::of(cell.get_value(), Some(format), reading.epoch);
            cells.add(cell.get_position(), content, &mut reading.allowance)?;
        }
        drop(reader);
        for position in if may_be_unsaved { unsaved(&mut book, archive, &name)? } else { Vec::new() } {
            cells.add(position, Content::Unsaved, &mut reading.allowance)?;
        }
        reading.sheets.push((name, cells));
    }
    Ok(())
}

/// Calamine gives `General` for the built-in formats that it has no code for.
fn format_of(style: Option<&Style>) -> NumberFormat {
    let Some(format) = style.and_then(|style| style.number_format.as_ref()) else { return NumberFormat::default() };
    NumberFormat::numbered(format.format_id.unwrap_or(0), Some(&*format.format_code).filter(|&code| code != "General"))
}

fn is_zero(value: &DataRef<'_>) -> bool {
    matches!(value, DataRef::Float(0.0)) || matches!(value, DataRef::DateTime(moment) if moment.as_f64() == 0.0)
}

/// The formulas that no spreadsheet has calculated. Of the libraries that write them, openpyxl leaves the value out,
/// while XlsxWriter writes 0 wherever it is given no value, and asks for a calculation on loading.
fn unsaved(book: &mut Book<'_>, archive: &mut Archive<'_>, name: &str) -> Result<Vec<Position>, Problem> {
    let (mut unsaved, mut zeros, mut has_formulas) = (Vec::new(), Vec::new(), false);
    let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        has_formulas |= cell.formula.is_some();
        match cell.value {
            DataRef::Empty if cell.formula.is_some() => unsaved.push(cell.pos),
            value if is_zero(&value) => zeros.push((cell.pos, cell.formula.is_some())),
            _ => {}
        }
    }
    if !has_formulas || zeros.is_empty() || !archive.has(WORKBOOK) {
        return Ok(unsaved);
    }
    let (mut is_uncalculated, mut link) = (false, None);
    archive.visit(WORKBOOK, |element| {
        is_uncalculated |= matches!(attribute(element, "fullCalcOnLoad").as_deref(), Some("1" | "true"));
        if element.local_name().as_ref() == "sheet" && attribute(element, "name").as_deref() == Some(name) {
            link = attribute(element, "r:id");
        }
    })?;
    if is_uncalculated {
        let arrays = link.map(|link| arrays(archive, &link)).transpose()?.unwrap_or_default();
        // Each array's cells are found among the zeros of its rows, which are in order.
        zeros.sort_unstable();
        let mut searched = 0;
        for [first, last] in arrays {
            let [from, to] =
                [first.0, last.0.saturating_add(1)].map(|row| zeros.partition_point(|zero| zero.0.0 < row));
            searched += to.saturating_sub(from);
            if searched > MOST_SEARCHED {
                return Err(damaged("its array formulas are too many to tell which have values"));
            }
            for ((_, column), is_result) in zeros.get_mut(from..to).unwrap_or_default() {
                *is_result |= (first.1..=last.1).contains(column);
            }
        }
        unsaved.extend(zeros.into_iter().filter_map(|(position, is_result)| is_result.then_some(position)));
    }
    Ok(unsaved)
}

/// The corners of each array formula in the sheet that `link` leads to. Only its first cell shows that it is a formula.
fn arrays(archive: &mut Archive<'_>, link: &str) -> Result<Vec<[Position; 2]>, Problem> {
    let (mut target, mut arrays) = (String::new(), Vec::new());
    archive.visit("xl/_rels/workbook.xml.rels", |element| {
        if attribute(element, "Id").as_deref() == Some(link) {
            target = attribute(element, "Target").unwrap_or_default();
        }
    })?;
    let part = if target.starts_with('/') { target } else { format!("xl/{target}") };
    archive.visit(&part, |element| {
        if element.local_name().as_ref() == "f" && attribute(element, "t").as_deref() == Some("array") {
            let range = attribute(element, "ref").unwrap_or_default();
            arrays.extend(range.split_once(':').and_then(|(first, last)| Some([position(first)?, position(last)?])));
        }
    })?;
    Ok(arrays)
}

/// Of a cell's name, such as `AB12`.
fn position(name: &str) -> Option<Position> {
    let (letters, digits) = name.split_at(name.find(|letter: char| letter.is_ascii_digit())?);
    let add = |column: u32, letter: char| column.checked_mul(26)?.checked_add(letter.to_digit(36)?.checked_sub(9)?);
    Some((digits.parse::<u32>().ok()?.checked_sub(1)?, letters.chars().try_fold(0, add)?.checked_sub(1)?))
}
