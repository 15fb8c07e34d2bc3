//! Deltas, vegas and the other derivatives: by factor, by book and by tenor.

use ratefan_report::chart::{Chart, Size};
use ratefan_report::format::{self, Money};
use ratefan_report::rows::{MOST_ROWS, grouped, largest, largest_books};
use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Chapter, Headline, ReportError, Section, Stored, Table};
use ratefan_store::tables::ALL;

use super::tables::{BookSensitivityRow, SensitivityTotalRow};
use crate::framework::{JsonKeys, MeasureResults};

const MEASURES: [(&str, &str); 7] = [
    ("delta", "DV01"),
    ("basis", "Basis"),
    ("spread_delta", "Spread DV01"),
    ("vega", "Vega"),
    ("gamma", "Gamma"),
    ("fx", "FX delta"),
    ("theta", "Theta"),
];
const MOST_CHARTS: usize = 12;

#[derive(Default)]
pub(crate) struct Results {
    sensitivity_totals: Vec<SensitivityTotalRow>,
    /// These are the whole portfolio's only.
    book_sensitivities: Vec<BookSensitivityRow>,
}

impl Results {
    /// The whole portfolio's `most` largest sums over the quotes of one factor.
    fn sensitivities_by_factor(&self, most: usize) -> Option<Table> {
        let mut table = Table::new(&["Measure", "Factor"], &["Value", "Std error"]);
        let mut rows: Vec<&SensitivityTotalRow> =
            self.sensitivity_totals.iter().filter(|row| row.book == ALL).collect();
        let (money, kept) =
            (Money::fitting(rows.iter().map(|row| row.value)), largest(rows.clone(), most, |row| row.value.abs()));
        table.note_rest(most, rows.len(), "factors, the largest", "sensitivity_totals");
        rows.retain(|row| kept.contains(row));
        for row in rows {
            let error = if row.std_error > 0.0 { money.show_above_zero(row.std_error) } else { String::new() };
            table.push([row.measure.clone(), row.factor.clone(), money.show(row.value), error]);
        }
        table.filled()
    }

    fn sensitivities_by_book(&self) -> Option<Table> {
        let mut table = Table::new(&["Book"], &MEASURES.map(|(_, heading)| heading));
        let sum = |rows: &[&SensitivityTotalRow], measure: &str| {
            rows.iter().filter(|row| row.measure == measure).map(|row| row.value).sum::<f64>()
        };
        let (money, books) = (
            Money::fitting(self.sensitivity_totals.iter().map(|row| row.value)),
            grouped(&self.sensitivity_totals, |row| &row.book),
        );
        table.note_rest(MOST_ROWS, books.len().saturating_sub(1), "books, those of largest DV01", "sensitivity_totals");
        for rows in largest_books(books, MOST_ROWS, |rows| &rows[0].book, |rows| sum(rows, "delta").abs()) {
            table.push_book(
                &rows[0].book,
                [rows[0].book.clone()].into_iter().chain(MEASURES.map(|(measure, _)| money.show(sum(&rows, measure)))),
            );
        }
        table.filled()
    }
}

/// One factor's deltas by maturity, or its vegas by expiry.
fn ladder(mut rows: Vec<&BookSensitivityRow>) -> Chart {
    let years = |row: &BookSensitivityRow| match (row.measure.as_str(), row.expiry_years) {
        ("vega", Some(expiry)) => expiry,
        (_, start) => start.unwrap_or(0.0) + row.tenor_years.unwrap_or(0.0),
    };
    rows.sort_by(|a, b| years(a).total_cmp(&years(b)));
    let rungs = grouped(rows.iter().copied(), |row| format::tenor(years(row)));
    let amounts = rungs.iter().map(|rows| (format::tenor(years(rows[0])), rows.iter().map(|row| row.value).sum()));
    Chart::bars(format!("{}: {}", rows[0].factor, rows[0].measure), Size::Third, amounts.collect())
}

fn section(results: &Results) -> Result<Section, ReportError> {
    let mut section = Section::new(
        Chapter::Risks,
        "Sensitivities",
        "The gain if one quote rises: a rate, a bond's spread or a normal vol by 1 bp, a lognormal vol by a point, a currency by 1%. \
         Gamma is for 1 bp in all zero rates of a currency, and theta for a business day.",
    );
    let by_quote = results.book_sensitivities.iter().filter(|row| ["delta", "vega"].contains(&row.measure.as_str()));
    let factors =
        largest(grouped(by_quote, |row| &row.factor), MOST_CHARTS, |rows| rows.iter().map(|row| row.value.abs()).sum());
    section.charts(factors.into_iter().map(ladder))?;
    section.table("The whole portfolio by factor", results.sensitivities_by_factor(MOST_ROWS));
    section.table("By book", results.sensitivities_by_book());
    Ok(section)
}

impl MeasureResults for Results {
    async fn read(stored: Stored<'_>) -> Result<Results, ReportError> {
        let mut book_sensitivities: Vec<BookSensitivityRow> = stored.table().await?;
        book_sensitivities.retain(|row| row.book == ALL);
        Ok(Results { sensitivity_totals: stored.table().await?, book_sensitivities })
    }

    async fn headlines(stored: Stored<'_>) -> Result<Vec<Headline>, ReportError> {
        let totals: Vec<SensitivityTotalRow> = stored.table().await?;
        let dv01 = totals.iter().filter(|row| row.book == ALL && row.measure == "delta").map(|row| row.value).sum();
        Ok(Vec::from_iter((!totals.is_empty()).then(|| Headline::new("DV01", dv01, "all outright rates up 1 bp"))))
    }

    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>) {
        keys.add("sensitivity_totals", &self.sensitivity_totals).add("book_sensitivities", &self.book_sensitivities);
    }

    fn summarise(&self, text: &mut Text, detail: Detail) {
        text.section("Sensitivities of the whole portfolio", self.sensitivities_by_factor(2 * detail.rows));
    }

    async fn sections(&self, _: Stored<'_>) -> Result<Vec<Section>, ReportError> {
        Ok(vec![section(self)?])
    }
}
