//! Controls and rejected trades in the terminal, the JSON summary and the report.

use ratefan_report::format::{self, count};
use ratefan_report::rows::MOST_ROWS;
use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Align, Card, Cell, Chapter, ReportError, Section, Stored, Table};
use ratefan_store::tables::{ControlRow, RejectedTradeRow};

use super::quotes::AGE;
use crate::framework::{JsonKeys, MeasureResults};

#[derive(Default)]
pub(crate) struct Results {
    controls: Vec<ControlRow>,
    rejected_trades: Vec<RejectedTradeRow>,
}

fn figure(control: &str, value: f64) -> String {
    match control {
        "rate_move" | "rate_slip" | "spread_move" => format!("{} bp", format::fixed(1e4 * value, 1)),
        AGE | "missing_book" | "missing_quotes" => format::fixed(value, 0),
        _ => format::percent(value, 1),
    }
}

impl Results {
    fn failed(&self) -> impl Iterator<Item = &ControlRow> {
        self.controls.iter().filter(|row| !row.passed)
    }

    /// Of those that passed, each control shows the one that came closest.
    fn controls(&self, most: usize, with_passed: bool) -> Option<Table> {
        let used = |row: &ControlRow| row.value.abs() / row.tolerance.max(f64::MIN_POSITIVE);
        let passed =
            ratefan_report::rows::grouped(&self.controls, |row| &row.control).into_iter().filter(|_| with_passed);
        let closest = passed
            .filter_map(|rows| rows.into_iter().filter(|row| row.passed).max_by(|a, b| used(a).total_cmp(&used(b))));
        let mut table = Table::new(&["Control", "Subject"], &["Value", "Tolerance"]).with(Align::Left, &["Result"]);
        for row in self.failed().take(most).chain(closest) {
            let words = [
                row.control.clone(),
                row.subject.clone(),
                figure(&row.control, row.value),
                figure(&row.control, row.tolerance),
            ];
            let result = if row.passed { Cell::from("passed") } else { Cell::styled("failed", "reject") };
            table.push(words.into_iter().map(Cell::from).chain([result]));
        }
        table.note_rest(most, self.failed().count(), "that failed", "controls");
        table.filled()
    }

    fn rejected(&self, most: usize) -> Option<Table> {
        let mut table = Table::new(&["Trade", "Reason"], &[]);
        self.rejected_trades.iter().take(most).for_each(|row| table.push([&row.trade_id, &row.reason]));
        table.note_rest(most, self.rejected_trades.len(), "trades", "rejected_trades");
        table.filled()
    }
}

impl MeasureResults for Results {
    async fn read(stored: Stored<'_>) -> Result<Results, ReportError> {
        Ok(Results { controls: stored.table().await?, rejected_trades: stored.table().await? })
    }

    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>) {
        keys.add("controls", &self.controls).add("rejected_trades", &self.rejected_trades);
    }

    fn summarise(&self, text: &mut Text, Detail { rows, is_full, .. }: Detail) {
        text.section("Controls", self.controls(rows, is_full));
        text.section("Trades set aside", self.rejected(rows));
    }

    fn cards(&self) -> Vec<Card> {
        let failed = self.failed().count();
        let card = Card {
            label: "Controls".into(),
            figure: if failed > 0 { format!("{failed} failed") } else { "All passed".into() },
            class: if failed > 0 { "reject" } else { "" },
            change: None,
            details: vec![format!("of {}", count(self.controls.len() as u64, "check"))],
        };
        Vec::from_iter((!self.controls.is_empty()).then_some(card))
    }

    async fn sections(&self, _: Stored<'_>) -> Result<Vec<Section>, ReportError> {
        let mut section =
            Section::new(Chapter::Controls, "Controls", "Tonight's inputs against those of the day before.");
        section.table("Trades set aside", self.rejected(MOST_ROWS));
        section.table("Each that failed, and the closest of each kind that passed", self.controls(MOST_ROWS, true));
        Ok(vec![section])
    }
}
