//! The one reader of tables. Whatever the format, a file becomes a [`Sheet`] of rows of trimmed text.

mod allowance;
mod column_key;
mod dates;
mod declared;
mod figures;
mod header;
mod heading;
mod parquet;
mod text;
mod time_zone;
mod transpose;
mod unit_column;
mod workbook;

use std::fmt;

use bytes::Bytes;
use encoding_rs::Encoding;
use jiff::tz::TimeZone;

pub(crate) use self::column_key::Alias;
pub(crate) use self::dates::DateReader;
use self::declared::Applied;
pub(crate) use self::declared::Declared;
pub(crate) use self::figures::{NumberReader, Quantity, read_rates};
pub(crate) use self::header::{Name, Table};
pub(crate) use self::heading::Heading;
pub(crate) use self::text::decode;
pub(crate) use self::workbook::Unread;
use self::workbook::UnsavedFormulas;
use crate::error::{InputError, Place};
use crate::keywords::Keyword;
use crate::problem::{Problem, Quoted};
use crate::values::date::DateOrder;
use crate::values::number::{DecimalMark, Numeral};
use crate::values::tenor::TimeUnit;
use crate::values::unit::Unit;
use crate::values::{closest, fold, is_missing};

/// What the run file says about how a file is written. Whatever is absent is found from the file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hints {
    /// The run file's key for the file, such as `market.curve`.
    pub(crate) key: String,
    pub(crate) sheet: Option<String>,
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) decimal_mark: Option<DecimalMark>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) time_zone: Option<TimeZone>,
    /// The `column` key.
    pub(crate) aliases: Vec<Alias>,
    pub(crate) declared: Declared,
    /// Whether the file has been found to hold ORE's lines of a date, a key and a value.
    pub(crate) is_ore: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Format {
    Text { encoding: &'static Encoding, is_guess: bool, separator: u8 },
    Workbook { sheet: String, unsaved: UnsavedFormulas, counts_from_1904: bool },
    Parquet,
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text { encoding, separator: b'\t', .. } => write!(formatter, "{} text with tabs", encoding.name()),
            Self::Text { encoding, separator, .. } => {
                write!(formatter, "{} text with '{}'", encoding.name(), char::from(*separator))
            }
            Self::Workbook { sheet, .. } => write!(formatter, "sheet {sheet:?}"),
            Self::Parquet => formatter.write_str("Parquet"),
        }
    }
}

/// The rows of a file that are not empty.
#[derive(Debug)]
pub(crate) struct Sheet {
    file: String,
    pub(crate) hints: Hints,
    pub(crate) format: Format,
    pub(crate) rows: Vec<Row>,
    pub(crate) applied: Applied,
    /// If rows and columns were exchanged: the file's row for each column. A row's number is then the file's column.
    turned_from: Option<Vec<usize>>,
}

impl Sheet {
    /// The format is told from the content: a file's extension is often wrong.
    pub(crate) fn read(file: &str, bytes: Bytes, hints: Hints) -> Result<Self, InputError> {
        let read = if parquet::is_parquet(&bytes) {
            parquet::read(bytes).map_err(|problem| (None, problem))
        } else if workbook::is_workbook(&bytes) {
            workbook::read(&bytes, hints.sheet.as_deref()).map_err(|problem| (None, problem))
        } else {
            text::read(&bytes, hints.encoding)
        };
        let (mut rows, format) = read.map_err(|(row, problem)| Place::file(file).row(row).error(problem))?;
        rows.retain(|row| row.filled().next().is_some());
        if rows.is_empty() {
            return Err(Place::file(file).error(Problem::Empty));
        }
        column_key::mark(&mut rows, &hints.aliases);
        Ok(Self { file: file.to_owned(), hints, format, rows, applied: Applied::default(), turned_from: None })
    }

    /// A table of the same file with other rows, each under the number that it has in the file.
    pub(crate) fn recast(&self, headings: &[&str], rows: impl IntoIterator<Item = (usize, Vec<String>)>) -> Self {
        let headings = headings.iter().map(|&heading| heading.to_owned()).collect();
        let row = |(number, cells): (usize, Vec<String>)| {
            let mut row = Row::new(number);
            cells.iter().for_each(|cell| row.push_text(cell));
            row
        };
        let rows = [(0, headings)].into_iter().chain(rows).map(row).collect();
        let (file, hints, format) = (self.file.clone(), self.hints.clone(), self.format.clone());
        Self { file, hints, format, rows, applied: Applied::default(), turned_from: None }
    }

