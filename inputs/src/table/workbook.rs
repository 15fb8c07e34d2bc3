//! Excel and OpenDocument workbooks.

use std::io::Cursor;

use calamine::{Data, Range, Reader, SheetVisible, StyleRange};

use super::{Format, Row};
use crate::problem::Problem;
use crate::values::fold;

/// Workbooks are zip archives, or compound files if they are old.
pub(super) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

/// Reads the sheet that is named, or else the only one that holds figures.
pub(super) fn read(bytes: &[u8], named: Option<&str>) -> Result<(Vec<Row>, Format), Problem> {
    let damaged = |error: calamine::Error| Problem::Damaged(error.to_string());
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| Problem::NotATable)?;
    let sheets = workbook.sheets_metadata().to_vec();
    let names = || sheets.iter().map(|sheet| sheet.name.clone()).collect();

    let mut candidates = Vec::new();
    for sheet in &sheets {
        let is_candidate = match named {
            Some(named) => sheet.name.trim().to_lowercase() == named.trim().to_lowercase(),
            None => sheet.visible == SheetVisible::Visible && sheet.typ == calamine::SheetType::WorkSheet,
        };
        if is_candidate {
            candidates.push((sheet.name.clone(), workbook.worksheet_range(&sheet.name).map_err(damaged)?));
        }
    }
    if candidates.len() > 1 {
        candidates.retain(|(_, cells)| holds_figures(cells));
    }
    let (sheet, cells) = match (<[_; 1]>::try_from(candidates), named) {
        (Ok([only]), _) => only,
        (Err(_), Some(named)) => return Err(Problem::NoSuchSheet { named: named.into(), sheets: names() }),
        (Err(_), None) => return Err(Problem::SeveralSheets(names())),
    };
    let styles = workbook.worksheet_style(&sheet).map_err(damaged)?;
    Ok((rows(&cells, &styles), Format::Workbook { sheet }))
}

fn holds_figures(cells: &Range<Data>) -> bool {
    cells.used_cells().any(|(_, _, cell)| match cell {
        Data::String(text) => fold(text).parse::<u64>().is_ok(),
        _ => true,
    })
}

fn rows(cells: &Range<Data>, styles: &StyleRange) -> Vec<Row> {
    let (top, left) = cells.start().unwrap_or_default();
    let mut rows = Vec::with_capacity(cells.height());
    for (index, cells) in (top..).zip(cells.rows()) {
        let mut row = Row::new(index as usize + 1);
        for (column, cell) in (left..).zip(cells) {
            match cell {
                // The sheet shows 3.5% and stores 0.035. What the user sees is what counts.
                Data::Float(value) if shows_percent(styles, (index, column)) => row.push_number(&as_percent(*value)),
                Data::Float(value) => row.push_number(&value.to_string()),
                Data::DateTime(moment) if moment.is_datetime() => {
                    let (year, month, day, ..) = moment.to_ymd_hms_milli();
                    row.push_text(&format!("{year:04}-{month:02}-{day:02}"));
                }
                other => row.push_text(&other.to_string()),
            }
        }
        rows.push(row);
    }
    rows
}

fn shows_percent(styles: &StyleRange, position: (u32, u32)) -> bool {
    let format = styles.get(position).and_then(|style| style.number_format.as_ref());
    // A sign in quotes or after a backslash is decoration, and does not scale the number.
    format.is_some_and(|format| {
        let code = format.format_code.replace("\\%", "");
        code.split('"').step_by(2).any(|part| part.contains('%'))
    })
}

/// Moves the decimal point in the digits, so that the value is not rounded again.
fn as_percent(value: f64) -> String {
    let digits = value.abs().to_string();
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    let fraction = format!("{fraction:0<3}");
    let (moved, rest) = fraction.split_at(2);
    let whole = format!("{whole}{moved}");
    let sign = if value < 0.0 { "-" } else { "" };
    format!("{sign}{:0>1}.{rest}%", whole.trim_start_matches('0'))
}
