//! Number formats in each kind of workbook. Each must give the run id of the text that its user sees.

use std::io::{Cursor, Write};

use super::{archive, link, ods_of, xlsx_of};
use crate::Folder;

/// A format by its code, or by the number of one that is built in.
#[derive(Clone, Copy)]
enum Format {
    Code(&'static str),
    BuiltIn(u16),
}

use Format::{BuiltIn, Code};

/// A curve of two rows, below the headings `tenor` and `rate`. Each column has one format.
struct Curve {
    formats: [Format; 2],
    rows: [[f64; 2]; 2],
    is_1904: bool,
}

fn wide(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

impl Curve {
    /// The number of each column's format, with the code of one that is not built in.
    fn numbered(&self) -> impl Iterator<Item = (u16, Option<&str>)> {
        self.formats.iter().zip(170..).map(|(format, id)| match *format {
            Code(code) => (id, Some(code)),
            BuiltIn(id) => (id, None),
        })
    }

    fn xlsx(&self) -> Vec<u8> {
        let code = |(id, code): (u16, Option<&str>)| {
            Some(format!(
                "<numFmt numFmtId='{id}' formatCode='{}'/>",
                code?.replace('"', "&quot;").replace('<', "&lt;")
            ))
        };
        let codes: String = self.numbered().filter_map(code).collect();
        let styles: String = self.numbered().map(|(id, _)| format!("<xf numFmtId='{id}'/>")).collect();
        let styles = format!("<numFmts>{codes}</numFmts><cellXfs><xf numFmtId='0'/>{styles}</cellXfs>");
        let headings = ["tenor", "rate"].map(|text| format!("<c t='inlineStr'><is><t>{text}</t></is></c>")).concat();
        let rows =
            self.rows.map(|[tenor, rate]| format!("<row><c s='1'><v>{tenor}</v></c><c s='2'><v>{rate}</v></c></row>"));
        let sheet = format!("<sheetData><row>{headings}</row>{}</sheetData>", rows.concat());
        xlsx_of(&sheet, &styles, &format!("<workbookPr date1904='{}'/>", u8::from(self.is_1904)))
    }

    fn xls(&self) -> Vec<u8> {
        let record = |kind: u16, parts: &[&[u8]]| {
            let data = parts.concat();
            [&kind.to_le_bytes(), &(data.len() as u16).to_le_bytes(), &data[..]].concat()
        };
        let text = |text: &str| [&(text.chars().count() as u16).to_le_bytes()[..], &[1], &wide(text)].concat();
        let [begin, end] = [record(0x809, &[&[0, 6, 5, 0], &[0; 12]]), record(0xA, &[])];
        let mut head =
            [begin.clone(), record(0x22, &[&[u8::from(self.is_1904), 0]]), record(0xE0, &[&[0; 20]])].concat();
        for (id, code) in self.numbered() {
            head.extend(code.map(|code| record(0x41E, &[&id.to_le_bytes(), &text(code)])).unwrap_or_default());
            head.extend(record(0xE0, &[&[0, 0], &id.to_le_bytes(), &[0; 16]]));
        }
        head.extend(record(0xFC, &[&[2, 0, 0, 0, 2, 0, 0, 0], &text("tenor"), &text("rate")]));
        let sheet = |start: usize| record(0x85, &[&(start as u32).to_le_bytes(), &[0, 0, 4, 0], b"Data"]);
        let mut stream = [&head[..], &sheet(head.len() + sheet(0).len() + end.len()), &end, &begin].concat();
        for column in 0..2 {
            stream.extend(record(0xFD, &[&[0, 0, column, 0, 0, 0, column, 0, 0, 0]]));
            for (row, values) in (1..).zip(self.rows) {
                let value = values[usize::from(column)].to_le_bytes();
                stream.extend(record(0x203, &[&[row, 0, column, 0, column + 1, 0], &value]));
            }
        }
        let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
        file.create_stream("Workbook").unwrap().write_all(&[stream, end].concat()).unwrap();
        file.into_inner().into_inner()
    }

    fn xlsb(&self) -> Vec<u8> {
        let record = |kind: u16, parts: &[&[u8]]| {
            let (data, [low, high]) = (parts.concat(), [kind as u8 & 0x7F, (kind >> 7) as u8]);
            [if high == 0 { vec![low] } else { vec![low | 0x80, high] }, vec![data.len() as u8], data].concat()
        };
        let text = |text: &str| [&(text.chars().count() as u32).to_le_bytes()[..], &wide(text)].concat();
        let sheets =
            [record(143, &[]), record(156, &[&[0, 0, 0, 0, 1, 0, 0, 0], &text("r"), &text("Data")]), record(144, &[])];
        let book =
            [record(131, &[]), record(153, &[&[u8::from(self.is_1904)], &[0; 11]]), sheets.concat(), record(132, &[])];
        let codes: Vec<_> =
            self.numbered().filter_map(|(id, code)| Some(record(44, &[&id.to_le_bytes(), &text(code?)]))).collect();
        let style = |id: u16| record(47, &[&[0, 0], &id.to_le_bytes(), &[0; 12]]);
        let styles = [
            [record(615, &[&[codes.len() as u8, 0, 0, 0]]), codes.concat(), record(616, &[])].concat(),
            [record(626, &[&[1, 0, 0, 0]]), style(9), record(627, &[])].concat(),
            [
                record(617, &[&[3, 0, 0, 0]]),
                style(0),
                self.numbered().flat_map(|(id, _)| style(id)).collect(),
                record(618, &[]),
            ]
            .concat(),
        ];
        let mut sheet = [record(129, &[]), record(148, &[&[0; 16]]), record(145, &[]), record(0, &[&[0; 17]])].concat();
        sheet.extend([record(6, &[&[0; 8], &text("tenor")]), record(6, &[&[1], &[0; 7], &text("rate")])].concat());
        for (row, [tenor, rate]) in (1..).zip(self.rows) {
            let cells = [
                record(5, &[&[0, 0, 0, 0, 1, 0, 0, 0], &tenor.to_le_bytes()]),
                record(16, &[&[2, 0, 0, 0], &rate.to_le_bytes()]),
            ];
            sheet.extend([record(0, &[&[row], &[0; 16]]), cells.concat()].concat());
        }
        archive(&[
            ("_rels/.rels", link("officeDocument", "xl/workbook.bin").into_bytes()),
            ("xl/workbook.bin", book.concat()),
            ("xl/_rels/workbook.bin.rels", link("worksheet", "worksheets/sheet1.bin").into_bytes()),
            ("xl/styles.bin", styles.concat()),
            ("xl/worksheets/sheet1.bin", [sheet, record(146, &[]), record(130, &[])].concat()),
        ])
    }

    fn workbooks(&self) -> [Folder; 3] {
        [self.xlsx(), self.xls(), self.xlsb()].map(folder)
    }
}

/// The run file says that bare rates are decimals.
fn folder(curve: impl AsRef<[u8]>) -> Folder {
    Folder::new()
        .edit("kind = \"par\", unit = \"percent\"", "kind = \"zero\", unit = \"decimal\"")
        .with("curve.csv", curve)
}

const SHOWN: &str = "tenor,rate\n6M,0.15%\n18M,0.19%";

#[test]
fn excels_three_formats_give_the_units_that_they_show() {
    let months = Code("0\"M\"");
    for (format, rates) in [
        (BuiltIn(10), [0.0015, 0.0019]),
        (Code("[Blue]0.000%;[Red]\\-0.000%"), [0.0015, 0.0019]),
        (Code("0.00\"%\""), [0.15, 0.19]),
        (Code("0\" bp\""), [15.0, 19.0]),
        (Code("[<0.01]0.0000_%;0.00\\%"), [0.0015, 0.19]),
    ] {
        for workbook in
            (Curve { formats: [months, format], rows: [[6.0, rates[0]], [18.0, rates[1]]], is_1904: false }).workbooks()
        {
            assert_eq!(workbook.load().digest, folder(SHOWN).load().digest);
        }
    }
}

#[test]
fn dates_count_from_the_workbooks_own_epoch() {
    let expected = folder("tenor,rate\n2025-01-15,3%\n2029-01-15,4%").load().digest;
    for (is_1904, first) in [(false, 45_672.0), (true, 44_210.0)] {
        let curve =
            |format| Curve { formats: [format, BuiltIn(0)], rows: [[first, 0.03], [first + 1461.0, 0.04]], is_1904 };
        for workbook in
            [BuiltIn(14), BuiltIn(71), Code("[$-407]d\\. mmm yyyy;@")].map(curve).iter().flat_map(Curve::workbooks)
        {
            assert_eq!(workbook.load().digest, expected);
        }
    }
    // Without a date's format, a number may have been counted from either.
    for workbook in
        (Curve { formats: [BuiltIn(0); 2], rows: [[44_210.0, 0.03], [45_671.0, 0.04]], is_1904: true }).workbooks()
    {
        workbook.fails_with(&["44210", "1904"]);
    }
}

#[test]
fn a_number_that_is_shown_as_something_else_is_refused() {
    for (format, shown) in [(BuiltIn(46), "0:43:12"), (Code("0.00\"‰\""), "0.03‰")] {
        for workbook in
            (Curve { formats: [BuiltIn(0), format], rows: [[1.0, 0.03], [5.0, 0.04]], is_1904: false }).workbooks()
        {
            workbook.fails_with(&[shown]);
        }
    }
}

#[test]
fn open_documents_styles_give_the_units_that_they_show() {
    let data = |name: &str, text: &str, map: &str| {
        format!(
            "<number:number-style style:name='{name}'><number:number/><number:text>{text}</number:text>{map}</number:number-style>"
        )
    };
    let cell_style = |name: &str, key: &str, value: &str| {
        format!("<style:style style:name='{name}' style:family='table-cell' style:{key}-style-name='{value}'/>")
    };
    let styles = [
        data("months", "M", ""),
        data("points", " bp", ""),
        data("either", "%", "<style:map style:condition='value()&gt;=1' style:apply-style-name='points'/>"),
        cell_style("tenors", "data", "months"),
        cell_style("parent", "data", "either"),
        cell_style("rates", "parent", "parent"),
    ];
    let text =
        |text| format!("<table:table-cell office:value-type='string'><text:p>{text}</text:p></table:table-cell>");
    let row = |tenor: u32, rate: &str| {
        format!(
            "<table:table-row><table:table-cell office:value='{tenor}'/><table:table-cell {rate}/></table:table-row>"
        )
    };
    for rates in [
        ["office:value='0.15' table:style-name='rates'", "office:value='19' table:style-name='rates'"],
        ["office:value='0.0015' office:value-type='percentage'", "office:value='0.0019'"],
    ] {
        let head = format!(
            "<table:table-column table:default-cell-style-name='tenors'/><table:table-row>{}{}</table:table-row>",
            text("tenor"),
            text("rate")
        );
        let workbook = ods_of(&styles.concat(), &(head + &row(6, rates[0]) + &row(18, rates[1])));
        assert_eq!(folder(workbook).load().digest, folder(SHOWN).load().digest);
    }
}