    pub(crate) fn place(&self) -> Place {
        match &self.format {
            Format::Workbook { sheet, .. } => Place::file(&self.file).sheet(sheet),
            _ => Place::file(&self.file),
        }
    }

    pub(crate) fn place_of(&self, row: &Row) -> Place {
        // Parquet's column names stand in no row.
        let number = Some(row.number).filter(|&number| number > 0);
        match (&self.turned_from, number) {
            (Some(_), Some(number)) => self.place().column(number),
            _ => self.place().row(number),
        }
    }

    /// The file's name without its folder, and the sheet's.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let sheet = if let Format::Workbook { sheet, .. } = &self.format { Some(sheet.as_str()) } else { None };
        self.file.rsplit(['/', '\\']).next().into_iter().chain(sheet)
    }

    /// A formula without a value looks like a blank cell, and must not get a blank cell's default.
    pub(crate) fn check_formulas(&self, unread: &Unread) -> Result<(), InputError> {
        let unread = &Unread { columns: [&unread.columns[..], &self.applied.ignored].concat(), ..*unread };
        match &self.format {
            Format::Workbook { unsaved, .. } => unsaved.check(unread).map_err(|problem| self.place().error(problem)),
            _ => Ok(()),
        }
    }

    /// The fault, if `text` suggests that the file's encoding was guessed wrong.
    pub(crate) fn garbled(&self, text: &str) -> Option<Problem> {
        (matches!(self.format, Format::Text { is_guess: true, .. }) && text::looks_garbled(text))
            .then(|| Problem::Garbled { value: text.into(), key: self.hints.key.clone() })
    }

    pub(crate) fn cell<'a>(&'a self, row: &'a Row, column: &'a Column) -> Cell<'a> {
        Cell { sheet: self, row, column, part: None }
    }

    /// A cell beyond the last heading means that a separator inside a value has moved its neighbours.
    pub(crate) fn check_width(&self, row: &Row, header: &Row) -> Result<(), InputError> {
        match row.filled().last() {
            Some((index, text)) if index >= header.len() => {
                Err(self.place_of(row).error(Problem::BeyondHeader { columns: header.len(), value: text.into() }))
            }
            _ => Ok(()),
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Row {
    /// As an editor or a spreadsheet counts, from 1.
    pub(crate) number: usize,
    /// All cells in one allocation, since a download may have millions.
    text: String,
    ends: Vec<usize>,
    /// The cells that the file stores as numbers, whose decimal mark is thus a point.
    stored_numbers: Vec<usize>,
    /// The cells that hold a heading of the `column` key.
    aliases: Vec<(usize, Alias)>,
    /// The cells that the key `defaults` has filled.
    defaulted: Vec<usize>,
}

impl Row {
    fn new(number: usize) -> Self {
        Self { number, ..Self::default() }
    }

    fn push_text(&mut self, text: &str) {
        let is_blank =
            |letter: char| letter.is_whitespace() || letter.is_control() || matches!(letter, '\u{feff}' | '\u{200b}');
        self.text.push_str(text.trim_matches(is_blank));
        self.ends.push(self.text.len());
    }

    fn push_number(&mut self, text: &str) {
        self.stored_numbers.push(self.ends.len());
        self.push_text(text);
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Empty beyond the end of the row.
    pub(crate) fn text(&self, index: usize) -> &str {
        let Some(&end) = self.ends.get(index) else { return "" };
        &self.text[index.checked_sub(1).map_or(0, |before| self.ends[before])..end]
    }

    /// The cells that are not empty, with their indices.
    pub(crate) fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        (0..self.len()).map(|index| (index, self.text(index))).filter(|(_, text)| !text.is_empty())
    }

    /// Whether this is a footer such as `3 pillars`, with the right number of `rows`.
    pub(crate) fn counts(&self, rows: usize) -> bool {
        let mut cells = self.filled().filter_map(|(_, text)| text.split_once(' '));
        let is_count = |(number, noun): (&str, &str)| {
            let is_noun = noun.chars().all(char::is_alphabetic) && TimeUnit::from_word(&fold(noun)).is_none();
            is_noun && number.parse() == Ok(rows)
        };
        self.filled().count() == 1 && cells.next().is_some_and(is_count)
    }

    /// Whether this is a remark (`# checked`) or a sum, and thus no data even if it holds numbers.
    pub(crate) fn is_aside(&self) -> bool {
        const SUMS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "average", "mean"];
        let first = self.filled().next().map_or("", |(_, text)| text);
        let is_word = |(_, text): &(usize, &str)| !is_missing(text) && Numeral::parse(text).is_none();
        let is_sum = SUMS.iter().any(|sum| first.trim_end_matches(':').eq_ignore_ascii_case(sum));
        first.starts_with("# ") || first.starts_with("```") || (is_sum && self.filled().filter(is_word).count() == 1)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub(crate) index: usize,
    pub(crate) heading: String,
    /// The unit that the heading, or a row of units, gives this column.
    pub(crate) unit: Option<Unit>,
}

impl Column {
    pub(crate) fn new(header: &Row, index: usize) -> Self {
        let heading = header.text(index);
        Self { index, heading: heading.to_owned(), unit: Unit::named_in(heading) }
    }
}

impl fmt::Display for Column {
    /// The heading if it is short, and else the column's number.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.heading.len() {
            1..=40 => write!(formatter, "{:?}", self.heading),
            _ => write!(formatter, "{}", self.index + 1),
        }
    }
}

