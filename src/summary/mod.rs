//! What the terminal says of a run, from its stored tables alone.

mod histogram;
mod text;

use ratefan_report::Results;
use ratefan_store::{RunKey, Store};
use serde::Serialize;

use crate::console;
use crate::failure::Failure;
use text::Text;

const MOST_BOOKS: usize = 12;
/// With more trades than these, none is listed.
const MOST_TRADES: u64 = 30;
const MOST_BOUNDS: usize = 12;
const MOST_CONTRIBUTORS: usize = 5;
const MOST_REASONS: usize = 5;
const MOST_WARNINGS: usize = 20;

#[derive(Serialize)]
struct Summary {
    #[serde(flatten)]
    results: Results,
    /// Where the tables and the report are.
    store: String,
    report: Option<String>,
}

/// Prints a complete run's summary, after storing its report if `redraw` asks for that or there is no whole one.
pub(crate) async fn finish(store: &Store, run: &RunKey, redraw: bool, json: bool) -> Result<(), Failure> {
    let results = Results::of_run(store, run).await.map_err(Failure::run)?;
    if redraw || !store.get(&run.report_path()).await.is_ok_and(|page| page.trim_ascii_end().ends_with(b"</html>")) {
        let report = ratefan_report::draw(store, &results).await.map_err(Failure::run)?;
        store.put(&report).await.map_err(Failure::run)?;
    }
    Summary { results, store: store.location(), report: Some(store.locate(&run.report_path())) }.print(json)
}

/// Prints the summary of a run's fitted models.
pub(crate) async fn models(store: &Store, run: &RunKey, json: bool) -> Result<(), Failure> {
    let results = Results::of_models(store, run).await.map_err(Failure::run)?;
    Summary { results, store: store.location(), report: None }.print(json)
}

impl Summary {
    fn print(&self, json: bool) -> Result<(), Failure> {
        if json {
            console::print(text::safe_json(&serde_json::to_string_pretty(self).map_err(Failure::run)?))
        } else {
            console::print(self.text())
        }
    }

    /// The headline comes late, where it stays on the screen.
    fn text(&self) -> Text {
        let (results, mut text) = (&self.results, Text::default());
        let currency = results.currency.as_ref().map(|currency| format!(", in {currency}")).unwrap_or_default();
        text.line(&format!("Run {} as of {}{currency}", results.run_id, results.as_of));
        text.section("Calibration", results.fit());
        text.section("Quotes left out", results.quotes_left_out(MOST_REASONS));
        match &results.run {
            None => text.section("Parameters", results.parameters(|_| true)),
            Some(run) if run.trades <= MOST_TRADES => text.section("Trades", results.trade_values(usize::MAX)),
            Some(_) => {}
        }
        text.section("Bounds on trades with Bermudan rights", results.bounds(MOST_BOUNDS));
        text.section("Books", results.book_values(MOST_BOOKS));
        for risk in results.risks() {
            let name = &risk.leading.risk;
            text.section(&format!("Risk {name}: {}", risk.description()), Some(risk.books(MOST_BOOKS)));
            if let Some(lines) = histogram::draw(&risk.histogram(risk.leading), risk.leading, risk.money()) {
                text.heading(&format!("P&L of the whole portfolio in {name}"));
                lines.iter().for_each(|line| text.indented(line));
            }
            for (heading, table) in results.studies(risk.leading, risk.money(), MOST_BOOKS) {
                text.section(&format!("{heading} in {name}"), table);
            }
            text.section(&format!("Largest contributors to {name}"), risk.contributors(MOST_CONTRIBUTORS));
            text.section(&format!("Regression errors in {name}"), risk.proxy_errors(MOST_BOOKS));
        }
        text.section("The whole portfolio", results.risks_compared());
        text.section("Backtest", results.backtest_verdicts(MOST_BOOKS));
        text.section("Traffic light over 250 days", results.year_lights(MOST_BOOKS));
        text.section("Backtest dates that could not be valued", results.dates_skipped(MOST_REASONS));
        self.warnings(&mut text);
        text.heading(&format!("Tables: {}", self.store));
        if let Some(report) = &self.report {
            text.line(&format!("Report: {report}"));
        }
        text
    }

    fn warnings(&self, text: &mut Text) {
        let warnings = self.results.distinct_warnings();
        if !warnings.is_empty() {
            text.heading("Warnings");
        }
        for warning in warnings.iter().take(MOST_WARNINGS) {
            text.indented(&format!("{}: {}", warning.topic, warning.message));
        }
        if warnings.len() > MOST_WARNINGS {
            text.indented(&format!("The warnings table has {} more.", warnings.len() - MOST_WARNINGS));
        }
    }
}
