//! What there is to warn of before any block has run.

use ratefan_inputs::{Inputs, NoteKind};
use ratefan_quant::pricing::Known;
use ratefan_quant::scenarios::ScenarioSource;
use ratefan_store::plan::Plan;
use ratefan_store::tables::WarningRow;

/// The ids that one warning lists.
const LISTED_IDS: usize = 10;
/// A trade is far beyond a history's tenors at this multiple of the longest.
const FAR_BEYOND: f64 = 1.5;

pub(crate) fn warning(topic: &str, message: impl Into<String>) -> WarningRow {
    WarningRow { topic: topic.to_owned(), message: message.into() }
}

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
    let beyond = plan.spec.trades.iter().filter(|trade| trade.end.years_after(plan.spec.as_of) > FAR_BEYOND * longest);
    let ids = listed(beyond.map(|trade| trade.id.as_str()))?;
    Some(format!(
        "The history's longest tenor is {longest:.1} years, and all longer rates move as it does. These trades run far beyond it: {ids}."
    ))
}