/// A cell that knows where it is.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    sheet: &'a Sheet,
    pub(crate) row: &'a Row,
    pub(crate) column: &'a Column,
    /// One item, if the cell holds a list.
    part: Option<&'a str>,
}

impl<'a> Cell<'a> {
    pub(crate) fn text(self) -> &'a str {
        self.part.unwrap_or_else(|| self.row.text(self.column.index))
    }

    /// A piece of its text, to be read as if it were all.
    pub(crate) fn part(self, text: &'a str) -> Self {
        Self { part: Some(text.trim()), ..self }
    }

    /// The items of a list with semicolons or bars between them.
    pub(crate) fn items(self) -> impl Iterator<Item = Self> {
        self.text().split([';', '|']).map(move |text| self.part(text)).filter(|item| !item.text().is_empty())
    }

    pub(crate) fn is_missing(self) -> bool {
        is_missing(self.text())
    }

    /// Whether it holds the value of the key `defaults`.
    pub(crate) fn is_default(self) -> bool {
        self.row.defaulted.contains(&self.column.index)
    }

    fn is_stored_number(self) -> bool {
        self.row.stored_numbers.binary_search(&self.column.index).is_ok()
    }

    pub(crate) fn error(self, problem: Problem) -> InputError {
        let place = match &self.sheet.turned_from {
            Some(rows) => self.sheet.place().row(rows.get(self.column.index).copied()).column(self.row.number),
            None => self.sheet.place_of(self.row).column(self.column),
        };
        match self.is_default() {
            true => place.by_default(&self.sheet.hints.key).error(problem),
            false => place.error(problem),
        }
    }

    /// The choice that the cell names. The error shows the key that gives a file's own word its meaning.
    pub(crate) fn keyword<K: Keyword>(self) -> Result<K, InputError> {
        K::from_word(self.text()).ok_or_else(|| match self.text() {
            "" => self.is_not(K::choices()),
            text => self.error(Problem::BadValue {
                value: text.into(),
                likely: closest(text, K::names()),
                expected: K::choices() + &self.words_key(),
            }),
        })
    }

    /// Completes an error about a word that is not known.
    pub(crate) fn words_key(self) -> String {
        let (key, column, word) = (&self.sheet.hints.key, self.column, Quoted::from(self.text()));
        match self.is_default() {
            true => String::new(),
            false => format!("; or say what it stands for, with {key}.words = {{ {column} = {{ {word} = \"...\" }} }}"),
        }
    }

    /// The error for a cell that does not hold `expected`.
    pub(crate) fn is_not(self, expected: impl Into<String>) -> InputError {
        let expected = expected.into();
        match self.text() {
            "" => self.error(Problem::EmptyCell { expected }),
            text => self.error(Problem::BadValue { value: text.into(), likely: None, expected }),
        }
    }
}
