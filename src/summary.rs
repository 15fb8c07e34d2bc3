//! What the terminal says of a run, from its stored tables alone.

use ratefan_coordinator::Outcome;
use ratefan_measures::Results;
use ratefan_nights::{Night, Standing, dates, official_run};
use ratefan_proto::ENGINE_VERSION;
use ratefan_report::terminal::{Detail, Text};
use ratefan_store::{RunKey, Store};
use serde::Serialize;

use crate::console::{self, Console};
use crate::failure::Failure;

/// The lines of about two screens, and the rows that a table may have to fit them, from the first that is tried.
const TWO_SCREENS: usize = 100;
const BRIEF_ROWS: [usize; 3] = [12, 6, 3];
const FULL_ROWS: usize = 50;

#[derive(Serialize)]
pub struct Summary {
    #[serde(flatten)]
    results: Results,
    /// Where the tables and the report are.
    store: String,
    report: Option<String>,
}

impl Summary {
    /// Summarises a complete run. It stores the report first, if `redraw` asks for that or there is no whole one.
    pub async fn of_run(store: &Store, run: &RunKey, redraw: bool) -> Result<Summary, Failure> {
        let results = Results::of_run(store, run).await.map_err(Failure::run)?;
        if redraw || !store.get(&run.report_path()).await.is_ok_and(|page| page.trim_ascii_end().ends_with(b"</html>"))
        {
            let report = results.draw(store).await.map_err(Failure::run)?;
            store.put(&report).await.map_err(Failure::run)?;
        }
        Ok(Summary { results, store: store.location(), report: Some(store.locate(&run.report_path())) })
    }

    /// Summarises a run that has just ended, and brings the reports up to date with it.
    pub async fn after(outcome: Outcome, store: &Store, run: &RunKey) -> Result<Summary, Failure> {
        let is_new = outcome != Outcome::AlreadyComplete;
        let summary = Summary::of_run(store, run, is_new).await?;
        if is_new && summary.results.overview.status == Some(Standing::Official) {
            Summary::redraw_around(store, run).await;
        }
        Ok(summary)
    }

    /// Draws again the reports whose notices may have changed with `run`: the others of its date, and the next night's.
    /// They are only pages, so one that cannot be drawn is left as it is.
    pub(crate) async fn redraw_around(store: &Store, run: &RunKey) {
        let rivals = Night::read(store, run.as_of).await.map(|night| night.runs).unwrap_or_default();
        let mut others: Vec<RunKey> = rivals.into_iter().filter(|own| own.is_candidate).map(|own| own.key).collect();
        if let Some(later) = dates(store).await.unwrap_or_default().into_iter().find(|&date| date > run.as_of) {
            others.extend(official_run(store, later).await.unwrap_or_default());
        }
        for other in others.iter().filter(|other| *other != run) {
            // An earlier release's page stays as that release drew it.
            let is_own = store
                .completion(other)
                .await
                .is_ok_and(|row| row.is_some_and(|row| row.engine_version == ENGINE_VERSION));
            if is_own && let Err(error) = Summary::of_run(store, other, true).await {
                tracing::warn!("the report of run {} may not say that it is out of date: {error}", other.run_id);
            }
        }
    }

    /// Summarises a run's fitted models.
    pub async fn of_models(store: &Store, run: &RunKey) -> Result<Summary, Failure> {
        Ok(Summary::without_report(store, Results::of_models(store, run).await.map_err(Failure::run)?))
    }

    pub fn without_report(store: &Store, results: Results) -> Summary {
        Summary { results, store: store.location(), report: None }
    }

    /// Whether trades were set aside.
    pub fn is_incomplete(&self) -> bool {
        self.results.overview.incomplete
    }

    pub fn notices(&self) -> &[String] {
        &self.results.overview.notices
    }

    pub(crate) fn print(&self, console: Console) -> Result<(), Failure> {
        if console.json { console::print_json(self) } else { console::print(self.text(console.full)) }
    }

    /// Unless it is `full`, its tables are cut until it fits two screens. A calibration has only its own to show.
    pub fn text(&self, full: bool) -> String {
        if full || self.results.overview.run.is_none() {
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
        let (overview, mut text) = (&self.results.overview, Text::default());
        let currency = overview.currency.as_ref().map(|currency| format!(", in {currency}")).unwrap_or_default();
        text.line(&format!("Run {} as of {}{currency}", overview.run_id, overview.as_of));
        self.results.summarise(&mut text, Detail { rows, is_full: full, is_cut: rows < BRIEF_ROWS[0] });
        text.section("In short", overview.in_short());
        let alerts = overview.alerts();
        if !alerts.is_empty() {
            text.heading("Before you use these figures");
        }
        alerts.into_iter().for_each(|alert| text.indented(alert));
        if !overview.alarms.is_empty() {
            text.heading("Needs attention");
        }
        overview.alarms.iter().for_each(|alarm| text.indented(&format!("{}: {}", alarm.kind, alarm.message)));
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

    fn warnings(&self, most: usize, text: &mut Text) {
        let warnings = self.results.overview.distinct_warnings();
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
