//! The report's page: what it is made of, and in which order.

use base64::Engine;
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior, Value};
use ratefan_store::tables::WarningRow;
use ratefan_store::{OutputFile, RunKey, Store};
use serde::Serialize;

use crate::chart::{Chart, Figure};
use crate::stored::Stored;
use crate::topics::{
    backtest, calibration, course, explain, exposure, headline, inputs, market, prices, risk, scenarios, sensitivities,
    stress,
};
use crate::{ReportError, Results, Table};

/// More warnings than these are left to their table.
const MOST_WARNINGS: usize = 40;
const SCRIPT: &str = include_str!("../templates/report.js");

#[derive(Serialize)]
struct Page<'a> {
    as_of: String,
    run_id: &'a str,
    currency: &'a str,
    facts: Vec<String>,
    cards: Vec<headline::Card>,
    warnings: &'a [WarningRow],
    /// The messages of those that the previous night did not have.
    new_warnings: Vec<&'a str>,
    more_warnings: usize,
    script: &'static str,
    /// The page's policy lets no other script run.
    script_digest: String,
    sections: Vec<Section>,
}

#[derive(Serialize)]
pub(crate) struct Section {
    title: &'static str,
    /// What the reader must know to read it.
    introduction: &'static str,
    parts: Vec<Part>,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Part {
    Heading { text: String, detail: String },
    Table { title: String, table: Table },
    Figures { figures: Vec<Figure> },
    Listing { title: &'static str, text: String },
}

impl Section {
    pub(crate) fn new(title: &'static str, introduction: &'static str) -> Section {
        Section { title, introduction, parts: Vec::new() }
    }

    pub(crate) fn heading(&mut self, text: impl Into<String>, detail: impl Into<String>) {
        self.parts.push(Part::Heading { text: text.into(), detail: detail.into() });
    }

    pub(crate) fn table(&mut self, title: impl Into<String>, table: Option<Table>) {
        self.parts.extend(table.map(|table| Part::Table { title: title.into(), table }));
    }

    pub(crate) fn listing(&mut self, title: &'static str, text: &str) {
        self.parts.push(Part::Listing { title, text: text.trim().to_owned() });
    }

    /// Side by side, as far as they fit.
    pub(crate) fn charts(&mut self, charts: impl IntoIterator<Item = Chart>) -> Result<(), ReportError> {
        let figures = charts.into_iter().map(Chart::draw).collect::<Result<Vec<_>, _>>()?;
        if !figures.is_empty() {
            self.parts.push(Part::Figures { figures });
        }
        Ok(())
    }
}

/// The run's report: one HTML file that loads nothing, and is whole without its script.
pub async fn draw(store: &Store, results: &Results) -> Result<OutputFile, ReportError> {
    let run = RunKey { run_id: results.run_id.clone(), as_of: results.as_of };
    let stored = Stored { store, run: &run };
    let mut sections = vec![
        course::section(results)?,
        explain::section(results)?,
        risk::section(results)?,
        sensitivities::section(results)?,
        stress::section(results)?,
        exposure::section(results, stored).await?,
        prices::section(results),
        market::section(results, stored).await?,
        calibration::section(results, stored).await?,
        scenarios::section(results, stored).await?,
        backtest::section(results, stored).await?,
        inputs::section(results),
    ];
    sections.retain(|section| !section.parts.is_empty());
    let warnings = results.distinct_warnings();
    let (warnings, more) = warnings.split_at(warnings.len().min(MOST_WARNINGS));
    let page = Page {
        as_of: results.as_of.strftime("%-d %B %Y").to_string(),
        run_id: &results.run_id,
        currency: results.currency.as_deref().unwrap_or("the currency of the trades' notionals"),
        facts: headline::facts(results),
        cards: headline::cards(results),
        new_warnings: warnings
            .iter()
            .map(|row| row.message.as_str())
            .filter(|message| results.is_new_warning(message))
            .collect(),
        script: SCRIPT,
        script_digest: base64::prelude::BASE64_STANDARD
            .encode(ring::digest::digest(&ring::digest::SHA256, SCRIPT.as_bytes())),
        warnings,
        more_warnings: more.len(),
        sections,
    };

    // The name's ending makes minijinja escape every value.
    let mut templates = Environment::new();
    templates.set_undefined_behavior(UndefinedBehavior::Strict);
    // Between tags quotes need no escape, and JSON is mostly quotes.
    templates.add_filter("as_text", |text: &str| {
        Value::from_safe_string(text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;"))
    });
    templates.add_template("report.html", include_str!("../templates/report.html"))?;
    templates.add_template("style.css", include_str!("../templates/style.css"))?;
    let html = templates.get_template("report.html")?.render(Serde(&page))?;
    Ok(OutputFile { path: run.report_path(), bytes: html.into() })
}
