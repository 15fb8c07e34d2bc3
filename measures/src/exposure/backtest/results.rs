//! How often each PFE was passed.

use ratefan_report::format;
use ratefan_report::rows::{MOST_ROWS, grouped};
use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Align, Cell, Chapter, ReportError, Section, Stored, Table};

use super::tables::ExposureTestRow;
use crate::framework::{JsonKeys, MeasureResults};

/// Each counterparty shows its first horizon, and these.
const HORIZONS: [&str; 4] = ["1Y", "2Y", "5Y", "10Y"];

#[derive(Default)]
pub(crate) struct Results {
    exposure_backtest_tests: Vec<ExposureTestRow>,
}

impl Results {
    /// Gives for each exposure a heading, and the `most` counterparties that did worst.
    fn tables(&self, most: usize) -> Vec<(String, Option<Table>)> {
        let of_exposure = |rows: Vec<&ExposureTestRow>| {
            let title = format!("Backtest of {}: PFE at {}", rows[0].name, format::level(rows[0].confidence));
            let mut counterparties = grouped(rows, |row| &row.counterparty);
            for rows in &mut counterparties {
                let first = rows[0].horizon.clone();
                rows.retain(|row| row.horizon == first || HORIZONS.contains(&row.horizon.as_str()));
            }
            let least = |rows: &[&ExposureTestRow]| rows.iter().map(|row| row.p_value).fold(1.0, f64::min);
            counterparties.sort_by(|a, b| least(a).total_cmp(&least(b)));
            let figures = ["Dates", "Separate", "Passed", "Share", "p-value"];
            let mut table = Table::new(&["Counterparty", "Horizon"], &figures).with(Align::Left, &["Verdict"]);
            for row in counterparties.iter().take(most).flatten() {
                let counts = [row.dates, row.separate_dates, row.exceptions].map(format::whole);
                let share = format!("{}%", format::fixed(100.0 * row.exceptions as f64 / row.dates as f64, 1));
                let words = [row.counterparty.clone(), row.horizon.clone()].into_iter().chain(counts);
                let verdict = Cell::styled(&row.verdict, if row.verdict == "reject" { "reject" } else { "" });
                table.push(words.chain([share, format::fixed(row.p_value, 3)]).map(Cell::from).chain([verdict]));
            }
            table.note_rest(
                most,
                counterparties.len(),
                "counterparties, those that did worst",
                "exposure_backtest_tests",
            );
            (title, table.filled())
        };
        grouped(&self.exposure_backtest_tests, |row| &row.name).into_iter().map(of_exposure).collect()
    }
}

impl MeasureResults for Results {
    async fn read(stored: Stored<'_>) -> Result<Results, ReportError> {
        Ok(Results { exposure_backtest_tests: stored.table().await? })
    }

    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>) {
        keys.add("exposure_backtest_tests", &self.exposure_backtest_tests);
    }

    fn summarise(&self, text: &mut Text, detail: Detail) {
        self.tables(detail.rows).into_iter().for_each(|(title, table)| text.section(&title, table));
    }

    async fn sections(&self, _: Stored<'_>) -> Result<Vec<Section>, ReportError> {
        let mut section = Section::new(
            Chapter::Risks,
            "Backtest of exposure",
            "How often a counterparty came to owe more than the PFE of an earlier date. Forecasts whose horizons overlap fail \
             together, so only the separate ones are evidence, and the p-value allows for that.",
        );
        self.tables(MOST_ROWS).into_iter().for_each(|(title, table)| section.table(title, table));
        Ok(vec![section])
    }
}
