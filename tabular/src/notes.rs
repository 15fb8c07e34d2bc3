//! What was read from each file, and what was passed over and why.

use std::collections::BTreeSet;
use std::fmt::Display;

use jiff::civil::Date;
use serde::Serialize;

use crate::wording::{count, list};

/// A remark on one input, for `ratefan check`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Note {
    /// The run file's key for the input.
    pub source: String,
    pub kind: NoteKind,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum NoteKind {
    Read,
    Dropped,
    /// Something that may change the results: worth telling in every run, not only in `check`.
    Warning,
}

/// The notes on one input.
#[derive(Debug, Default)]
pub struct Notes {
    remarks: Vec<(NoteKind, String)>,
    pub unread: Unread,
}

impl Notes {
    pub fn read(&mut self, text: String) {
        self.remarks.push((NoteKind::Read, text));
    }

    pub fn dropped(&mut self, what: impl Display, why: impl Display) {
        self.remarks.push((NoteKind::Dropped, format!("{what}: {why}")));
    }

    pub fn dropped_items<T: Display>(&mut self, noun: &str, items: impl IntoIterator<Item = T>, why: &str) {
        let items: Vec<T> = items.into_iter().collect();
        match &items[..] {
            [] => {}
            [only] => self.dropped(format!("{noun} {only}"), why),
            many => self.dropped(format!("{} ({})", count(many.len(), noun), list(many)), why),
        }
    }

    pub fn warn(&mut self, text: String) {
        self.remarks.push((NoteKind::Warning, text));
    }

    /// Warns of the `items` whose value is missing.
    pub fn blanks(&mut self, items: &[impl Display], value: &str) {
        if !items.is_empty() {
            self.warn(format!("left out, because the {value} is missing: {}", list(items)));
        }
    }

    pub fn dropped_rows(&mut self, numbers: impl IntoIterator<Item = usize>, why: &str) {
        self.dropped_items("row", numbers.into_iter().collect::<BTreeSet<_>>(), why);
    }

    /// `dates` are in order.
    pub fn dropped_dates(&mut self, dates: &[Date], why: &str) {
        match dates {
            [first, _, _, .., last] => self.dropped(format!("{} dates between {first} and {last}", dates.len()), why),
            few => self.dropped_items("date", few, why),
        }
    }

    /// What was read comes first.
    pub fn on(mut self, source: &str) -> impl Iterator<Item = Note> {
        self.remarks.sort_by_key(|&(kind, _)| kind);
        self.remarks.into_iter().map(move |(kind, text)| Note { source: source.to_owned(), kind, text })
    }
}

/// The cells that a reader has passed over: those above the header, and those below it in some columns.
#[derive(Debug, Default)]
pub struct Unread {
    pub(crate) header_row: usize,
    pub columns: Vec<usize>,
}
