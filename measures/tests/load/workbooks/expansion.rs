//! Small workbooks that stand for huge sheets.

use super::{ods_of, xlsx_of};
use crate::Folder;

const CURVE: &str = "tenor,rate\n1,3\n5,4";

fn text(place: &str, text: &str) -> String {
    format!("<c r='{place}' t='inlineStr'><is><t xml:space='preserve'>{text}</t></is></c>")
}

/// The curve, with further rows and what follows them.
fn xlsx(rows: &str, after: &str) -> Folder {
    let curve = "<row r='2'><c><v>1</v></c><c><v>3</v></c></row><row><c><v>5</v></c><c><v>4</v></c></row>";
    let sheet =
        format!("<sheetData><row>{}{}</row>{curve}{rows}</sheetData>{after}", text("A1", "tenor"), text("B1", "rate"));
    Folder::new().with("curve.csv", xlsx_of(&sheet, "", ""))
}

/// The curve, and then a million rows in which this cell stands 16,000 times.
fn ods(cell: &str) -> Folder {
    let value = |value: &str| match value.parse::<f64>() {
        Ok(_) => format!("<table:table-cell office:value='{value}'/>"),
        Err(_) => format!("<table:table-cell office:string-value='{value}'/>"),
    };
    let rows = CURVE
        .lines()
        .map(|line| format!("<table:table-row>{}</table:table-row>", line.split(',').map(value).collect::<String>()));
    let cells = format!("<table:table-cell table:number-columns-repeated='16000' {cell}/>");
    let repeated = format!("<table:table-row table:number-rows-repeated='1000000'>{cells}</table:table-row>");
    Folder::new().with("curve.csv", ods_of("", &(rows.collect::<String>() + &repeated)))
}

#[test]
fn what_holds_nothing_takes_no_room() {
    let expected = Folder::new().with("curve.csv", CURVE).load().digest;
    let merge = "<mergeCells><mergeCell ref='A9:XFD999999'/></mergeCells>";
    for folder in [
        xlsx(&format!("<row>{}</row>", text("XFD1048576", " ")), ""),
        xlsx(&format!("<row>{}</row><row>{}</row>", text("A9", "# Checked"), text("A1000000", "# Signed")), merge),
        ods(""),
        ods("office:string-value=' '"),
        ods("table:number-rows-spanned='2'"),
    ] {
        assert_eq!(folder.load().digest, expected);
    }
}

#[test]
fn what_would_fill_the_memory_is_refused() {
    ods("office:value='1'").fails_with(&["once it is unpacked", "save it as CSV"]);
    ods("table:formula='of:=1'").fails_with(&["once it is unpacked"]);
    let column = "<row><c><v>1</v></c></row>".repeat(5000);
    xlsx(&format!("{column}<row>{}</row>", text("XFD9000", "x")), "").fails_with(&["XFD9000", "delete"]);
    let long = text("A4", &"x".repeat(200_000));
    let merge = "<mergeCells><mergeCell ref='A4:A5004'/></mergeCells>";
    xlsx(&format!("<row>{long}</row>{column}"), merge).fails_with(&["once it is unpacked"]);
    xlsx(&" ".repeat(80 << 20), "").fails_with(&["bytes in the workbook once it is unpacked"]);
}
