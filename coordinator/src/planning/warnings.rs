//! What there is to warn of before any block has run.

use std::collections::BTreeMap;

use ratefan_inputs::{Inputs, NoteKind};
use ratefan_quant::pricing::Known;
use ratefan_quant::scenarios::ScenarioSource;
use ratefan_quant::spec::{RiskSettings, RunSpec};
use ratefan_quant::time::Date;
use ratefan_store::plan::{FitWarning, Plan};
use ratefan_store::tables::WarningRow;
use rayon::prelude::*;

/// The ids that one warning lists.
const LISTED_IDS: usize = 10;
/// A trade is far beyond a history's tenors at this multiple of the longest.
const FAR_BEYOND: f64 = 1.5;

pub(crate) fn warning(topic: &str, message: impl Into<String>) -> WarningRow {
    WarningRow { topic: topic.to_owned(), message: message.into() }
}

/// Every row of the run's `warnings` that takes no simulation to know. A run gets those of a backtest's windows from
/// its blocks, because the work grows with trades and dates.
pub fn foreseen_warnings(inputs: &Inputs, plan: &Plan) -> Vec<WarningRow> {
    [of(inputs, plan), of_backtest_windows(&plan.spec)].concat()
}

/// Those of the inputs, and of the models that were fitted on the valuation date.
pub(super) fn of(inputs: &Inputs, plan: &Plan) -> Vec<WarningRow> {
    let of_inputs = inputs.notes.iter().filter(|note| note.kind == NoteKind::Warning);
    let mut warnings: Vec<WarningRow> = of_inputs.map(|note| warning(&note.source, &note.text)).collect();
    if let Err(cause) = &plan.models {
        let message = format!("The last date cannot be valued, so the run has no prices or VaR of its own: {cause}");
        warnings.push(warning("backtest", message));
    }
    warnings.extend(trades_that_are_over(plan));
    warnings.extend(plan.calibration.iter().flat_map(|fit| &fit.warnings).map(|doubt| warning("lmm", doubt)));
    for (risk, source) in plan.spec.risks.iter().zip(&plan.sources) {
        let Some(model) = &source.model else { continue };
        warnings.extend(model.findings.warnings.iter().map(|doubt| warning(&risk.name, doubt)));
        warnings.extend(trades_beyond(plan, model.tenors()).map(|doubt| warning(&risk.name, doubt)));
    }
    warnings
}

fn of_backtest_windows(spec: &RunSpec) -> Vec<WarningRow> {
    let of_date = |&date: &Date| {
        spec.risks.iter().enumerate().flat_map(move |(risk, settings)| {
            spec.window_warnings(settings, date).into_iter().map(move |text| FitWarning { risk, date, text })
        })
    };
    counted_by_kind(&spec.risks, spec.backtest_dates().par_iter().flat_map_iter(of_date).collect::<Vec<_>>())
}

/// One warning for each kind that a risk's fits gave, from `found` in order of date. Those of a kind differ only in
/// their figures and lists.
pub(crate) fn counted_by_kind(risks: &[RiskSettings], found: impl IntoIterator<Item = FitWarning>) -> Vec<WarningRow> {
    let mut kinds: BTreeMap<(usize, String), (FitWarning, usize)> = BTreeMap::new();
    for found in found {
        let kind = found.text.chars().take_while(|&letter| letter != ':').filter(char::is_ascii_alphabetic).collect();
        kinds.entry((found.risk, kind)).or_insert((found, 0)).1 += 1;
    }
    let row = |(FitWarning { risk, date, text }, dates)| {
        warning(&risks[risk].name, format!("On {dates} of the backtest's dates, first on {date}: {text}"))
    };
    kinds.into_values().map(row).collect()
}

/// None if there are none.
fn listed<'a>(ids: impl Iterator<Item = &'a str>) -> Option<String> {
    let ids: Vec<&str> = ids.collect();
    let more = if ids.len() > LISTED_IDS { format!(" and {} more", ids.len() - LISTED_IDS) } else { String::new() };
    (!ids.is_empty()).then(|| ids[..ids.len().min(LISTED_IDS)].join(", ") + &more)
}

fn trades_that_are_over(plan: &Plan) -> Option<WarningRow> {
    let over = plan.spec.trades.iter().zip(&plan.known_prices).filter(|(_, known)| **known == Known::Over);
    let ids = listed(over.map(|(trade, _)| trade.id.as_str()))?;
    let message =
        format!("Matured or expired, and valued at zero: {ids}. If an option was exercised, book what it delivered.");
    Some(warning("portfolio", message))
}

fn trades_beyond(plan: &Plan, tenors: &[f64]) -> Option<String> {
    let longest = tenors.last()?;
    let is_beyond = |term: f64| term > FAR_BEYOND * longest;
    let beyond = plan.spec.trades.iter().filter(|trade| trade.longest_term(plan.spec.as_of).is_some_and(is_beyond));
    let ids = listed(beyond.map(|trade| trade.id.as_str()))?;
    Some(format!(
        "The history's longest tenor is {longest:.1} years, and all longer rates move as it does. These trades run far beyond it: {ids}."
    ))
}
