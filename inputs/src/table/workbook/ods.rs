//! What calamine does not tell of an OpenDocument sheet.

use calamine::Dimensions;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::grid::Position;

/// The merged cells of the sheet with this `number`, and its formulas without a value.
pub(super) fn merged_and_unsaved(xml: &str, number: usize) -> quick_xml::Result<(Vec<Dimensions>, Vec<Position>)> {
    const MOST_ROWS: u32 = 1 << 20;
    const MOST_COLUMNS: u32 = 1 << 14;
    let mut reader = Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    let (mut merged, mut unsaved) = (Vec::new(), Vec::new());
    let (mut sheets, mut rows, mut columns) = (0, 0..0_u32, 0..0_u32);
    loop {
        let element = match reader.read_event()? {
            Event::Start(element) => element,
            Event::Eof => return Ok((merged, unsaved)),
            _ => continue,
        };
        match element.name().as_ref() {
            "table:table" => sheets += 1,
            _ if sheets != number + 1 => {}
            "table:table-row" => {
                rows = rows.end..MOST_ROWS.min(rows.end.saturating_add(count(&element, "table:number-rows-repeated")));
                columns = 0..0;
            }
            "table:table-cell" | "table:covered-table-cell" => {
                let repeats = count(&element, "table:number-columns-repeated");
                columns = columns.end..MOST_COLUMNS.min(columns.end.saturating_add(repeats));
                let positions = rows.clone().flat_map(|row| columns.clone().map(move |column| (row, column)));
                let more = ["table:number-rows-spanned", "table:number-columns-spanned"];
                let [down, across] = more.map(|name| count(&element, name).min(MOST_ROWS) - 1);
                if down + across > 0 {
                    let region = |start: Position| Dimensions { start, end: (start.0 + down, start.1 + across) };
                    merged.extend(positions.clone().map(region));
                }
                // A result of "" has no value either, but it has a paragraph.
                let has = |name: &str| matches!(element.try_get_attribute(name), Ok(Some(_)));
                let values = ["office:value", "office:string-value", "office:date-value", "office:boolean-value"];
                let inside = reader.read_to_end(element.name())?;
                let is_shown = xml
                    .get(inside.start as usize..inside.end as usize)
                    .is_some_and(|inside| inside.contains("<text:p"));
                if has("table:formula") && !values.into_iter().any(has) && !is_shown {
                    unsaved.extend(positions);
                }
            }
            _ => {}
        }
    }
}

/// At least 1, which is also what an absent attribute means.
fn count(element: &BytesStart<'_>, attribute: &str) -> u32 {
    let attribute = element.try_get_attribute(attribute).ok().flatten();
    attribute.and_then(|attribute| attribute.value.parse().ok()).unwrap_or(1).max(1)
}
