//! What a run file may say about how a table is written.

use encoding_rs::Encoding;
use jiff::tz::TimeZone;

use crate::values::date::DateOrder;
use crate::values::number::DecimalMark;

/// What the run file says about how a file is written. Whatever is absent is found from the file.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    /// The run file's key for the file, such as `market.curve`.
    pub key: String,
    pub sheet: Option<String>,
    pub encoding: Option<&'static Encoding>,
    pub decimal_mark: Option<DecimalMark>,
    pub date_order: Option<DateOrder>,
    pub time_zone: Option<TimeZone>,
    /// These are the entries of the key `column`.
    pub aliases: Vec<Alias>,
    pub declared: Declared,
    /// Whether the caller has found the file to hold lines of a program's own form, and has split them into cells.
    pub is_split: bool,
    /// Whether they were written for another file, so that this one may lack the columns that they name.
    pub is_borrowed: bool,
}

/// One entry of the key `column`.
#[derive(Clone, Debug)]
pub struct Alias {
    /// The name is absent in the short form, `column = "Mid"`, which names the column of values.
    pub name: Option<String>,
    pub heading: String,
}

/// The keys that change a sheet before its reader sees it.
#[derive(Clone, Debug, Default)]
pub struct Declared {
    /// The key `where` gives each column the values that keep a row.
    pub conditions: Vec<(String, Vec<String>)>,
    /// Each column with the file's words and what they stand for.
    pub words: Vec<(String, Vec<(String, String)>)>,
    pub ignore: Vec<String>,
    /// Each of the table's column names with its value.
    pub defaults: Vec<(String, String)>,
}
