//! A row of trimmed text, and a column as its header describes it.

use std::fmt;

use super::hints::Alias;
use crate::values::number::Numeral;
use crate::values::tenor::TimeUnit;
use crate::values::unit::Unit;
use crate::values::{fold, is_missing};

#[derive(Debug, Default)]
pub struct Row {
    /// Rows are counted from 1, as an editor or a spreadsheet counts them.
    pub number: usize,
    /// All cells in one allocation, since a download may have millions.
    text: String,
    pub(super) ends: Vec<usize>,
    /// The cells that the file stores as numbers, whose decimal mark is thus a point.
    pub(super) stored_numbers: Vec<usize>,
    /// The cells that hold a heading of the `column` key.
    pub(super) aliases: Vec<(usize, Alias)>,
    /// The cells that the key `defaults` has filled.
    pub(super) defaulted: Vec<usize>,
}

impl Row {
    pub(super) fn new(number: usize) -> Self {
        Self { number, ..Self::default() }
    }

    pub(super) fn push_text(&mut self, text: &str) {
        let is_blank =
            |letter: char| letter.is_whitespace() || letter.is_control() || matches!(letter, '\u{feff}' | '\u{200b}');
        self.text.push_str(text.trim_matches(is_blank));
        self.ends.push(self.text.len());
    }

    pub(super) fn push_number(&mut self, text: &str) {
        self.stored_numbers.push(self.ends.len());
        self.push_text(text);
    }

    #[expect(clippy::len_without_is_empty, reason = "a row with cells may still be empty, as `filled` tells")]
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The text is empty beyond the end of the row.
    pub fn text(&self, index: usize) -> &str {
        let Some(&end) = self.ends.get(index) else { return "" };
        &self.text[index.checked_sub(1).map_or(0, |before| self.ends[before])..end]
    }

    /// The cells that are not empty, with their indices.
    pub fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        (0..self.len()).map(|index| (index, self.text(index))).filter(|(_, text)| !text.is_empty())
    }

    /// Whether this is a footer such as `3 pillars`, with the right number of `rows`.
    pub fn counts(&self, rows: usize) -> bool {
        let mut cells = self.filled().filter_map(|(_, text)| text.split_once(' '));
        let is_count = |(number, noun): (&str, &str)| {
            let is_noun = noun.chars().all(char::is_alphabetic) && TimeUnit::from_word(&fold(noun)).is_none();
            is_noun && number.parse() == Ok(rows)
        };
        self.filled().count() == 1 && cells.next().is_some_and(is_count)
    }

    /// Whether this is a remark (`# checked`) or a sum, and thus no data even if it holds numbers.
    pub fn is_aside(&self) -> bool {
        const SUMS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "average", "mean"];
        let first = self.filled().next().map_or("", |(_, text)| text);
        let is_word = |(_, text): &(usize, &str)| !is_missing(text) && Numeral::parse(text).is_none();
        let is_sum = SUMS.iter().any(|sum| first.trim_end_matches(':').eq_ignore_ascii_case(sum));
        first.starts_with("# ") || first.starts_with("```") || (is_sum && self.filled().filter(is_word).count() == 1)
    }

    /// Gives back the room that it has left for more cells.
    pub(super) fn trim(&mut self) {
        self.text.shrink_to_fit();
        self.ends.shrink_to_fit();
        self.stored_numbers.shrink_to_fit();
    }

    /// The row with other cells. One that the run file gives has a decimal point, as a stored number has.
    fn rewrite<'a>(&'a self, cells: impl Iterator<Item = Result<usize, &'a str>>) -> Row {
        let mut row = Row { aliases: self.aliases.clone(), defaulted: self.defaulted.clone(), ..Row::new(self.number) };
        for cell in cells {
            match cell {
                Ok(index) if self.stored_numbers.binary_search(&index).is_err() => row.push_text(self.text(index)),
                Ok(index) => row.push_number(self.text(index)),
                Err(text) => row.push_number(text),
            }
        }
        row
    }

    pub(super) fn set(&mut self, at: usize, text: &str) {
        let cells = (0..self.len().max(at + 1)).map(|index| if index == at { Err(text) } else { Ok(index) });
        *self = self.rewrite(cells);
    }

    /// Whatever lies beyond the new cell stays beyond it.
    pub(super) fn insert(&mut self, at: usize, text: &str) {
        *self = self.rewrite((0..at).map(Ok).chain([Err(text)]).chain((at..self.len()).map(Ok)));
    }

    pub(super) fn clear(&mut self, indices: &[usize]) {
        if indices.iter().any(|&index| !self.text(index).is_empty()) {
            let cells = (0..self.len()).map(|index| if indices.contains(&index) { Err("") } else { Ok(index) });
            *self = self.rewrite(cells);
            self.aliases.retain(|(index, _)| !indices.contains(index));
        }
    }
}

#[derive(Clone, Debug)]
pub struct Column {
    pub index: usize,
    pub heading: String,
    /// The unit that the heading, or a row of units, gives this column.
    pub unit: Option<Unit>,
}

impl Column {
    pub fn new(header: &Row, index: usize) -> Self {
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
