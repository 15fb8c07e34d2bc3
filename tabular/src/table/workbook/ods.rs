//! OpenDocument spreadsheets. They repeat rows and cells by a count, so only those that hold something are spelled out.

use std::io::{BufRead, Read};

use calamine::Dimensions;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::archive::{Archive, add_text, attribute};
use super::cells::Cells;
use super::content::Content;
use super::number_format::{Epoch, NumberFormat};
use super::ods_styles::Styles;
use super::reading::Reading;
use crate::problem::{Problem, damaged};
use crate::table::allowance::Allowance;

const MEDIA_TYPE: &str = "application/vnd.oasis.opendocument.spreadsheet";

pub(super) fn read(archive: &mut Archive<'_>, reading: &mut Reading<'_>) -> Result<(), Problem> {
    let (mut media_type, mut is_encrypted) = (String::new(), false);
    archive.part("mimetype").and_then(|part| part.take(100).read_to_string(&mut media_type).map_err(damaged)).ok();
    if archive.has("META-INF/manifest.xml") {
        archive.visit("META-INF/manifest.xml", |entry| {
            is_encrypted |= entry.name().as_ref() == "manifest:encryption-data"
        })?;
    }
    if is_encrypted || !media_type.starts_with(MEDIA_TYPE) {
        return Err(Problem::NotATable);
    }
    let (mut styles, mut buffer) = (Styles::default(), Vec::new());
    for name in ["styles.xml", "content.xml"] {
        if !archive.has(name) {
            continue;
        }
        let mut reader = archive.xml(name)?;
        loop {
            buffer.clear();
            match reader.read_event_into(&mut buffer).map_err(damaged)? {
                Event::Start(style) if Styles::is_style(&style) => {
                    reading.allowance.take(1, 256 + style.len() as u64)?;
                    styles.add(&style, &mut reader)?;
                }
                Event::Start(epoch) if epoch.name().as_ref() == "table:null-date" => {
                    let is_1904 = attribute(&epoch, "table:date-value").is_some_and(|date| date.starts_with("1904"));
                    reading.epoch = if is_1904 { Epoch::Year1904 } else { Epoch::Year1900 };
                }
                Event::Start(table) if table.name().as_ref() == "table:table" => {
                    let is_visible = !styles.hides_table(attribute(&table, "table:style-name"));
                    match attribute(&table, "table:name").filter(|name| reading.wants(name, is_visible)) {
                        Some(name) => {
                            let cells = read_table(&mut reader, &mut styles, &mut reading.allowance)?;
                            reading.sheets.push((name, cells));
                        }
                        None => skip(&table, &mut reader)?,
                    }
                }
                Event::Eof => break,
                _ => {}
            }
        }
    }
    Ok(())
}

fn skip(element: &BytesStart<'_>, reader: &mut Reader<impl BufRead>) -> Result<(), Problem> {
    reader.read_to_end_into(element.name(), &mut Vec::new()).map(drop).map_err(damaged)
}

/// A count is at least 1, which is also what an absent attribute means.
fn count(element: &BytesStart<'_>, name: &str) -> Result<u32, Problem> {
    let count = attribute(element, name).map_or(Ok(1), |count| count.parse::<u32>().map_err(damaged))?;
    Ok(count.max(1))
}

fn read_table(
    reader: &mut Reader<impl BufRead>,
    styles: &mut Styles,
    allowance: &mut Allowance,
) -> Result<Cells, Problem> {
    let after = |first: u32, count: u32| first.checked_add(count).ok_or_else(|| damaged("a sheet has no end"));
    let (mut cells, mut buffer, mut rows, mut next_column) = (Cells::default(), Vec::new(), 0..0, 0);
    // Each run of columns ends before its number, and has a style for the cells without their own.
    let mut column_styles: Vec<(u32, Option<String>)> = Vec::new();
    let mut row_style = None;
    loop {
        buffer.clear();
        let element = match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(element) => element,
            Event::End(end) if end.name().as_ref() == "table:table" => return Ok(cells),
            Event::Eof => return Err(damaged("a sheet is not closed")),
            _ => continue,
        };
        let default_style = || attribute(&element, "table:default-cell-style-name");
        match element.name().as_ref() {
            "table:table-column" => {
                let first = column_styles.last().map_or(0, |run| run.0);
                column_styles.push((after(first, count(&element, "table:number-columns-repeated")?)?, default_style()));
            }
            "table:table-row" => {
                rows = rows.end..after(rows.end, count(&element, "table:number-rows-repeated")?)?;
                (next_column, row_style) = (0, default_style());
            }
            "table:table-cell" | "table:covered-table-cell" if !rows.is_empty() => {
                let columns = next_column..after(next_column, count(&element, "table:number-columns-repeated")?)?;
                let (own_style, shown) = (attribute(&element, "table:style-name"), shown_text(reader)?);
                next_column = columns.end;
                let mut first = columns.start;
                while first < columns.end {
                    let run = column_styles.get(column_styles.partition_point(|run| run.0 <= first));
                    let style = own_style.as_ref().or(row_style.as_ref()).or(run.and_then(|run| run.1.as_ref()));
                    let content = content(&element, shown.as_deref(), style.and_then(|name| styles.format(name)))?;
                    if content == Content::Blank {
                        break;
                    }
                    let end = run.map_or(columns.end, |run| run.0.min(columns.end));
                    let region = Dimensions { start: (rows.start, first), end: (rows.end - 1, end - 1) };
                    cells.fill(region, content, allowance)?;
                    add_merges(&element, region, &mut cells, allowance)?;
                    first = end;
                }
            }
            "table:shapes" | "table:table" => skip(&element, reader)?,
            _ => {}
        }
    }
}

