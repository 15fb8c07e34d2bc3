//! Excel's old binary workbooks. Calamine gives their values, and their number formats are read here from the records
//! that MS-XLS describes.

use std::collections::HashMap;
use std::io::{Cursor, Read};

use calamine::{Data, DataRef, Reader, Xls, XlsError, XlsOptions};
use encoding_rs::WINDOWS_1252;

use super::cells::{Cells, Position};
use super::content::Content;
use super::number_format::NumberFormat;
use super::reading::Reading;
use crate::problem::{Problem, damaged};

const FORMULA: u16 = 0x0006;
const END: u16 = 0x000A;
const CONTINUE: u16 = 0x003C;
const SHEET: u16 = 0x0085;
const NUMBERS: u16 = 0x00BD;
const CELL_STYLE: u16 = 0x00E0;
const SHARED_STRINGS: u16 = 0x00FC;
const SHARED_STRING_CELL: u16 = 0x00FD;
const NUMBER: u16 = 0x0203;
const SHORT_NUMBER: u16 = 0x027E;
const FORMAT: u16 = 0x041E;
const BEGIN: u16 = 0x0809;

/// Calamine holds each sheet as a full rectangle. This is a little more than the largest.
const MOST_CELLS: usize = 17_000_000;

pub(super) fn read(bytes: &[u8], reading: &mut Reading<'_>) -> Result<(), Problem> {
    let stream = stream_of(bytes).ok_or(Problem::NotATable)?;
    let globals = Globals::read(&stream);
    // Calamine copies a shared string to each of its cells, in all sheets at once.
    for &start in &globals.sheet_starts {
        for (kind, data) in substream(&stream, start) {
            let string =
                long_at(data, 6).filter(|_| kind == SHARED_STRING_CELL).and_then(|at| globals.string_lengths.get(at));
            reading.allowance.take(1, size_of::<Data>() as u64 + 3 * string.copied().unwrap_or(0) as u64)?;
        }
    }
    let mut options = XlsOptions::default();
    options.max_cells = MOST_CELLS;
    let mut book = Xls::new_with_options(Cursor::new(bytes), options).map_err(|error| match error {
        XlsError::CellLimitExceeded { .. } => Problem::TooMany {
            what: "cells between the corners of its sheets",
            most: MOST_CELLS as u64,
            remedy: "delete what stands far from the table, or save it as xlsx",
        },
        _ => Problem::NotATable,
    })?;
    for (index, name) in reading.wanted(book.sheets_metadata(), book.has_1904_epoch()) {
        let styles = styles_of_numbers(&stream, globals.sheet_starts.get(index).copied().unwrap_or(stream.len()));
        let mut cells = Cells { merged: book.merge_cells_by_sheet_name(&name).map_err(damaged)?, ..Cells::default() };
        let range = book.worksheet_range(&name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            let position = (top + row as u32, left + column as u32);
            let format = styles.get(&position).and_then(|&style| globals.formats.get(globals.styles.get(style)?));
            let content = match value {
                Data::Int(number) => Content::of(&DataRef::Int(*number), format, reading.epoch),
                Data::Float(number) => Content::of(&DataRef::Float(*number), format, reading.epoch),
                Data::DateTime(moment) => Content::of(&DataRef::DateTime(*moment), format, reading.epoch),
                other => Content::of_text(&other.to_string()),
            };
            cells.add(position, content, &mut reading.allowance)?;
        }
        reading.sheets.push((name, cells));
    }
    Ok(())
}

fn stream_of(bytes: &[u8]) -> Option<Vec<u8>> {
    let (mut file, mut stream) = (cfb::CompoundFile::open(Cursor::new(bytes)).ok()?, Vec::new());
    let part = file.open_stream("Workbook").or_else(|_| file.open_stream("Book")).ok()?;
    part.take(bytes.len() as u64).read_to_end(&mut stream).ok()?;
    Some(stream)
}

fn short_at(data: &[u8], at: usize) -> Option<usize> {
    Some(u16::from_le_bytes(*data.get(at..)?.first_chunk()?).into())
}

fn long_at(data: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*data.get(at..)?.first_chunk()?) as usize)
}

