//! Excel and OpenDocument workbooks, read as their user sees them.

mod archive;
mod cells;
mod grid;
mod merges;
mod number_format;
mod ods;
mod ods_styles;
mod unsaved;
mod xls;
mod xlsb;
mod xlsx;

use std::panic;

use calamine::{SheetType, SheetVisible};

use self::archive::Archive;
use self::cells::Cells;
use self::grid::Grid;
use self::number_format::Epoch;
pub(crate) use self::unsaved::{Unread, UnsavedFormulas};
use super::allowance::Allowance;
use super::{Format, Row};
use crate::problem::Problem;

const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

/// Workbooks are zip archives, or compound files if they are old.
pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(COMPOUND_FILE)
}

/// What the reader of each format is asked for, and what it finds.
struct Reading<'a> {
    named: Option<&'a str>,
    allowance: Allowance,
    /// Of all sheets.
    names: Vec<String>,
    /// The sheets that were wanted.
    sheets: Vec<(String, Cells)>,
    epoch: Epoch,
}

impl Reading<'_> {
    /// Whether the sheet may be the table. Each must be asked about once.
    fn wants(&mut self, name: &str, is_visible_worksheet: bool) -> bool {
        self.names.push(name.to_owned());
        self.named.map_or(is_visible_worksheet, |named| name.trim().to_lowercase() == named.trim().to_lowercase())
    }

    /// Those that may be the table, each with its place among all.
    fn wanted(&mut self, sheets: &[calamine::Sheet], counts_from_1904: bool) -> Vec<(usize, String)> {
        self.epoch = if counts_from_1904 { Epoch::Year1904 } else { Epoch::Year1900 };
        let is_wanted = |(_, sheet): &(usize, &calamine::Sheet)| {
            self.wants(&sheet.name, sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet)
        };
        sheets.iter().enumerate().filter(is_wanted).map(|(place, sheet)| (place, sheet.name.clone())).collect()
    }
}

/// Reads the sheet that is named, or else the only one that holds figures.
pub(super) fn read(bytes: &[u8], named: Option<&str>) -> Result<(Vec<Row>, Format), Problem> {
    // Calamine panics on some kinds of damage, which is bad input like any other.
    let found =
        panic::catch_unwind(|| read_sheets(bytes, named)).unwrap_or_else(|_| Err(damaged("it cannot be decoded")));
    let Reading { mut allowance, names, mut sheets, epoch, .. } = found?;
    if sheets.len() > 1 {
        sheets.retain(|(_, cells)| cells.hold_figures());
    }
    let (sheet, cells) = match (<[_; 1]>::try_from(sheets), named) {
        (Ok([only]), _) => only,
        (Err(_), Some(named)) => return Err(Problem::NoSuchSheet { named: named.into(), sheets: names }),
        (Err(_), None) => return Err(Problem::SeveralSheets(names)),
    };
    let mut grid = Grid::new(cells.filled, &mut allowance)?;
    merges::fill(&mut grid, &cells.merged, &mut allowance)?;
    let (rows, unsaved) = grid.into_rows();
    Ok((rows, Format::Workbook { sheet, unsaved, counts_from_1904: epoch == Epoch::Year1904 }))
}

fn read_sheets<'a>(bytes: &[u8], named: Option<&'a str>) -> Result<Reading<'a>, Problem> {
    let allowance = Allowance::of_table(bytes.len());
    let mut reading = Reading { named, allowance, names: Vec::new(), sheets: Vec::new(), epoch: Epoch::Year1900 };
    if bytes.starts_with(COMPOUND_FILE) {
        return xls::read(bytes, &mut reading).map(|()| reading);
    }
    let mut archive = Archive::open(bytes, &mut reading.allowance)?;
    if archive.has("content.xml") {
        ods::read(&mut archive, &mut reading)?;
    } else if archive.has("xl/workbook.bin") {
        xlsb::read(bytes, &mut archive, &mut reading)?;
    } else {
        xlsx::read(bytes, &mut archive, &mut reading)?;
    }
    Ok(reading)
}

fn damaged(error: impl ToString) -> Problem {
    Problem::Damaged(error.to_string())
}
