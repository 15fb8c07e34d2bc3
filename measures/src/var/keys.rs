//! The run file's `[[risk]]`.

use std::num::NonZeroU16;

use ratefan_inputs::keywords;
use ratefan_inputs::run_file::List;
use ratefan_inputs::run_file::Section;
use ratefan_inputs::run_file::check_names;
use ratefan_inputs::run_file::{Key, Tables};
use ratefan_inputs::{keys, limits};
use ratefan_quant::basics::Horizon;
use ratefan_quant::models::scenarios::Model;

use super::model_keys::{self, MODEL, OTHER_HISTORIES, WINDOW, usual_risk};
use super::{Confidence, KeepScenarios, Revaluation, RiskModel, RiskSettings};

/// A list of what happened is short, so each scenario can afford more paths. Their noise is much of a hedged book's P&L.
const HISTORICAL_INNER_PATHS: u32 = 8192;

pub(crate) const SECTION: Key<Tables> =
    Key::new("risk", "Each asks for VaR and ES at one horizon.").of(&[&RISK, &MODEL, &WINDOW, &OTHER_HISTORIES]);

keys! {
    /// Each table is one forecast of the portfolio's P&L. [Risk](risk.md) describes the methods.
    RISK "`[[risk]]`" {
        /// How far ahead the P&L is forecast.
        horizon: Horizon => required();
        /// It must be unique, and fills the `risk` column of the tables.
        name: String => otherwise("model and horizon: `rmjbn-10D`").on_one_line();
        /// There must be at least 1 / (1 - confidence). `historical` has as many as its window gives.
        scenarios: u64 = usual_risk().scenarios => within(1, limits::SCENARIOS);
        /// VaR and ES are given at each of these levels.
        confidence: List<Confidence> = List(Confidence::new(0.99).into_iter().collect());
        /// Also gives VaR and ES [by class of factor and by currency](risk.md#by-class-of-factor-and-by-currency).
        breakdown: bool = usual_risk().breakdown;
        /// Whether options take [their short cuts](risk.md#trades-without-a-closed-form) in each scenario.
        /// `"regression"` and `"nested"` are older names of `"proxy"`.
        revaluation: Revaluation = usual_risk().revaluation;
        /// The LMM paths behind the proxy of an option on fixings, such as a ratchet cap. It takes 1,024 at least.
        inner_paths: u32 => otherwise("8,192 for `historical`, which has few scenarios, and else 1,024").within(16, 65_536);
        /// So many scenarios are revalued in full, to [measure the short cuts](risk.md#the-audit).
        audit: u32 => otherwise("16 where that is cheap, or where a book's exotic trades are hedged").within(0, 10_000);
        /// It is accepted for older run files, and has no effect.
        regression_states: u32 => within(256, 65_536);
        /// Whose curves go into the `scenarios` table. The `"tail"` is the worst hundred.
        keep_scenarios: KeepScenarios = usual_risk().keep_scenarios;
        /// With `false`, the `pnl` table holds only the whole portfolio. Each book still gets its VaR and histogram.
        pnl_by_book: bool = usual_risk().pnl_by_book;
        /// The bins of each book's histogram.
        bins: NonZeroU16 = usual_risk().bins => within(1, 1000);
    }
}

keywords! {
    Revaluation { "proxy" | "regression" | "nested" => Self::Proxy, "full" => Self::Full }
    KeepScenarios { "tail" => Self::Tail, "all" => Self::All, "none" => Self::None }
}

pub(super) fn read(top: &Section<'_>) -> Vec<RiskSettings> {
    let risks = top.each(SECTION, |keys| Some((risk(keys)?, keys.place(RISK.name))));
    check_names(top, "risks", risks.iter().map(|(risk, place)| (&risk.name, place)));
    if let Err(problem) = limits::RISKS.check(risks.len()) {
        top.report(SECTION, problem);
    }
    risks.into_iter().map(|(settings, _)| settings).collect()
}

fn risk(keys: &Section<'_>) -> Option<RiskSettings> {
    let (name, model, horizon) = (keys.get(RISK.name), model_keys::model(keys), horizon(keys));
    let List(mut confidences) = keys.value(RISK.confidence);
    confidences.sort_unstable();
    confidences.dedup();
    // Every key is read before a missing model or horizon ends this, so that none passes for unknown.
    let mut risk = RiskSettings { confidences, ..usual_risk() };
    model_keys::paths(keys, RISK.scenarios, &mut risk);
    risk.revaluation = keys.value(RISK.revaluation);
    let is_historical = matches!(&model, Some((_, RiskModel::History(own))) if own.model == Model::Historical);
    let usual_paths = if is_historical { HISTORICAL_INNER_PATHS } else { risk.inner_paths };
    risk.inner_paths = keys.get(RISK.inner_paths).unwrap_or(usual_paths);
    risk.audit = keys.get(RISK.audit);
    keys.get(RISK.regression_states);
    risk.keep_scenarios = keys.value(RISK.keep_scenarios);
    risk.pnl_by_book = keys.value(RISK.pnl_by_book);
    risk.breakdown = keys.value(RISK.breakdown);
    risk.bins = keys.value(RISK.bins);
    keys.set(OTHER_HISTORIES.resamples, &mut risk.resamples);
    risk.worst_window = keys.get(OTHER_HISTORIES.worst_window);

    let ((model_name, model), horizon) = (model?, horizon?);
    let least = risk.confidences.last().map_or(1, |highest| highest.min_scenarios()) as usize
        + (horizon.business_days() as usize).saturating_sub(1);
    if risk.worst_window.is_some_and(|days| days < least) {
        let expected = format!("at least {least} days, which this horizon and confidence need");
        keys.reject(OTHER_HISTORIES.worst_window, expected);
    }
    Some(RiskSettings { name: name.unwrap_or_else(|| format!("{model_name}-{horizon}")), model, horizon, ..risk })
}

fn horizon(keys: &Section<'_>) -> Option<Horizon> {
    let horizon = keys.get(RISK.horizon)?;
    if horizon.business_days() > 252 * limits::HORIZON_YEARS {
        keys.reject(RISK.horizon, format!("a horizon of at most \"{}Y\"", limits::HORIZON_YEARS));
    }
    Some(horizon)
}