/// The kind and the data of each record of the workbook's head or of a sheet, without those of the charts in it.
fn substream(stream: &[u8], start: usize) -> impl Iterator<Item = (u16, &[u8])> {
    let (mut rest, mut depth) = (stream.get(start..).unwrap_or_default(), 0);
    std::iter::from_fn(move || {
        loop {
            let (kind, data);
            (kind, (data, rest)) = (short_at(rest, 0)? as u16, rest.get(4..)?.split_at_checked(short_at(rest, 2)?)?);
            depth += i32::from(kind == BEGIN) - i32::from(kind == END);
            if kind == END && depth <= 0 {
                return None;
            } else if depth <= 1 {
                return Some((kind, data));
            }
        }
    })
}

/// What the records before the first sheet say.
#[derive(Default)]
struct Globals {
    sheet_starts: Vec<usize>,
    /// The number of each cell style's format.
    styles: Vec<usize>,
    formats: HashMap<usize, NumberFormat>,
    string_lengths: Vec<usize>,
}

impl Globals {
    fn read(stream: &[u8]) -> Self {
        let (mut globals, mut strings) = (Self::default(), Vec::new());
        let (mut has_unicode, mut is_in_strings) = (true, false);
        for (kind, data) in substream(stream, 0) {
            is_in_strings = kind == SHARED_STRINGS || (is_in_strings && kind == CONTINUE);
            match kind {
                BEGIN => has_unicode = short_at(data, 0) != Some(0x0500),
                SHEET => globals.sheet_starts.extend(long_at(data, 0)),
                CELL_STYLE => globals.styles.extend(short_at(data, 2)),
                FORMAT => {
                    let code = format_code(data, has_unicode).map(|code| NumberFormat::parse(&code));
                    globals.formats.extend(short_at(data, 0).zip(code));
                }
                _ if is_in_strings => strings.push(data),
                _ => {}
            }
        }
        for &id in &globals.styles {
            globals.formats.entry(id).or_insert_with(|| NumberFormat::numbered(id as u32, None));
        }
        measure_strings(&strings, &mut globals.string_lengths);
        globals
    }
}

fn format_code(data: &[u8], has_unicode: bool) -> Option<String> {
    if !has_unicode {
        return Some(WINDOWS_1252.decode(data.get(3..)?).0.into_owned());
    }
    let (count, is_wide, letters) = (short_at(data, 2)?, data.get(4)? & 1 == 1, data.get(5..)?);
    let units = letters.chunks_exact(1 + usize::from(is_wide)).take(count);
    let units: Vec<u16> = units.map(|unit| u16::from_le_bytes([unit[0], *unit.get(1).unwrap_or(&0)])).collect();
    Some(String::from_utf16_lossy(&units))
}

/// Lengths are in characters. A string that runs on into the next record states there again how wide its characters are.
fn measure_strings(records: &[&[u8]], lengths: &mut Vec<usize>) -> Option<()> {
    let mut records = records.iter().copied();
    let mut rest = records.next()?.get(8..)?;
    loop {
        if rest.is_empty() {
            rest = records.next()?;
        }
        let (mut letters, mut flags) = (short_at(rest, 0)?, *rest.get(2)?);
        lengths.push(letters);
        let (runs_size, phonetic_size) = (if flags & 8 == 0 { 0 } else { 2 }, if flags & 4 == 0 { 0 } else { 4 });
        let runs = if runs_size == 0 { 0 } else { short_at(rest, 3)? };
        let mut trailer = 4 * runs + if phonetic_size == 0 { 0 } else { long_at(rest, 3 + runs_size)? };
        rest = rest.get(3 + runs_size + phonetic_size..)?;
        loop {
            let width = 1 + usize::from(flags & 1);
            let here = letters.min(rest.len() / width);
            (letters, rest) = (letters - here, &rest[here * width..]);
            if letters == 0 {
                break;
            }
            (flags, rest) = records.next()?.split_first().map(|(flags, rest)| (*flags, rest))?;
        }
        while trailer > rest.len() {
            (trailer, rest) = (trailer - rest.len(), records.next()?);
        }
        rest = &rest[trailer..];
    }
}

fn styles_of_numbers(stream: &[u8], start: usize) -> HashMap<Position, usize> {
    let mut styles = HashMap::new();
    for (kind, data) in substream(stream, start) {
        let count = match kind {
            NUMBER | SHORT_NUMBER | FORMULA => 1,
            NUMBERS => data.len().saturating_sub(6) / 6,
            _ => 0,
        };
        let cell = |number: usize| {
            Some(((short_at(data, 0)? as u32, (short_at(data, 2)? + number) as u32), short_at(data, 4 + 6 * number)?))
        };
        styles.extend((0..count).filter_map(cell));
    }
    styles
}
