//! Gross values in the terminal, the JSON summary and the report.

use ratefan_report::format::Money;
use ratefan_report::rows::{MOST_ROWS, largest_books};
use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Chapter, ReportError, Section, Stored, Table};

use super::tables::GrossValueRow;
use crate::framework::{JsonKeys, MeasureResults};

#[derive(Default)]
pub(crate) struct Results(Vec<GrossValueRow>);

impl Results {
    fn by_book(&self, most: usize) -> Option<Table> {
        let mut table = Table::new(&["Book"], &["Gross value"]);
        let money = Money::fitting(self.0.iter().map(|row| row.gross_value));
        for row in largest_books(self.0.iter().collect(), most, |row| &row.book, |row| row.gross_value) {
            table.push_book(&row.book, [row.book.clone(), money.show(row.gross_value)]);
        }
        table.filled()
    }
}

impl MeasureResults for Results {
    async fn read(stored: Stored<'_>) -> Result<Results, ReportError> {
        Ok(Results(stored.table().await?))
    }

    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>) {
        keys.add("gross_values", &self.0);
    }

    fn summarise(&self, text: &mut Text, detail: Detail) {
        text.section("Gross values", self.by_book(detail.rows));
    }

    async fn sections(&self, _: Stored<'_>) -> Result<Vec<Section>, ReportError> {
        let mut section = Section::new(Chapter::Values, "Gross values", "No trade offsets another here.");
        section.table("By book", self.by_book(MOST_ROWS));
        Ok(vec![section])
    }
}
