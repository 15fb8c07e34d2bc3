//! Excel and OpenDocument workbooks, read as their user sees them.

mod archive;
mod cells;
mod content;
mod grid;
mod merges;
mod number_format;
mod ods;
mod ods_styles;
mod reading;
mod unsaved;
mod xls;
mod xlsb;
mod xlsx;

use std::panic;

use self::archive::Archive;
use self::grid::Grid;
use self::number_format::Epoch;
use self::reading::Reading;
pub(super) use self::unsaved::UnsavedFormulas;
use super::allowance::Allowance;
use super::{Format, Row};
use crate::problem::{Problem, damaged};

const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

/// Workbooks are zip archives, or compound files if they are old.
pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(COMPOUND_FILE)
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
