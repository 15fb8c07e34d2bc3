//! What an import gives: the trades file, the notes, and the trades that are left out.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Display;
use std::io::{self, Write};

use crate::error::ScratchError;
use crate::rows::Converted;
use crate::spool::Spool;

/// These come first, and all others by name.
const LEADING: [&str; 9] = ["type", "position", "side", "currency", "notional", "start", "end", "strike", "index"];
const ALWAYS: [&str; 3] = ["type", "notional", "end"];

/// The trades wait in a temporary file, because the header names only the columns that some trade uses.
#[derive(Default)]
pub struct Output {
    trades: Spool<Converted>,
    notes: Spool<String>,
    columns: BTreeSet<String>,
    /// Each id that is taken, with the last number that was put after it.
    ids: HashMap<Box<str>, u32>,
    refusals: Vec<String>,
}

/// Where a trade stands, as every message about it begins.
pub(crate) fn place(file: &str, line: usize, id: &str) -> String {
    format!("{file}, line {line}: trade {id:?}")
}

impl Output {
    pub(crate) fn add(&mut self, place: &str, id: &str, mut trade: Converted) -> Result<(), ScratchError> {
        trade.id = self.free_id(if id.is_empty() { "trade" } else { id });
        if trade.id != id {
            trade.notes.push(format!("its id is missing or taken, so it is named {:?}", trade.id));
        }
        trade.notes.drain(..).try_for_each(|note| self.note(format!("{place}: {note}")))?;
        for column in trade.rows.iter().flat_map(|row| row.columns()) {
            if !self.columns.contains(column) {
                self.columns.insert(column.to_owned());
            }
        }
        self.trades.push(&trade).map(drop)
    }

    /// Rows with one id would be taken for one trade.
    fn free_id(&mut self, wanted: &str) -> String {
        let (mut id, mut number) = (wanted.to_owned(), self.ids.get(wanted).copied().unwrap_or(1));
        while self.ids.contains_key(id.as_str()) {
            number += 1;
            id = format!("{wanted}-{number}");
        }
        self.ids.insert(id.as_str().into(), 1);
        self.ids.insert(wanted.into(), number);
        id
    }

    pub(crate) fn note(&mut self, note: String) -> Result<(), ScratchError> {
        self.notes.push(&note).map(drop)
    }

    pub(crate) fn refuse(&mut self, place: &str, reason: impl Display) {
        self.refusals.push(format!("{place} is left out, because {reason}"));
    }

    pub fn trade_count(&self) -> usize {
        self.ids.len()
    }

    /// Each trade that could not be converted, with its file, line and reason.
    pub fn refusals(&self) -> &[String] {
        &self.refusals
    }

    /// Gives up what the user must add, check or know of the other trades.
    pub fn take_notes(&mut self) -> Result<impl Iterator<Item = Result<String, ScratchError>> + use<>, ScratchError> {
        std::mem::take(&mut self.notes).close()
    }

    /// Gives up the trades file.
    pub fn write_trades(&mut self, to: impl Write) -> io::Result<()> {
        let trades = std::mem::take(&mut self.trades).close().map_err(io::Error::other)?;
        self.columns.extend(ALWAYS.map(str::to_owned));
        let mut columns: Vec<&str> = self.columns.iter().map(String::as_str).collect();
        columns.sort_by_key(|column| LEADING.iter().position(|leading| leading == column).unwrap_or(LEADING.len()));
        let mut writer = csv::Writer::from_writer(to);
        let mut write = |cells: Vec<&str>| {
            writer.write_record(cells.into_iter().map(as_text)).map_err(|error| match error.into_kind() {
                csv::ErrorKind::Io(cause) => cause,
                other => io::Error::other(format!("{other:?}")),
            })
        };
        write([&["id", "book", "counterparty"], &columns[..]].concat())?;
        for trade in trades {
            let trade = trade.map_err(io::Error::other)?;
            let names =
                [&trade.id, trade.book.as_deref().unwrap_or("main"), trade.counterparty.as_deref().unwrap_or_default()];
            for row in &trade.rows {
                write(names.into_iter().chain(columns.iter().map(|column| row.get(column))).collect())?;
            }
        }
        writer.flush()
    }
}

/// A spreadsheet takes a cell that starts with one of these for a formula, unless an apostrophe comes first.
fn as_text(cell: &str) -> String {
    let is_figure = cell.chars().all(|letter| letter.is_ascii_digit() || "-.%;:".contains(letter));
    let text: String = cell.chars().map(|letter| if letter.is_control() { ' ' } else { letter }).collect();
    if text.starts_with(['=', '+', '-', '@', '#']) && !is_figure { format!("'{text}") } else { text }
}
