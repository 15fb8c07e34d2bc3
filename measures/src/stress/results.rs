//! The P&L of each stress scenario.

use ratefan_report::chart::{Chart, Size};
use ratefan_report::format::{self, Money};
use ratefan_report::rows::{MOST_ROWS, grouped, largest_books};
use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Chapter, Headline, ReportError, Section, Stored, Table};
use ratefan_store::tables::ALL;

use super::tables::BookStressRow;
use crate::framework::{JsonKeys, MeasureResults};

/// The worst scenarios get a bar, and the first of those a column by book.
const MOST_BARS: usize = 12;
const MOST_COLUMNS: usize = 6;

#[derive(Default)]
pub(crate) struct Results {
    book_stress: Vec<BookStressRow>,
}

impl Results {
    /// Each scenario's rows, which end with the whole portfolio's, from the worst.
    fn scenarios_by_harm(&self) -> Vec<Vec<&BookStressRow>> {
        let mut scenarios = grouped(&self.book_stress, |row| &row.scenario);
        scenarios.sort_by(|a, b| a[a.len() - 1].pnl.total_cmp(&b[b.len() - 1].pnl));
        scenarios
    }

    /// The `most` that are worst for the whole portfolio.
    fn worst_stresses(&self, most: usize) -> Option<Table> {
        let mut table = Table::new(&["Scenario", "Worst book"], &["Its P&L", "Whole portfolio"]);
        let (money, scenarios) = (Money::fitting(self.book_stress.iter().map(|row| row.pnl)), self.scenarios_by_harm());
        for (whole, books) in scenarios.iter().take(most).filter_map(|rows| rows.split_last()) {
            let worst = books.iter().min_by(|a, b| a.pnl.total_cmp(&b.pnl))?;
            table.push([whole.scenario.clone(), worst.book.clone(), money.show(worst.pnl), money.show(whole.pnl)]);
            if whole.trades_beyond_model > 0 {
                table.notes.push(format!(
                    "{} takes {} beyond a model: see the warnings.",
                    whole.scenario,
                    format::count(whole.trades_beyond_model, "trade")
                ));
            }
        }
        table.note_rest(most, scenarios.len(), "scenarios, the worst", "book_stress");
        table.filled()
    }
}

fn section(results: &Results) -> Result<Section, ReportError> {
    let mut section = Section::new(
        Chapter::Risks,
        "Stress tests",
        "The P&L if the market made each move at once, with every trade valued again.",
    );
    let scenarios = results.scenarios_by_harm();
    let wholes = scenarios
        .iter()
        .flatten()
        .filter(|row| row.book == ALL)
        .take(MOST_BARS)
        .map(|row| (row.scenario.clone(), row.pnl));
    section.charts(
        (!scenarios.is_empty())
            .then(|| Chart::bars("The whole portfolio, from the worst scenario", Size::Whole, wholes.collect())),
    )?;
    section.table("By scenario", results.worst_stresses(MOST_ROWS));

    let worst = &scenarios[..scenarios.len().min(MOST_COLUMNS)];
    let mut table = Table::new(&["Book"], &worst.iter().map(|rows| rows[0].scenario.as_str()).collect::<Vec<_>>());
    let (money, books) = (
        Money::fitting(worst.iter().flatten().map(|row| row.pnl)),
        grouped(worst.iter().flatten().copied(), |row| &row.book),
    );
    table.note_rest(
        MOST_ROWS,
        books.len().saturating_sub(1),
        "books, those that the worst scenario moves most",
        "book_stress",
    );
    for rows in largest_books(books, MOST_ROWS, |rows| &rows[0].book, |rows| rows[0].pnl.abs()) {
        table.push_book(
            &rows[0].book,
            [rows[0].book.clone()].into_iter().chain(rows.iter().map(|row| money.show(row.pnl))),
        );
    }
    section.table("The worst scenarios by book", table.filled());
    Ok(section)
}

impl MeasureResults for Results {
    async fn read(stored: Stored<'_>) -> Result<Results, ReportError> {
        Ok(Results { book_stress: stored.table().await? })
    }

    async fn headlines(stored: Stored<'_>) -> Result<Vec<Headline>, ReportError> {
        let wholes = stored.table::<BookStressRow>().await?.into_iter().filter(|row| row.book == ALL);
        let worst = wholes.min_by(|a, b| a.pnl.total_cmp(&b.pnl));
        Ok(Vec::from_iter(worst.map(|row| Headline::new("Worst stress", row.pnl, row.scenario))))
    }

    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>) {
        keys.add("book_stress", &self.book_stress);
    }

    fn summarise(&self, text: &mut Text, detail: Detail) {
        text.section("Stress tests", self.worst_stresses(detail.rows));
    }

    async fn sections(&self, _: Stored<'_>) -> Result<Vec<Section>, ReportError> {
        Ok(vec![section(self)?])
    }
}
