//! A sample trade: its rows in the trades file on each day of its life.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;

use crate::calendar::{day, named};

pub(crate) const NOTIONAL: f64 = 1e6;

/// A row holds its cells by heading.
pub(crate) type Row = BTreeMap<String, String>;

#[derive(Clone)]
pub(crate) struct Sample {
    pub(crate) id: String,
    /// It names its counterparty too. By default it is the id.
    pub(crate) book: String,
    pub(crate) rows: Vec<Row>,
    /// On this day its right is used, and its desk books these rows in its place from the next day on.
    pub(crate) exercise: Option<(Date, Vec<Row>)>,
}

/// Reads cells such as `type=swap end=FIRST+2`, with `|` between rows. Dates may be named as in [`named`]. A row runs
/// from `START` to `END` on the usual notional, unless it says otherwise.
fn rows(text: &str) -> Vec<Row> {
    let with_dates = |value: &str| {
        let dated = |item: &str| {
            let (name, mark) = item.split_at(item.trim_end_matches([';', ':', '.']).len());
            named(name).map_or(item.to_owned(), |date| format!("{date}{mark}"))
        };
        value.split_inclusive([';', ':', '.']).map(dated).collect()
    };
    let row = |cells: &str| {
        let has = |kinds: &[&str]| kinds.iter().any(|kind| cells.split(' ').any(|cell| cell == format!("type={kind}")));
        let start = if has(&["payment", "zero_bond", "fx_forward"]) { "" } else { "start=START" };
        let usual = if has(&["option"]) { String::new() } else { format!("notional={NOTIONAL} {start} end=END") };
        let cells = usual.split_whitespace().chain(cells.split_whitespace()).map(|cell| cell.split_once('=').unwrap());
        cells.map(|(heading, value)| (heading.to_owned(), with_dates(value))).collect()
    };
    text.split('|').map(row).collect()
}

pub(crate) fn cell<'a>(row: &'a Row, heading: &str) -> &'a str {
    row.get(heading).map_or("", String::as_str)
}

impl Sample {
    pub(crate) fn new(id: &str, text: &str) -> Sample {
        Sample::of_rows(id, rows(text))
    }

    pub(crate) fn of_rows(id: &str, rows: Vec<Row>) -> Sample {
        Sample { id: id.to_owned(), book: id.to_owned(), rows, exercise: None }
    }

    /// It is exercised on the named day, and is these rows after that.
    pub(crate) fn becomes(self, exercised: &str, text: &str) -> Sample {
        Sample { exercise: Some((day(exercised), rows(text))), ..self }
    }

    /// It is exercised on the named day, and is its own legs after that.
    pub(crate) fn entered(self, exercised: &str) -> Sample {
        let legs = self.rows.iter().filter(|row| cell(row, "type") != "option").cloned().collect();
        Sample { exercise: Some((day(exercised), legs)), ..self }
    }

    /// Returns its rows on `date`, under its id.
    pub(crate) fn on(&self, date: Date) -> Vec<Row> {
        let delivered = self.exercise.as_ref().filter(|(exercised, _)| *exercised < date).map(|(_, rows)| rows);
        let labelled = |row: &Row| {
            let labels = [("id", &self.id), ("book", &self.book), ("counterparty", &self.book)];
            row.clone().into_iter().chain(labels.map(|(heading, label)| (heading.to_owned(), label.clone()))).collect()
        };
        delivered.unwrap_or(&self.rows).iter().map(labelled).collect()
    }

    /// Returns the same trade as its counterparty books it.
    pub(crate) fn opposite(&self) -> Sample {
        let exercise = self.exercise.as_ref().map(|(date, rows)| (*date, turned(rows)));
        Sample { exercise, ..Sample::of_rows(&format!("{} (opposite)", self.id), turned(&self.rows)) }
    }

    /// Tells whether any of its rows has a cell under `heading` that holds `text`.
    pub(crate) fn has(&self, heading: &str, text: &str) -> bool {
        self.rows.iter().any(|row| row.get(heading).is_some_and(|cell| !cell.is_empty() && cell.contains(text)))
    }

    /// Tells whether it is an option to buy or sell a bond.
    pub(crate) fn delivers_security(&self) -> bool {
        self.has("type", "bond_option") || (self.has("right", "enter") && self.has("notional_exchange", "final"))
    }

    fn is_in_dollars(&self) -> bool {
        self.has("currency", "USD") || self.has("index", "USD")
    }

    pub(crate) fn is_cross_currency(&self) -> bool {
        let is_in_dollars = |row: &Row| ["currency", "index"].iter().any(|heading| cell(row, heading).contains("USD"));
        let legs = self.rows.iter().filter(|row| cell(row, "type") != "option");
        let currencies: BTreeSet<bool> = legs.map(is_in_dollars).collect();
        currencies.len() > 1 || ["against", "premium_currency"].iter().any(|heading| self.has(heading, "USD"))
    }
}

/// Legs that can be entered are written from the holder's side, whoever that is. A fee and a `holder` have no
/// regard to the position.
fn turned(rows: &[Row]) -> Vec<Row> {
    let is_entered = rows.iter().any(|row| cell(row, "right").starts_with("enter"));
    let turn = |row: &Row| {
        let mut row = row.clone();
        if !is_entered || cell(&row, "type") == "option" {
            let position = if cell(&row, "position") == "short" { "long" } else { "short" };
            row.insert("position".to_owned(), position.to_owned());
        }
        if let Some(holder) = row.get_mut("holder") {
            *holder = if holder == "us" { "counterparty" } else { "us" }.to_owned();
        }
        if let Ok(fee) = cell(&row, "fee").parse::<f64>() {
            row.insert("fee".to_owned(), (-fee).to_string());
        }
        row
    };
    rows.iter().map(turn).collect()
}

/// Returns the rows of all `samples` on `date`.
pub(crate) fn book<'a>(samples: impl IntoIterator<Item = &'a Sample>, date: Date) -> Vec<Row> {
    samples.into_iter().flat_map(|sample| sample.on(date)).collect()
}

/// Sets this cell in each row.
pub(crate) fn with(mut rows: Vec<Row>, heading: &str, value: impl Fn(&Row) -> String) -> Vec<Row> {
    for row in &mut rows {
        row.insert(heading.to_owned(), value(row));
    }
    rows
}

/// Under `lmm` a counterparty has trades in one currency only. So these `samples` get none if they are in two, and
/// those in dollars get their own.
pub(crate) fn without_cross_currency_counterparties(samples: &[Sample], rows: Vec<Row>) -> Vec<Row> {
    with(rows, "counterparty", |row| match samples.iter().find(|sample| sample.id == row["id"]) {
        Some(sample) if sample.is_cross_currency() => String::new(),
        Some(sample) if sample.book != sample.id && sample.is_in_dollars() => format!("{} in dollars", sample.book),
        _ => row["counterparty"].clone(),
    })
}

pub(crate) fn csv(rows: &[Row]) -> String {
    let headings = Vec::from_iter(rows.iter().flat_map(Row::keys).map(String::as_str).collect::<BTreeSet<_>>());
    let line = |row: &Row| headings.iter().map(|heading| cell(row, heading)).collect::<Vec<_>>().join(",") + "\n";
    headings.join(",") + "\n" + &rows.iter().map(line).collect::<String>()
}
