//! What the terminal says of a run, from its stored tables alone.

mod histogram;
mod text;

use ratefan_report::{Results, Risk};
use ratefan_store::{RunKey, Store};
use serde::Serialize;

use crate::console::{self, Console};
use crate::failure::Failure;
use text::Text;

/// The lines of about two screens, and the rows that a table may have to fit them, from the first that is tried.
const TWO_SCREENS: usize = 100;
const BRIEF_ROWS: [usize; 3] = [12, 6, 3];
const FULL_ROWS: usize = 50;
const MOST_CONTRIBUTORS: usize = 5;
const MOST_REASONS: usize = 5;

#[derive(Serialize)]
pub struct Summary {
    #[serde(flatten)]
    results: Results,
    /// Where the tables and the report are.
    store: String,
    report: Option<String>,
}

impl Summary {
    /// Of a complete run. It stores the report first, if `redraw` asks for that or there is no whole one.
    pub async fn of_run(store: &Store, run: &RunKey, redraw: bool) -> Result<Summary, Failure> {
        let results = Results::of_run(store, run).await.map_err(Failure::run)?;
        if redraw || !store.get(&run.report_path()).await.is_ok_and(|page| page.trim_ascii_end().ends_with(b"</html>"))
        {
            let report = ratefan_report::draw(store, &results).await.map_err(Failure::run)?;
            store.put(&report).await.map_err(Failure::run)?;
        }
        Ok(Summary { results, store: store.location(), report: Some(store.locate(&run.report_path())) })
    }

    /// Of a run's fitted models.
    pub async fn of_models(store: &Store, run: &RunKey) -> Result<Summary, Failure> {
        Ok(Summary::without_report(store, Results::of_models(store, run).await.map_err(Failure::run)?))
    }

    pub fn without_report(store: &Store, results: Results) -> Summary {
        Summary { results, store: store.location(), report: None }
    }

    pub(crate) fn print(&self, console: Console) -> Result<(), Failure> {
        if console.json {
            console::print(text::safe_json(&serde_json::to_string_pretty(self).map_err(Failure::run)?))
        } else {
            console::print(self.text(console.full))
        }
    }

    /// Unless it is `full`, its tables are cut until it fits two screens. A calibration has only its own to show.
    pub fn text(&self, full: bool) -> String {
        if full || self.results.run.is_none() {
            return self.with_rows(FULL_ROWS, true);
        }
        let fits = |text: &String| text.lines().count() <= TWO_SCREENS;
        BRIEF_ROWS
            .iter()
            .map(|&rows| self.with_rows(rows, false))
            .find(fits)
            .unwrap_or_else(|| self.with_rows(1, false))
    }

    /// The headline comes late, where it stays on the screen.
    fn with_rows(&self, rows: usize, full: bool) -> String {
        let (results, mut text) = (&self.results, Text::default());
        let currency = results.currency.as_ref().map(|currency| format!(", in {currency}")).unwrap_or_default();
        text.line(&format!("Run {} as of {}{currency}", results.run_id, results.as_of));
        text.section("Calibration", results.fit());
        if full {
            text.section("Quotes left out", results.quotes_left_out(MOST_REASONS));
            text.section("Parameters", results.parameters(|_| true).filter(|_| results.run.is_none()));
            text.section("Trades", results.trade_values(rows));
        }
        text.section("Bounds on trades with Bermudan rights", results.bounds(rows));
        text.section("Books", results.book_values(rows));
        for (number, risk) in results.risks().iter().enumerate().filter(|&(number, _)| full || number == 0) {
            self.risk(risk, rows, (full, full || (number == 0 && rows == BRIEF_ROWS[0])), &mut text);
        }
        text.section("The whole portfolio", results.risks_compared().filter(|_| full));
        text.section("Sensitivities of the whole portfolio", results.sensitivities_by_factor(2 * rows));
        text.section("Stress tests", results.worst_stresses(rows));
        text.section("P&L explained", results.causes());
        results.exposures(rows).into_iter().for_each(|(heading, table)| text.section(&heading, Some(table)));
        text.section("Backtest", results.backtest_verdicts(rows));
        text.section("Traffic light over 250 days", results.year_lights(rows));
        text.section("Backtest dates that could not be valued", results.dates_skipped(MOST_REASONS.min(rows)));
        text.section("In short", results.morning());
        self.warnings(rows.max(BRIEF_ROWS[1]), &mut text);
        text.heading(&format!("Tables: {}", self.store));
        if let Some(report) = &self.report {
            text.line(&format!("Report: {report}"));
        }
        if self.report.is_some() && !full {
            text.line("Add --full for more.");
        }
        text.to_string()
    }

    fn risk(&self, risk: &Risk, rows: usize, (full, with_histogram): (bool, bool), text: &mut Text) {
        let name = &risk.leading.risk;
        text.section(&format!("Risk {name}: {}", risk.description()), Some(risk.books(rows)));
        if let Some(lines) =
            histogram::draw(&risk.histogram(risk.leading), risk.leading, risk.money()).filter(|_| with_histogram)
        {
            text.heading(&format!("P&L of the whole portfolio in {name}"));
            lines.iter().for_each(|line| text.indented(line));
        }
        if full {
            for (heading, table) in self.results.studies(risk.leading, risk.money(), rows) {
                text.section(&format!("{heading} in {name}"), table);
            }
            text.section(&format!("Largest contributors to {name}"), risk.contributors(MOST_CONTRIBUTORS));
            text.section(&format!("Regression errors in {name}"), risk.proxy_errors(rows));
        }
    }

    fn warnings(&self, most: usize, text: &mut Text) {
        let warnings = self.results.distinct_warnings();
        if !warnings.is_empty() {
            text.heading("Warnings");
        }
        for warning in warnings.iter().take(most) {
            text.indented(&format!("{}: {}", warning.topic, warning.message));
        }
        if warnings.len() > most {
            text.indented(&format!("The warnings table has {} more.", warnings.len() - most));
        }
    }
}
