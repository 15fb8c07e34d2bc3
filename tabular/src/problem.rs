//! What can be wrong with any table. Each message gives the value and the remedy; the place is added to it.

use std::ops::RangeInclusive;

use crate::values::unit::Unit;
use crate::wording::{Quoted, hint, list, quoted, rounded};

#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error("the file is empty: export it again")]
    Empty,
    #[error("this is no table: save it as CSV, TSV, xlsx or Parquet (and unpack it, if it is an archive)")]
    NotATable,
    #[error("the file is damaged ({0}): export it again")]
    Damaged(String),
    #[error("the file is not in {0}: save it as UTF-8, or correct the key `encoding`")]
    WrongEncoding(&'static str),
    #[error(
        "{value} looks garbled, and the file is not UTF-8: save it as UTF-8, or set {key}.encoding, such as \"windows-1251\" or \"shift_jis\""
    )]
    Garbled { value: Quoted, key: String },
    #[error("Brotli and LZO are not read: compress the file with Snappy, gzip, LZ4 or zstd")]
    UnknownCompression,
    #[error("a quotation mark opens a cell and none closes it: add the second or remove the first")]
    OpenQuote,
    #[error("there is no sheet {named}: set `sheet` to one of {}", quoted(.sheets))]
    NoSuchSheet { named: Quoted, sheets: Vec<String> },
    #[error("it is not clear which sheet to read: set `sheet` to one of {}", quoted(.0))]
    SeveralSheets(Vec<String>),
    #[error(
        "no value is saved with the formula in {}: open the workbook in Excel or LibreOffice, recalculate and save it, or write values in place of formulas",
        list(.0)
    )]
    UnsavedFormulas(Vec<String>),
    #[error(
        "the sheet reaches to {last}, which is too large to read: delete what stands far from the table, or save it as CSV"
    )]
    SheetTooLarge { last: String },
    #[error("there are more than {most} {what}, which is the limit: {remedy}")]
    TooMany { what: &'static str, most: u64, remedy: &'static str },
    #[error("unknown key `{key}`{}: correct or remove it; the keys here are {}", hint(.likely), .known.join(", "))]
    UnknownKey { key: String, likely: Option<&'static str>, known: Vec<&'static str> },
    #[error("`{key}` has no effect unless {unless}: remove it")]
    IdleKey { key: String, unless: String },
    #[error("the column {heading} is not known, and might change the results: say with `{key}.column` which of {} it is; if no value depends on it, set {key}.ignore = [{heading}]", .known.join(", "))]
    UnknownColumn { heading: Quoted, known: Vec<&'static str>, key: String },
    #[error("no column is named {}: the headings here are {}; add one, or say which it is with the key `column`, as in {{ {name} = \"HEADING\" }}, or give all rows one value with the key `defaults`, as in {{ {name} = \"VALUE\" }}", .missing.join(" or "), quoted(.found), name = .missing.first().unwrap_or(&"rate"))]
    MissingColumns { missing: Vec<&'static str>, found: Vec<String> },
    #[error("columns {} and {} can both be `{name}`: remove one, or choose with the key `column`, as in {{ {name} = \"HEADING\" }}", .numbers[0], .numbers[1])]
    RepeatedColumn { name: &'static str, numbers: [usize; 2] },
    #[error("no column is headed {heading}: set {key}.column to one of {}", quoted(.found))]
    NoSuchHeading { heading: Quoted, key: String, found: Vec<String> },
    #[error("{key} names {heading}, and no column is headed so: write one of {}", quoted(.found))]
    NoDeclaredColumn { key: String, heading: Quoted, found: Vec<String> },
    #[error("{key} names {heading}, and columns {} and {} are both headed so: write the heading in full, or rename one", .numbers[0], .numbers[1])]
    TwoDeclaredColumns { key: String, heading: Quoted, numbers: [usize; 2] },
    #[error("no row has under {heading} what {key} asks for: write some of {}", quoted(.found))]
    NoRowWhere { key: String, heading: Quoted, found: Vec<String> },
    #[error("this table has no one column of values: write {key} = {{ NAME = {heading} }}, where NAME is one of {}", .known.join(", "))]
    NoValueColumn { key: String, heading: Quoted, known: Vec<&'static str> },
    #[error("this is a second header, and it differs from the first: give all rows the same columns")]
    SecondHeader,
    #[error("there are no rows with data: export the file again")]
    NoRows,
    #[error("{value} lies beyond the header's {columns} columns: put quotes around any value that holds the separator")]
    BeyondHeader { columns: usize, value: Quoted },
    #[error(
        "the last row has {cells} cells and the header {columns}, so the file may be cut short: export it again, or complete the row"
    )]
    CutShort { cells: usize, columns: usize },
    #[error("the cell is empty: write {expected}")]
    EmptyCell { expected: String },
    #[error("{value} cannot be read{}: write {expected}", hint(.likely))]
    BadValue { value: Quoted, likely: Option<&'static str>, expected: String },
    #[error(
        "{value} may have the day or the month first, and no date in the file shows which: set {key}.date_format to \"day-first\" or \"month-first\""
    )]
    AmbiguousDate { value: Quoted, key: String },
    #[error(
        "the day of {value} depends on a time zone, which the file does not give: set {key}.time_zone to the market's, such as \"Europe/Berlin\", or to \"UTC\" to take the dates as they are written"
    )]
    NoTimeZone { value: Quoted, key: String },
    #[error(
        "{value} may have a decimal mark or a thousands separator, and no number in the file shows which: set {key}.decimal_mark to \"point\" or \"comma\""
    )]
    AmbiguousNumber { value: Quoted, key: String },
    #[error(
        "{value} may be in percent, in basis points or a decimal, and the file does not say: set {key} to \"percent\", \"bp\" or \"decimal\""
    )]
    NoUnit { value: Quoted, key: String },
    #[error("the file gives this column's unit as {headed}, but {key} is \"{stated}\": correct one of the two")]
    UnitsDisagree { stated: Unit, headed: Unit, key: String },
    #[error(
        "read as {unit}, the {what} are about {}%, which is implausible: {}; {otherwise}",
        rounded(*.median_percent),
        .likely.map_or_else(|| format!("check {key}"), |likely| format!("set {key} to \"{likely}\""))
    )]
    ImplausibleUnit {
        what: &'static str,
        unit: Unit,
        median_percent: f64,
        likely: Option<Unit>,
        key: String,
        otherwise: &'static str,
    },
    #[error("{value} is {}%, and {what} lie between {}% and {}%: correct it", rounded(*.percent), rounded(*.range.start()), rounded(*.range.end()))]
    OutOfRange { value: Quoted, percent: f64, what: &'static str, range: RangeInclusive<f64> },
}

pub(crate) fn damaged(error: impl ToString) -> Problem {
    Problem::Damaged(error.to_string())
}
