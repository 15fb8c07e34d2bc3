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
/// while XlsxWriter gives them all the value 0 and asks for a calculation on loading.
fn unsaved(book: &mut Book<'_>, archive: &mut Archive<'_>, name: &str) -> Result<Vec<Position>, Problem> {
    let (mut unsaved, mut zeros, mut has_results) = (Vec::new(), Vec::new(), false);
    let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        match cell.value {
            _ if cell.formula.is_none() => {}
            DataRef::Empty => unsaved.push(cell.pos),
            value if is_zero(&value) => zeros.push(cell.pos),
            _ => has_results = true,
        }
    }
    if !has_results && !zeros.is_empty() && archive.has("xl/workbook.xml") {
        archive.visit("xl/workbook.xml", |element| {
            if matches!(attribute(element, "fullCalcOnLoad").as_deref(), Some("1" | "true")) {
                unsaved.append(&mut zeros);
            }
        })?;
    }
    Ok(unsaved)
}
