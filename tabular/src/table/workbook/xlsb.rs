//! Excel's new binary workbooks. Calamine gives their values, and their number formats are read here from the records
//! that MS-XLSB describes.

use std::collections::HashMap;
use std::io::{BufRead, Cursor, Read};

use calamine::{Reader, Xlsb};

use super::archive::{Archive, attribute};
use super::cells::{Cells, Position};
use super::content::Content;
use super::number_format::NumberFormat;
use super::reading::Reading;
use crate::problem::{Problem, damaged};
use crate::table::allowance::Allowance;

const ROW: u32 = 0;
const FORMAT: u32 = 44;
const STYLE: u32 = 47;
const SHEET: u32 = 156;
const BEGIN_CELL_STYLES: u32 = 617;
const END_CELL_STYLES: u32 = 618;

pub(super) fn read(bytes: &[u8], archive: &mut Archive<'_>, reading: &mut Reading<'_>) -> Result<(), Problem> {
    let mut book = Xlsb::new(Cursor::new(bytes)).map_err(|_| Problem::NotATable)?;
    let (parts, (styles, formats)) = (parts_of_sheets(archive)?, styles_and_formats(archive)?);
    for (_, name) in reading.wanted(book.sheets_metadata(), book.has_1904_epoch()) {
        let part = parts.get(&name).ok_or_else(|| damaged("a sheet has no part"))?;
        let styled = styles_of_cells(archive.part(part)?, &mut reading.allowance)?;
        let mut cells = Cells { merged: book.merge_cells_by_sheet_name(&name).map_err(damaged)?, ..Cells::default() };
        let mut reader = book.worksheet_cells_reader(&name).map_err(damaged)?;
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            let format =
                formats.get(styles.get(*styled.get(&cell.get_position()).unwrap_or(&0) as usize).unwrap_or(&0));
            cells.add(
                cell.get_position(),
                Content::of(cell.get_value(), format, reading.epoch),
                &mut reading.allowance,
            )?;
        }
        reading.sheets.push((name, cells));
    }
    Ok(())
}

/// Visits the kind and the data of each record. Both its kind and its length have seven bits to a byte.
fn visit(mut part: impl BufRead, mut visit: impl FnMut(u32, &[u8]) -> Result<(), Problem>) -> Result<(), Problem> {
    fn number(part: &mut impl Read) -> Option<u32> {
        let (mut number, mut byte) = (0, [0]);
        for shift in [0, 7, 14, 21] {
            part.read_exact(&mut byte).ok()?;
            number |= u32::from(byte[0] & 0x7F) << shift;
            if byte[0] < 0x80 {
                break;
            }
        }
        Some(number)
    }
    let mut data = Vec::new();
    while let Some((kind, length)) = number(&mut part).zip(number(&mut part)) {
        data.clear();
        part.by_ref().take(length.into()).read_to_end(&mut data).map_err(damaged)?;
        visit(kind, &data)?;
    }
    Ok(())
}

fn long_at(data: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*data.get(at..)?.first_chunk()?))
}

fn short_at(data: &[u8], at: usize) -> Option<u32> {
    Some(u16::from_le_bytes(*data.get(at..)?.first_chunk()?).into())
}

/// Reads a text, and gives the offset at which it ends.
fn text_at(data: &[u8], at: usize) -> Option<(String, usize)> {
    let end = at + 4 + 2 * long_at(data, at)? as usize;
    let units: Vec<u16> = data.get(at + 4..end)?.as_chunks().0.iter().map(|&unit| u16::from_le_bytes(unit)).collect();
    Some((String::from_utf16_lossy(&units), end))
}

/// Finds the part that holds each sheet, by the sheet's name.
fn parts_of_sheets(archive: &mut Archive<'_>) -> Result<HashMap<String, String>, Problem> {
    let (mut targets, mut parts) = (HashMap::new(), HashMap::new());
    archive.visit("xl/_rels/workbook.bin.rels", |link| {
        targets.extend(attribute(link, "Id").zip(attribute(link, "Target")))
    })?;
    let sheet = |data: &[u8]| {
        let (link, end) = text_at(data, 8)?;
        let target: &String = targets.get(&link)?;
        Some((text_at(data, end)?.0, if target.starts_with('/') { target.clone() } else { format!("xl/{target}") }))
    };
    visit(archive.part("xl/workbook.bin")?, |kind, data| {
        parts.extend((kind == SHEET).then(|| sheet(data)).flatten());
        Ok(())
    })?;
    Ok(parts)
}

/// The number of each cell style's format, and those formats.
fn styles_and_formats(archive: &mut Archive<'_>) -> Result<(Vec<u32>, HashMap<u32, NumberFormat>), Problem> {
    let (mut styles, mut formats, mut is_of_cells) = (Vec::new(), HashMap::new(), false);
    if archive.has("xl/styles.bin") {
        visit(archive.part("xl/styles.bin")?, |kind, data| {
            match kind {
                FORMAT => {
                    formats.extend(short_at(data, 0).zip(text_at(data, 2).map(|(code, _)| NumberFormat::parse(&code))))
                }
                BEGIN_CELL_STYLES | END_CELL_STYLES => is_of_cells = kind == BEGIN_CELL_STYLES,
                STYLE if is_of_cells => styles.extend(short_at(data, 2)),
                _ => {}
            }
            Ok(())
        })?;
    }
    for &id in &styles {
        formats.entry(id).or_insert_with(|| NumberFormat::numbered(id, None));
    }
    Ok((styles, formats))
}

/// Finds the styles of the numbers that have another than the first.
fn styles_of_cells(part: impl BufRead, allowance: &mut Allowance) -> Result<HashMap<Position, u32>, Problem> {
    let (mut styles, mut row, mut next_column) = (HashMap::new(), 0, 0_u32);
    visit(part, |kind, data| {
        // The short records of cells leave out their column, which is the next.
        let (column, style) = match kind {
            ROW => {
                (row, next_column) = (long_at(data, 0).unwrap_or(row), 0);
                return Ok(());
            }
            1..=11 => (long_at(data, 0).unwrap_or(next_column), long_at(data, 4)),
            12..=18 => (next_column, long_at(data, 0)),
            _ => return Ok(()),
        };
        next_column = column.saturating_add(1);
        let is_number = matches!(kind, 2 | 5 | 9 | 13 | 16);
        if let Some(style) = style.map(|style| style & 0x00FF_FFFF).filter(|&style| style > 0 && is_number) {
            allowance.take(2, size_of::<(Position, u32)>() as u64)?;
            styles.insert((row, column), style);
        }
        Ok(())
    })?;
    Ok(styles)
}
