//! Merged cells and formulas. Each workbook must give the run id of the text that says the same.

mod expansion;
mod formats;
mod parquet_types;

use std::fmt::Write as _;
use std::io::{Cursor, Write as _};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::Folder;

/// A sheet as lines of cells between commas. `^` is merged with the cell above and `<` with that to the left.
/// `=` is a formula without a value, and `=x` one whose value is x; `=""` has the empty string.
struct Drawing<'a>(Vec<Vec<&'a str>>);

impl<'a> Drawing<'a> {
    fn new(text: &'a str) -> Self {
        Self(text.lines().map(|line| line.split(',').collect()).collect())
    }

    /// The rows and columns that a cell spans.
    fn span(&self, row: usize, column: usize) -> (usize, usize) {
        let down = self.0[row + 1..].iter().take_while(|cells| cells.get(column) == Some(&"^")).count();
        (1 + down, 1 + self.0[row][column + 1..].iter().take_while(|&&cell| cell == "<").count())
    }
}

fn archive(parts: &[(&str, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive
            .start_file(*name, SimpleFileOptions::default().compression_method(CompressionMethod::Deflated))
            .unwrap();
        archive.write_all(content.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The drawing starts at B2, as in `ods`.
pub(crate) fn xlsx(text: &str) -> Vec<u8> {
    let name = |row: usize, column: usize| format!("{}{}", char::from(b'B' + column as u8), row + 2);
    let drawing = Drawing::new(text);
    let (mut rows, mut merges) = (String::new(), String::new());
    for (row, cells) in drawing.0.iter().enumerate() {
        write!(rows, "<row r=\"{}\">", row + 2).unwrap();
        for (column, &cell) in cells.iter().enumerate().filter(|(_, cell)| !matches!(**cell, "" | "^" | "<")) {
            let (kind, content) = match cell.strip_prefix('=') {
                Some(value) if value.is_empty() || value.parse::<f64>().is_ok() => {
                    ("n", format!("<f>A1</f><v>{value}</v>"))
                }
                Some(value) => ("str", format!("<f>A1</f><v>{}</v>", value.trim_matches('"'))),
                None if cell.parse::<f64>().is_ok() && !cell.starts_with('+') => ("n", format!("<v>{cell}</v>")),
                None => ("inlineStr", format!("<is><t>{cell}</t></is>")),
            };
            let (first, (down, across)) = (name(row, column), drawing.span(row, column));
            write!(rows, "<c r=\"{first}\" t=\"{kind}\">{content}</c>").unwrap();
            if down * across > 1 {
                write!(merges, "<mergeCell ref=\"{first}:{}\"/>", name(row + down - 1, column + across - 1)).unwrap();
            }
        }
        rows.push_str("</row>");
    }
    xlsx_of(&format!("<sheetData>{rows}</sheetData><mergeCells>{merges}</mergeCells>"), "", "")
}

const LINKS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

fn link(to: &str, target: &str) -> String {
    format!("<Relationships><Relationship Id=\"r\" Type=\"{LINKS}/{to}\" Target=\"{target}\"/></Relationships>")
}

/// From what its one sheet, its styles and its properties hold.
fn xlsx_of(sheet: &str, styles: &str, properties: &str) -> Vec<u8> {
    let sheets = "<sheets><sheet name=\"Data\" sheetId=\"1\" r:id=\"r\"/></sheets><calcPr fullCalcOnLoad=\"1\"/>";
    archive(&[
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml")),
        ("xl/workbook.xml", format!("<workbook xmlns:r=\"{LINKS}\">{properties}{sheets}</workbook>")),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/sheet1.xml")),
        ("xl/styles.xml", format!("<styleSheet>{styles}</styleSheet>")),
        ("xl/worksheets/sheet1.xml", format!("<worksheet>{sheet}</worksheet>")),
    ])
}

fn ods(text: &str) -> Vec<u8> {
    let drawing = Drawing::new(text);
    let mut rows =
        "<table:table-row><table:table-cell table:number-columns-repeated=\"9\"/></table:table-row>".to_owned();
    for (row, cells) in drawing.0.iter().enumerate() {
        rows.push_str("<table:table-row><table:table-cell/>");
        for (column, &cell) in cells.iter().enumerate() {
            let (down, across) = drawing.span(row, column);
            let formula = if cell.starts_with('=') { " table:formula=\"of:=[.A1]\"" } else { "" };
            let start = format!(
                "<table:table-cell table:number-rows-spanned=\"{down}\" table:number-columns-spanned=\"{across}\"{formula}"
            );
            rows.push_str(&match cell.trim_start_matches('=') {
                "^" | "<" => "<table:covered-table-cell/>".to_owned(),
                "" => format!("{start}/>"),
                "\"\"" => format!("{start}><text:p/></table:table-cell>"),
                number if number.parse::<f64>().is_ok() => format!("{start} office:value=\"{number}\"/>"),
                text => format!("{start} office:value-type=\"string\"><text:p>{text}</text:p></table:table-cell>"),
            });
        }
        rows.push_str("</table:table-row>");
    }
    ods_of("", &rows)
}

fn ods_of(styles: &str, rows: &str) -> Vec<u8> {
    let tables = format!("<table:table table:name=\"Empty\"/><table:table table:name=\"Data\">{rows}</table:table>");
    archive(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &format!("<office:document-content>{styles}{tables}</office:document-content>")),
    ])
}

fn folder(file: &str, content: impl AsRef<[u8]>) -> Folder {
    let more = match file {
        "swaptions.csv" => r#"swaptions = { file = "swaptions.csv", quote = "lognormal", unit = "percent" }"#,
        "history.csv" => r#"history = { file = "history.csv", kind = "zero", unit = "percent" }"#,
        _ => "",
    };
    Folder::new().append(more).with(file, content)
}

#[track_caller]
fn assert_reads_as(file: &str, drawing: &str, text: &str) {
    for workbook in [xlsx(drawing), ods(drawing)] {
        assert_eq!(folder(file, workbook).load().digest, folder(file, text).load().digest, "{drawing}");
    }
}

#[track_caller]
fn assert_unsaved(file: &str, drawing: &str, cells: &str) {
    for workbook in [xlsx(drawing), ods(drawing)] {
        folder(file, workbook)
            .fails_with(&[&format!("sheet \"Data\": no value is saved with the formula in {cells}:")]);
    }
}

const HEADER: &str = "id,type,position,notional,end";
const BONDS: &str =
    "id,type,position,notional,end\nA,zero_bond,short,5,1Y\nB,zero_bond,short,6,2Y\nC,zero_bond,long,7,2Y";

#[test]
fn a_cell_merged_down_holds_for_each_row_and_a_blank_one_keeps_its_default() {
    assert_reads_as("trades.csv", &format!("{HEADER}\nA,zero_bond,short,5,1Y\nB,^,^,6,2Y\nC,^,,7,^"), BONDS);
    // The same cells, saved by xlwt.
    let xls = folder("trades.csv", include_bytes!("fixtures/merged.xls"));
    assert_eq!(xls.load().digest, folder("trades.csv", BONDS).load().digest);
    assert_reads_as("swaptions.csv", "expiry,tenor,vol\n1Y,2Y,30\n^,5Y,^", "expiry,tenor,vol\n1Y,2Y,30\n1Y,5Y,30");
    assert_reads_as(
        "history.csv",
        "date,tenor,rate\n2024-01-12,1Y,3\n^,5Y,4\n2024-01-15,1Y,3.1\n^,5Y,4.1",
        "date,1Y,5Y\n2024-01-12,3,4\n2024-01-15,3.1,4.1",
    );
}

#[test]
fn a_cell_merged_across_holds_for_each_column() {
    let matrix = "expiry,1Y,2Y,5Y\n1Y,30,30,28\n2Y,30,30,27";
    assert_reads_as("swaptions.csv", "expiry,1Y,2Y,5Y\n1Y,30,<,28\n2Y,^,^,27", matrix);
    assert_reads_as(
        "swaptions.csv",
        "expiry,1Y,<,2Y\ntenor,1Y,5Y,5Y\n2024-01-15,30,29,28",
        "date,expiry,tenor,vol\n2024-01-15,1Y,1Y,30\n2024-01-15,1Y,5Y,29\n2024-01-15,2Y,5Y,28",
    );
}

#[test]
fn merging_for_looks_changes_nothing() {
    let drawing = "Our bonds,<,<,<,<,<\nid,type,<,position,notional,end\nA,zero_bond,<,short,5,1Y\n^,^,^,^,^,^\n\
        B,zero_bond,<,short,6,2Y\nC,zero_bond,<,long,7,2Y\nTotal,<,<,<,18,\nChecked by the desk,<,<,<,<,<";
    assert_reads_as("trades.csv", drawing, BONDS);
    assert_reads_as("curve.csv", "tenor,rate\n^,%\n1Y,3\n5Y,4", "tenor,rate\n1Y,3\n5Y,4");
}

#[test]
fn a_header_of_two_rows_is_read_from_both() {
    let rows = BONDS.strip_prefix(HEADER).unwrap();
    assert_reads_as("trades.csv", &format!("id,type,position,Terms,<\n^,^,,notional,end{rows}"), BONDS);
    assert_reads_as("swaptions.csv", "Expiry,Swap tenor,<\n^,1,5\n2Y,30,28", "expiry,1Y,5Y\n2Y,30,28");
    assert_reads_as("history.csv", "Date,Yields,<\n^,1Y,5Y\n2024-01-15,3,4", "date,1Y,5Y\n2024-01-15,3,4");
}

#[test]
fn formulas_without_values_are_named_in_every_table() {
    assert_unsaved("trades.csv", &BONDS.replace("short", "="), "D3, D4");
    assert_unsaved("trades.csv", &BONDS.replace("position", "="), "D2");
    assert_unsaved("trades.csv", &format!("{BONDS}\n=,=,=,=,="), "B6, C6, D6, E6, F6");
    assert_unsaved("curve.csv", "tenor,rate\n1Y,3\n5Y,=", "C4");
    assert_unsaved("caps.csv", "tenor,vol,weight\n1Y,30,=", "D3");
    assert_unsaved("history.csv", "date,1Y,5Y\n2024-01-12,3,=\n=,3,4", "D3, B4");
}

#[test]
fn zeros_that_may_stand_in_for_a_result_are_no_values() {
    folder("curve.csv", xlsx("tenor,rate\n1Y,1\n2Y,=0")).fails_with(&["formula in C4"]);
    folder("curve.csv", xlsx("tenor,rate\n1Y,=0\n2Y,=1")).fails_with(&["formula in C3"]);
    assert_reads_as("curve.csv", "tenor,rate\n1Y,0\n2Y,=1", "tenor,rate\n1Y,0\n2Y,1");
    let text = |name: &str, text: &str| format!("<c r='{name}' t='inlineStr'><is><t>{text}</t></is></c>");
    let row = |number: u32, rate: &str| {
        format!(
            "<row r='{number}'>{}<c r='B{number}'>{rate}</c></row>",
            text(&format!("A{number}"), &format!("{number}Y"))
        )
    };
    let rows = [row(2, "<f t='array' ref='B2:B3'>C2:C3</f><v>1</v>"), row(3, "<v>0</v>"), row(4, "<v>0</v>")].concat();
    let sheet = format!("<sheetData><row r='1'>{}{}</row>{rows}</sheetData>", text("A1", "tenor"), text("B1", "rate"));
    folder("curve.csv", xlsx_of(&sheet, "", "")).fails_with(&["formula in B3:"]);
}

#[test]
fn saved_values_count_and_formulas_that_are_not_read_need_none() {
    assert_reads_as("trades.csv", &BONDS.replace("short", "=short").replace("long", "=\"\""), BONDS);
    assert_reads_as("curve.csv", "Printed,=\ntenor,rate,change\n1Y,3,=\n5Y,4,=\nTotal,=,=", "tenor,rate\n1Y,3\n5Y,4");
}
