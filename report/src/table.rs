//! A table of text, ready for a page or a terminal. It may hold users' words, which whoever shows it must escape.

use serde::Serialize;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<Cell>>,
    /// Sentences to go beneath it.
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Column {
    pub heading: String,
    pub align: Align,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Align {
    Left,
    Right,
}

#[derive(Clone, Debug, Serialize)]
pub struct Cell {
    pub text: String,
    /// A class of the report's style sheet.
    class: &'static str,
}

impl Cell {
    pub fn styled(text: impl Into<String>, class: &'static str) -> Cell {
        Cell { text: text.into(), class }
    }
}

impl<T: Into<String>> From<T> for Cell {
    fn from(text: T) -> Cell {
        Cell::styled(text, "")
    }
}

impl Table {
    /// Words go in the first columns, which are set left, and numbers in the rest.
    pub fn new(words: &[&str], numbers: &[&str]) -> Table {
        Table::default().with(Align::Left, words).with(Align::Right, numbers)
    }

    pub fn with(mut self, align: Align, headings: &[impl AsRef<str>]) -> Table {
        self.columns.extend(headings.iter().map(|heading| Column { heading: heading.as_ref().into(), align }));
        self
    }

    pub fn push(&mut self, cells: impl IntoIterator<Item = impl Into<Cell>>) {
        self.rows.push(cells.into_iter().map(Into::into).collect());
    }

    /// A row that stands out if it is the whole portfolio's.
    pub fn push_book(&mut self, book: &str, cells: impl IntoIterator<Item = String>) {
        let class = if book == ratefan_store::tables::ALL { "total" } else { "" };
        self.push(cells.into_iter().map(|text| Cell::styled(text, class)));
    }

    /// Says so, if there are more `things` than were shown.
    pub fn note_rest(&mut self, shown: usize, all: usize, things: &str, table: &str) {
        if shown < all {
            let all = crate::format::whole(all as u64);
            self.notes.push(format!("Shown: {shown} of {all} {things}. The {table} table has them all."));
        }
    }

    /// `None` if it has no rows.
    pub fn filled(self) -> Option<Table> {
        (!self.rows.is_empty()).then_some(self)
    }
}