fn add_merges(
    cell: &BytesStart<'_>,
    repeats: Dimensions,
    cells: &mut Cells,
    allowance: &mut Allowance,
) -> Result<(), Problem> {
    let (down, across) =
        (count(cell, "table:number-rows-spanned")? - 1, count(cell, "table:number-columns-spanned")? - 1);
    if down > 0 || across > 0 {
        allowance.take(repeats.len(), size_of::<Dimensions>() as u64)?;
        for row in repeats.start.0..=repeats.end.0 {
            let region =
                |at: u32| Dimensions { start: (row, at), end: (row.saturating_add(down), at.saturating_add(across)) };
            cells.merged.extend((repeats.start.1..=repeats.end.1).map(region));
        }
    }
    Ok(())
}

/// Reads the rest of a cell. None if it has no paragraph.
fn shown_text(reader: &mut Reader<impl BufRead>) -> Result<Option<String>, Problem> {
    /// A run of spaces only has to stay one.
    const MOST_SPACES: u32 = 32;
    let (mut text, mut buffer, mut depth): (Option<String>, _, _) = (None, Vec::new(), 0);
    while depth >= 0 {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            // Comments and drawings are not the cell's text.
            Event::Start(part) if !part.name().as_ref().starts_with("text:") => skip(&part, reader)?,
            Event::Start(part) => {
                match (part.name().as_ref(), &mut text) {
                    ("text:p" | "text:line-break", Some(text)) => text.push('\n'),
                    ("text:p", None) => text = Some(String::new()),
                    ("text:s", Some(text)) => {
                        text.push_str(&" ".repeat(count(&part, "text:c")?.min(MOST_SPACES) as usize))
                    }
                    ("text:tab", Some(text)) => text.push('\t'),
                    _ => {}
                }
                depth += 1;
            }
            Event::End(_) => depth -= 1,
            Event::Eof => return Err(damaged("a cell is not closed")),
            other => text.as_mut().filter(|_| depth > 0).map_or(Ok(()), |text| add_text(&other, text))?,
        }
    }
    Ok(text)
}

fn content(cell: &BytesStart<'_>, shown: Option<&str>, format: Option<&NumberFormat>) -> Result<Content, Problem> {
    let own = |name| attribute(cell, name);
    let kind = own("office:value-type");
    // LibreOffice stores 0 or no text for an error, and only shows it.
    if kind.as_deref() == Some("error") || own("calcext:value-type").as_deref() == Some("error") {
        return Ok(Content::of_text(shown.filter(|shown| !shown.trim().is_empty()).unwrap_or("#VALUE!")));
    }
    if let Some(value) = own("office:value").filter(|_| kind.as_deref() != Some("string")) {
        let value: f64 = value.trim().parse().map_err(damaged)?;
        return Ok(match format {
            _ if kind.as_deref() == Some("percentage") => NumberFormat::parse("0%").content(value, Epoch::Year1900),
            Some(format) => format.content(value, Epoch::Year1900),
            None => Content::Number(value.to_string()),
        });
    }
    let stored = ["office:string-value", "office:date-value", "office:time-value", "office:boolean-value"]
        .into_iter()
        .find_map(own);
    // A result of "" has no value either, but it has a paragraph.
    Ok(match stored.as_deref().or(shown) {
        Some(text) => Content::of_text(text),
        None if own("table:formula").is_some() => Content::Unsaved,
        None => Content::Blank,
    })
}
