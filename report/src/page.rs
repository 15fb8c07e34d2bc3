//! The report's page: what it is made of, and in which order.

use base64::Engine;
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior, Value};
use ratefan_store::tables::WarningRow;
use ratefan_store::{OutputFile, RunKey};
use serde::Serialize;

use crate::{Alarm, Card, Overview, ReportError, Section, inputs, trend};

/// More warnings than these are left to their table.
const MOST_WARNINGS: usize = 40;
const SCRIPT: &str = include_str!("../templates/report.js");

#[derive(Serialize)]
struct Page<'a> {
    as_of: String,
    run_id: &'a str,
    currency: &'a str,
    facts: Vec<String>,
    alerts: Vec<&'a str>,
    alarms: &'a [Alarm],
    cards: Vec<Card>,
    warnings: &'a [WarningRow],
    /// The messages of those that the previous night did not have.
    new_warnings: Vec<&'a str>,
    more_warnings: usize,
    script: &'static str,
    /// The page's policy lets no other script run.
    script_digest: String,
    sections: Vec<Section>,
}

fn facts(overview: &Overview) -> Vec<String> {
    let mut facts = vec![format!("Run {}", overview.run_id)];
    facts.extend(overview.currency.as_ref().map(|currency| format!("amounts in {currency}")));
    if let Some(run) = &overview.run {
        facts.extend((!run.conventions.is_empty()).then(|| format!("{} conventions", run.conventions)));
        facts.extend([
            format!("seed {}", run.seed.cast_unsigned()),
            format!("ratefan {}", run.engine_version),
            format!("finished {} UTC", run.finished_at.strftime("%Y-%m-%d %H:%M")),
        ]);
    }
    facts
}

/// Draws the run's report: one HTML file that loads nothing, and is whole without its script.
pub fn draw(overview: &Overview, cards: Vec<Card>, sections: Vec<Section>) -> Result<OutputFile, ReportError> {
    let run = RunKey { run_id: overview.run_id.clone(), as_of: overview.as_of };
    let all = [trend::section(overview)?].into_iter().chain(sections).chain([inputs::section(overview)]);
    let mut sections: Vec<Section> = all.filter(|section| !section.is_empty()).collect();
    sections.sort_by_key(|section| section.chapter);
    let leading = overview.leading_figures().into_iter().map(|own| Card {
        figure: own.figure(),
        change: own.change(),
        class: "",
        label: own.label,
        details: own.detail.into_iter().collect(),
    });
    let warnings = overview.distinct_warnings();
    let (warnings, more) = warnings.split_at(warnings.len().min(MOST_WARNINGS));
    let page = Page {
        as_of: overview.as_of.strftime("%-d %B %Y").to_string(),
        run_id: &overview.run_id,
        currency: overview.currency.as_deref().unwrap_or("the currency of the trades' notionals"),
        facts: facts(overview),
        alerts: overview.alerts(),
        alarms: &overview.alarms,
        cards: leading.chain(cards).collect(),
        new_warnings: warnings
            .iter()
            .map(|row| row.message.as_str())
            .filter(|message| overview.is_new_warning(message))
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
