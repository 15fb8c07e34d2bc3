//! What the run file asks to be done: `[pricing]`, `[[risk]]` and `[backtest]`.

use std::collections::HashSet;
use std::num::NonZeroU16;

use jiff::civil::Date;
use ratefan_quant::basics::Horizon;
use ratefan_quant::measures::backtest::BacktestSettings;
use ratefan_quant::measures::prices::PricingSettings;
use ratefan_quant::measures::var::{Confidence, RiskModel, RiskSettings};

use super::section::Section;
use super::setting::List;
use super::{scenarios, set};
use crate::error::Place;
use crate::limits;
use crate::problem::Problem;

pub(super) fn pricing(keys: &Section<'_>) -> Option<PricingSettings> {
    let mut pricing = PricingSettings::default();
    pricing.paths = keys.count("paths", 64..=limits::PATHS).unwrap_or(pricing.paths);
    pricing.exercise_paths =
        keys.count("exercise_paths", 1024..=limits::EXERCISE_PATHS).unwrap_or(pricing.exercise_paths);
    pricing.keep_paths = keys.count("keep_paths", 0..=pricing.paths).unwrap_or(pricing.keep_paths);
    set(keys, "method", &mut pricing.method);
    set(keys, "cashflows", &mut pricing.cashflows);
    set(keys, "upper_bound", &mut pricing.upper_bound);

    let simulation = &mut pricing.simulation;
    simulation.substeps = keys.count("substeps", 1..=64).and_then(NonZeroU16::new).unwrap_or(simulation.substeps);
    set(keys, "measure", &mut simulation.measure);
    set(keys, "scheme", &mut simulation.scheme);
    set(keys, "antithetic", &mut simulation.antithetic);
    set(keys, "generator", &mut simulation.generator);
    Some(pricing)
}

/// Each with whether it gives `regression_states`, whose default depends on the trades.
pub(super) fn risks(top: &Section<'_>) -> Vec<(RiskSettings, bool)> {
    let risks = top.each("risk", |keys| Some((risk(keys)?, keys.has("regression_states"), keys.place("name"))));
    check_names(top, "risks", risks.iter().map(|(risk, _, place)| (&risk.name, place)));
    if let Err(problem) = limits::RISKS.check(risks.len()) {
        top.report("risk", problem);
    }
    risks.into_iter().map(|(risk, has_states, _)| (risk, has_states)).collect()
}

pub(super) fn check_names<'a>(
    top: &Section<'_>,
    what: &'static str,
    names: impl Iterator<Item = (&'a String, &'a Place)>,
) {
    let mut seen = HashSet::new();
    for (name, place) in names.filter(|(name, _)| !seen.insert(name.to_lowercase())) {
        top.report_at(place, Problem::RepeatedName { what, name: name.as_str().into() });
    }
}

pub(super) fn name(keys: &Section<'_>) -> Option<String> {
    keys.get_if("name", "a name in quotes, on one line", |name: &String| !name.contains(char::is_control))
}

/// The keys that a risk and an exposure share: how many paths, from which history, and how exotic trades are valued.
pub(super) fn paths(keys: &Section<'_>, risk: &mut RiskSettings) {
    risk.scenarios = keys.count("scenarios", 1..=limits::SCENARIOS).unwrap_or(risk.scenarios);
    if let Some(highest) = risk.confidences.last().filter(|highest| risk.scenarios < highest.min_scenarios()) {
        let (confidence, least) = (highest.level(), highest.min_scenarios());
        keys.report("scenarios", Problem::TooFewScenarios { scenarios: risk.scenarios, confidence, least });
    }
    risk.window = keys.count("window", 2..=100_000);
    (risk.window_from, risk.window_to) = (keys.get("window_from"), keys.get("window_to"));
    if let Some((from, _)) = risk.window_from.zip(risk.window_to).filter(|(from, to)| to <= from) {
        keys.reject("window_to", format!("a date after `window_from`, which is {from}"));
    }
    if risk.window_from.is_some() {
        keys.forbid(&["window"], "`window_from` is left out");
    }
    set(keys, "shorten_window", &mut risk.shorten_window);
    set(keys, "hold_vols", &mut risk.hold_vols);
    let exotics = &mut risk.exotics;
    exotics.inner_paths = keys.count("inner_paths", 16..=65_536).unwrap_or(exotics.inner_paths);
    exotics.regression_states = keys.count("regression_states", 256..=65_536).unwrap_or(exotics.regression_states);
}

fn risk(keys: &Section<'_>) -> Option<RiskSettings> {
    let (name, model, horizon) = (name(keys), scenarios::model(keys), horizon(keys));
    let mut confidences: Vec<Confidence> = match keys.get("confidence") {
        Some(List(confidences)) => confidences,
        None => Confidence::new(0.99).into_iter().collect(),
    };
    confidences.sort_unstable();
    confidences.dedup();
    // Every key is read before a missing model or horizon ends this, so that none passes for unknown.
    let mut risk = RiskSettings::new(String::new(), RiskModel::Lmm, horizon.unwrap_or(Horizon::ONE_DAY), confidences);
    paths(keys, &mut risk);
    set(keys, "revaluation", &mut risk.exotics.revaluation);
    set(keys, "keep_scenarios", &mut risk.keep_scenarios);
    set(keys, "pnl_by_book", &mut risk.pnl_by_book);
    set(keys, "breakdown", &mut risk.breakdown);
    risk.bins = keys.count("bins", 1..=1000).and_then(NonZeroU16::new).unwrap_or(risk.bins);
    risk.resamples = keys.count("resamples", 40..=10_000).unwrap_or(0);
    risk.worst_window = keys.count("worst_window", 2..=100_000);

    let ((model_name, model), horizon) = (model?, horizon?);
    let least = risk.confidences.last().map_or(1, |highest| highest.min_scenarios()) as usize
        + (horizon.business_days() as usize).saturating_sub(1);
    if risk.worst_window.is_some_and(|days| days < least) {
        keys.reject("worst_window", format!("at least {least} days, which this horizon and confidence need"));
    }
    Some(RiskSettings { name: name.unwrap_or_else(|| format!("{model_name}-{horizon}")), model, ..risk })
}

fn horizon(keys: &Section<'_>) -> Option<Horizon> {
    let horizon: Horizon = keys.require("horizon")?;
    if horizon.business_days() > 252 * limits::HORIZON_YEARS {
        keys.reject("horizon", format!("a horizon of at most \"{}Y\"", limits::HORIZON_YEARS));
    }
    Some(horizon)
}

pub(super) fn backtest(keys: &Section<'_>) -> Option<BacktestSettings> {
    let (from, to): (Option<Date>, Option<Date>) = (keys.require("from"), keys.require("to"));
    let (refit, keep_pnl) = (keys.get("refit").unwrap_or_default(), keys.get("keep_pnl").unwrap_or(false));
    let (from, to) = (from?, to?);
    if to < from {
        keys.reject("to", format!("a date on or after `from`, which is {from}"));
    }
    Some(BacktestSettings { from, to, refit, keep_pnl })
}
