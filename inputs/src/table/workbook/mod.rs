//! Excel and OpenDocument workbooks, read as their user sees them.

mod grid;
mod merges;
mod ods;
mod unsaved;

use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, SheetVisible, Sheets, Xlsx};

use self::grid::{Content, Grid, Position};
pub(crate) use self::unsaved::{Unread, UnsavedFormulas};
use super::{Format, Row};
use crate::problem::Problem;

/// Workbooks are zip archives, or compound files if they are old.
pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

/// Reads the sheet that is named, or else the only one that holds figures.
pub(super) fn read(bytes: &[u8], named: Option<&str>) -> Result<(Vec<Row>, Format), Problem> {
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| Problem::NotATable)?;
    let sheets = workbook.sheets_metadata().to_vec();
    let names = || sheets.iter().map(|sheet| sheet.name.clone()).collect();

    let mut candidates = Vec::new();
    for (number, sheet) in sheets.iter().enumerate() {
        let is_candidate = match named {
            Some(named) => sheet.name.trim().to_lowercase() == named.trim().to_lowercase(),
            None => sheet.visible == SheetVisible::Visible && sheet.typ == calamine::SheetType::WorkSheet,
        };
        if is_candidate {
            candidates.push((sheet.name.clone(), read_sheet(&mut workbook, bytes, number, &sheet.name)?));
        }
    }
    if candidates.len() > 1 {
        candidates.retain(|(_, grid)| grid.holds_figures());
    }
    let (sheet, grid) = match (<[_; 1]>::try_from(candidates), named) {
        (Ok([only]), _) => only,
        (Err(_), Some(named)) => return Err(Problem::NoSuchSheet { named: named.into(), sheets: names() }),
        (Err(_), None) => return Err(Problem::SeveralSheets(names())),
    };
    let (rows, unsaved) = grid.into_rows();
    Ok((rows, Format::Workbook { sheet, unsaved }))
}

fn damaged(error: impl ToString) -> Problem {
    Problem::Damaged(error.to_string())
}

fn read_sheet(workbook: &mut Sheets<Cursor<&[u8]>>, bytes: &[u8], number: usize, name: &str) -> Result<Grid, Problem> {
    let cells = workbook.worksheet_range(name).map_err(damaged)?;
    let styles = workbook.worksheet_style(name).map_err(damaged)?;
    let (merged, unsaved) = match workbook {
        Sheets::Xlsx(book) => {
            (book.merge_cells_by_sheet_name(name).map_err(damaged)?, unsaved_in_xlsx(book, bytes, name)?)
        }
        // The binary formats have a value in every formula's record.
        Sheets::Xls(book) => (book.merge_cells_by_sheet_name(name).map_err(damaged)?, Vec::new()),
        Sheets::Xlsb(book) => (book.merge_cells_by_sheet_name(name).map_err(damaged)?, Vec::new()),
        Sheets::Ods(_) => ods::merged_and_unsaved(&part(bytes, "content.xml")?, number).map_err(damaged)?,
    };
    let mut grid = Grid::new(&cells, &styles, &unsaved);
    unsaved.into_iter().for_each(|position| grid.set(position, Content::Unsaved));
    merges::fill(&mut grid, &merged);
    Ok(grid)
}

/// The formulas that no spreadsheet has calculated. Of the libraries that write them, openpyxl leaves the value out,
/// while XlsxWriter gives them all the value 0 and asks for a calculation on loading.
fn unsaved_in_xlsx(book: &mut Xlsx<Cursor<&[u8]>>, bytes: &[u8], name: &str) -> Result<Vec<Position>, Problem> {
    let (mut unsaved, mut zeros, mut has_results) = (Vec::new(), Vec::new(), false);
    let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        match cell.value {
            _ if cell.formula.is_none() => {}
            DataRef::Empty => unsaved.push(cell.pos),
            DataRef::Float(0.0) => zeros.push(cell.pos),
            DataRef::DateTime(moment) if moment.as_f64() == 0.0 => zeros.push(cell.pos),
            _ => has_results = true,
        }
    }
    let asks_for_calculation =
        |xml: String| xml.contains("fullCalcOnLoad=\"1\"") || xml.contains("fullCalcOnLoad=\"true\"");
    if !has_results && !zeros.is_empty() && part(bytes, "xl/workbook.xml").is_ok_and(asks_for_calculation) {
        unsaved.append(&mut zeros);
    }
    Ok(unsaved)
}

/// One of the XML files in a workbook's archive.
fn part(bytes: &[u8], name: &str) -> Result<String, Problem> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut xml = String::new();
    archive.by_name(name).map_err(damaged)?.read_to_string(&mut xml).map_err(damaged)?;
    Ok(xml)
}
