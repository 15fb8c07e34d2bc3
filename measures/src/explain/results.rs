//! Why the value has changed since the previous run.

use ratefan_report::chart::{Chart, Size};
use ratefan_report::format::Money;
use ratefan_report::rows::{MOST_ROWS, grouped, largest_books};
use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Chapter, ReportError, Section, Stored, Table};
use ratefan_store::tables::ALL;

use super::disagreement::with_stored_night;
use super::tables::BookExplainRow;
use crate::framework::{JsonKeys, MeasureResults};

/// The columns of the table by book, each with its causes. Every other cause is a curve.
const COLUMNS: [(&str, &[&str]); 6] = [
    ("Time and cash", &["time", "cash"]),
    ("Rates", &["fixings"]),
    ("Vols", &["vols"]),
    ("FX", &["fx"]),
    ("Trades and marks", &["transfer", "marks", "new", "ended", "rejected", "amended"]),
    ("Remainder", &["remainder"]),
];
const RATES: usize = 1;
/// More causes than these would leave no room for their names, and are drawn by column.
const MOST_BARS: usize = 8;

fn by_column<'a>(rows: impl Iterator<Item = &'a BookExplainRow>) -> [f64; COLUMNS.len()] {
    let mut sums = [0.0; COLUMNS.len()];
    for row in rows {
        sums[COLUMNS.iter().position(|(_, causes)| causes.contains(&row.cause.as_str())).unwrap_or(RATES)] += row.pnl;
    }
    sums
}

#[derive(Default)]
pub(crate) struct Results {
    book_explain: Vec<BookExplainRow>,
    disagreement: Option<String>,
}

impl Results {
    fn whole_by_cause(&self) -> impl Iterator<Item = &BookExplainRow> + Clone {
        self.book_explain.iter().filter(|row| row.book == ALL)
    }

    /// The whole portfolio's P&L by cause.
    fn causes(&self) -> Option<Table> {
        let (mut table, money) =
            (Table::new(&["Cause"], &["P&L"]), Money::fitting(self.whole_by_cause().map(|row| row.pnl)));
        self.whole_by_cause().for_each(|row| table.push([row.cause.clone(), money.show(row.pnl)]));
        let mut table = table.filled()?;
        table.push_book(
            ALL,
            ["change in value, plus cash".to_owned(), money.show(self.whole_by_cause().map(|row| row.pnl).sum())],
        );
        Some(table)
    }

    fn causes_by_book(&self) -> Option<Table> {
        let mut table = Table::new(&["Book"], &[&COLUMNS.map(|(heading, _)| heading)[..], &["P&L"]].concat());
        let (money, books) =
            (Money::fitting(self.book_explain.iter().map(|row| row.pnl)), grouped(&self.book_explain, |row| &row.book));
        let total = |rows: &[&BookExplainRow]| rows.iter().map(|row| row.pnl).sum::<f64>();
        table.note_rest(MOST_ROWS, books.len().saturating_sub(1), "books, those of largest P&L", "book_explain");
        for rows in largest_books(books, MOST_ROWS, |rows| &rows[0].book, |rows| total(rows).abs()) {
            let sums = by_column(rows.iter().copied());
            let amounts = sums.into_iter().chain([total(&rows)]).map(|amount| money.show(amount));
            table.push_book(&rows[0].book, [rows[0].book.clone()].into_iter().chain(amounts));
        }
        table.filled()
    }
}

fn section(results: &Results) -> Result<Section, ReportError> {
    let mut section = Section::new(
        Chapter::Changes,
        "P&L explained",
        "The change in value since the previous run, plus the cash received. A payment leaves the value under time, and comes back under cash.",
    );
    let mut amounts: Vec<_> = results.whole_by_cause().map(|row| (row.cause.clone(), row.pnl)).collect();
    if amounts.len() > MOST_BARS {
        amounts =
            COLUMNS.iter().map(|(heading, _)| heading.to_string()).zip(by_column(results.whole_by_cause())).collect();
    }
    section.charts((!amounts.is_empty()).then(|| Chart::bars("The whole portfolio by cause", Size::Whole, amounts)))?;
    section.table("By cause", results.causes());
    section.table("By book", results.causes_by_book());
    Ok(section)
}

impl MeasureResults for Results {
    async fn read(stored: Stored<'_>) -> Result<Results, ReportError> {
        let book_explain: Vec<BookExplainRow> = stored.table().await?;
        // Damage to another night must not cost this one its report.
        Ok(Results { disagreement: with_stored_night(stored, &book_explain).await.ok().flatten(), book_explain })
    }

    fn notices(&self) -> Vec<String> {
        self.disagreement.iter().cloned().collect()
    }

    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>) {
        keys.add("book_explain", &self.book_explain);
    }

    fn summarise(&self, text: &mut Text, _: Detail) {
        text.section("P&L explained", self.causes());
    }

    async fn sections(&self, _: Stored<'_>) -> Result<Vec<Section>, ReportError> {
        Ok(vec![section(self)?])
    }
}
