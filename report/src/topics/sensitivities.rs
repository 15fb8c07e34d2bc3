//! Deltas, vegas and the other derivatives: by factor, by book and by tenor.

use ratefan_store::tables::{ALL, BookSensitivityRow, SensitivityTotalRow};

use super::{MOST_ROWS, grouped, largest, largest_books};
use crate::chart::{Chart, Size};
use crate::format::{self, Money};
use crate::page::Section;
use crate::{ReportError, Results, Table};

const MEASURES: [(&str, &str); 6] = [
    ("delta", "DV01"),
    ("basis", "Basis"),
    ("vega", "Vega"),
    ("gamma", "Gamma"),
    ("fx", "FX delta"),
    ("theta", "Theta"),
];
const MOST_CHARTS: usize = 12;

impl Results {
    /// The whole portfolio's `most` largest sums over the quotes of one factor.
    pub fn sensitivities_by_factor(&self, most: usize) -> Option<Table> {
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

pub(crate) fn section(results: &Results) -> Result<Section, ReportError> {
    let mut section = Section::new(
        "Sensitivities",
        "The gain if one quote rises: a rate or a normal vol by 1 bp, a lognormal vol by a point, a currency by 1%. \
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
