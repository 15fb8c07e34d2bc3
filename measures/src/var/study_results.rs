//! What a risk asks for beyond its own VaR, at its leading confidence.

use ratefan_report::format::{self, Money};
use ratefan_report::rows::largest_books;
use ratefan_report::{ReportError, Stored, Table};
use ratefan_store::tables::ALL;

use super::tables::{VarBreakdownRow, VarIntervalRow, VarRow, WorstWindowRow};

#[derive(Default)]
pub(super) struct Studies {
    pub(super) var_breakdown: Vec<VarBreakdownRow>,
    pub(super) var_intervals: Vec<VarIntervalRow>,
    pub(super) worst_windows: Vec<WorstWindowRow>,
}

impl Studies {
    pub(super) async fn read(stored: Stored<'_>) -> Result<Studies, ReportError> {
        Ok(Studies {
            var_breakdown: stored.table().await?,
            var_intervals: stored.table().await?,
            worst_windows: stored.table().await?,
        })
    }

    /// Headings and tables for the risk and confidence of `leading`, with at most `most` books in each.
    pub(super) fn tables(&self, leading: &VarRow, money: Money, most: usize) -> [(&'static str, Option<Table>); 3] {
        [
            ("The whole portfolio by factor", self.breakdown(leading, money)),
            ("Resampled histories", self.intervals(leading, money, most)),
            ("The whole portfolio's worst windows", self.windows(leading, money)),
        ]
    }

    fn breakdown(&self, VarRow { risk, confidence, .. }: &VarRow, money: Money) -> Option<Table> {
        let mut table = Table::new(&["By", "Factors"], &["Level", "VaR", "ES"]);
        let rows = self.var_breakdown.iter().filter(|row| row.book == ALL);
        for row in rows.filter(|row| row.risk == *risk && row.confidence == *confidence) {
            let numbers = [format::level(row.confidence), money.show(row.var), money.show(row.es)];
            table.push([row.grouping.clone(), row.factors.clone()].into_iter().chain(numbers));
        }
        table.notes.push("In each row only those factors move, so the rows do not add up.".to_owned());
        table.filled()
    }

    fn intervals(&self, VarRow { risk, confidence, .. }: &VarRow, money: Money, most: usize) -> Option<Table> {
        let mut table = Table::new(&["Book"], &["Level", "95% interval of VaR", "95% interval of ES"]);
        let rows = self.var_intervals.iter().filter(|row| row.risk == *risk && row.confidence == *confidence);
        let rows: Vec<_> = rows.collect();
        table.note_rest(most, rows.len().saturating_sub(1), "books, those of largest ES", "var_intervals");
        let span = |low: f64, high: f64| format!("{} to {}", money.show(low), money.show(high));
        for row in largest_books(rows, most, |row| &row.book, |row| row.es_high) {
            let spans = [span(row.var_low, row.var_high), span(row.es_low, row.es_high)];
            table.push_book(&row.book, [row.book.clone(), format::level(row.confidence)].into_iter().chain(spans));
        }
        table.filled()
    }

    fn windows(&self, VarRow { risk, confidence, .. }: &VarRow, money: Money) -> Option<Table> {
        let mut table = Table::new(&["Worst by", "From", "To"], &["Level", "VaR", "ES"]);
        let rows = self.worst_windows.iter().filter(|row| row.book == ALL);
        for row in rows.filter(|row| row.risk == *risk && row.confidence == *confidence) {
            let measure = if row.worst_by == "var" { "VaR" } else { "ES" };
            let numbers = [format::level(row.confidence), money.show(row.var), money.show(row.es)];
            let words = [measure.to_owned(), row.window_from.to_string(), row.window_to.to_string()];
            table.push(words.into_iter().chain(numbers));
        }
        table.filled()
    }
}
