//! What the run file asks to be done: `[pricing]`, `[[risk]]` and `[backtest]`.

use std::num::NonZeroU16;

use jiff::civil::Date;
use ratefan_quant::basics::Horizon;
use ratefan_quant::measures::backtest::BacktestSettings;
use ratefan_quant::measures::prices::PricingSettings;
use ratefan_quant::measures::var::{Confidence, RiskSettings};

use super::section::Section;
use super::setting::List;
use super::{scenarios, set};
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

pub(super) fn risks(top: &Section<'_>) -> Vec<RiskSettings> {
    let mut names = Vec::new();
    let risks = top.each("risk", |keys| {
        let risk = risk(keys)?;
        if names.contains(&risk.name.to_lowercase()) {
            keys.report("name", Problem::RepeatedRisk(risk.name.as_str().into()));
        }
        names.push(risk.name.to_lowercase());
        Some(risk)
    });
    if let Err(problem) = limits::RISKS.check(risks.len()) {
        top.report("risk", problem);
    }
    risks
}

fn risk(keys: &Section<'_>) -> Option<RiskSettings> {
    let name = keys.get_if("name", "a name in quotes, on one line", |name: &String| !name.contains(char::is_control));
    let model = scenarios::model(keys);
    let horizon = horizon(keys);
    let scenarios = keys.count("scenarios", 1..=limits::SCENARIOS);
    let mut confidences: Vec<Confidence> = match keys.get("confidence") {
        Some(List(confidences)) => confidences,
        None => Confidence::new(0.99).into_iter().collect(),
    };
    confidences.sort_unstable();
    confidences.dedup();
    let window = keys.count("window", 2..=100_000);
    let shorten_window = keys.get("shorten_window");
    let (revaluation, keep_scenarios) = (keys.get("revaluation"), keys.get("keep_scenarios"));
    let pnl_by_book = keys.get("pnl_by_book");
    let inner_paths = keys.count("inner_paths", 16..=65_536);
    let regression_states = keys.count("regression_states", 256..=65_536);
    let bins = keys.count("bins", 1..=1000).and_then(NonZeroU16::new);

    let (window_from, window_to): (Option<Date>, Option<Date>) = (keys.get("window_from"), keys.get("window_to"));
    if let Some((from, _)) = window_from.zip(window_to).filter(|(from, to)| to <= from) {
        keys.reject("window_to", format!("a date after `window_from`, which is {from}"));
    }
    if window_from.is_some() {
        keys.forbid(&["window"], "`window_from` is left out");
    }
    let hold_vols = keys.get("hold_vols").unwrap_or(false);
    let breakdown = keys.get("breakdown").unwrap_or(false);
    let resamples = keys.count("resamples", 40..=10_000).unwrap_or(0);
    let worst_window = keys.count("worst_window", 2..=100_000);

    let ((model_name, model), horizon) = (model?, horizon?);
    let name = name.unwrap_or_else(|| format!("{model_name}-{horizon}"));
    let usual = RiskSettings::new(name, model, horizon, confidences);
    let mut risk =
        RiskSettings { window, window_from, window_to, hold_vols, breakdown, resamples, worst_window, ..usual };
    risk.scenarios = scenarios.unwrap_or(risk.scenarios);
    risk.shorten_window = shorten_window.unwrap_or(risk.shorten_window);
    risk.keep_scenarios = keep_scenarios.unwrap_or(risk.keep_scenarios);
    risk.pnl_by_book = pnl_by_book.unwrap_or(risk.pnl_by_book);
    risk.bins = bins.unwrap_or(risk.bins);
    risk.exotics.revaluation = revaluation.unwrap_or(risk.exotics.revaluation);
    risk.exotics.inner_paths = inner_paths.unwrap_or(risk.exotics.inner_paths);
    risk.exotics.regression_states = regression_states.unwrap_or(risk.exotics.regression_states);

    if let Some(highest) = risk.confidences.last().filter(|highest| risk.scenarios < highest.min_scenarios()) {
        let (confidence, least) = (highest.level(), highest.min_scenarios());
        keys.report("scenarios", Problem::TooFewScenarios { scenarios: risk.scenarios, confidence, least });
    }
    let least = risk.confidences.last().map_or(1, |highest| highest.min_scenarios()) as usize
        + (horizon.business_days() as usize).saturating_sub(1);
    if worst_window.is_some_and(|days| days < least) {
        keys.reject("worst_window", format!("at least {least} days, which this horizon and confidence need"));
    }
    Some(risk)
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
