//! A model's mean path, and what to say where it outweighs the volatility.

use ratefan_quant::market::FactorPath;
use ratefan_quant::math::simd::{LANES, Pack};
use ratefan_quant::models::scenarios::{Anchor, Model, ScenarioSource, Version};

use super::{RiskModel, RiskSettings, SCENARIO_STREAMS};

/// A drift of this share of the standard deviation of a book's P&L takes a fifth off a 99% VaR.
pub(crate) const DOUBTFUL_DRIFT: f64 = 0.5;

/// Turns an unmoved path into the mean of the first so many `groups` of scenarios, each of which it shows to `visit`.
pub(crate) fn mean_path(
    (generator, seed): (&dyn ScenarioSource, u64),
    groups: u64,
    mut mean: FactorPath,
    mut visit: impl FnMut(&FactorPath),
) -> FactorPath {
    let mut path = FactorPath::new(mean.changes(0).len(), mean.days().to_vec());
    for group in 0..groups {
        generator.simulate(seed, SCENARIO_STREAMS, group, &mut path);
        visit(&path);
        for day in 0..path.days().len() {
            for (mean, change) in mean.changes_mut(day).iter_mut().zip(path.changes(day)) {
                *mean += Pack::splat(change.0.iter().sum::<f64>() / (groups * LANES as u64) as f64);
            }
        }
    }
    mean
}

/// Names settings to compare with, none of which `model` has already.
pub(crate) fn with_less_drift(RiskSettings { model, views, .. }: &RiskSettings) -> String {
    if !views.is_empty() {
        return "a run without `view`".to_owned();
    }
    if model.anchor().is_some_and(|own| own != Anchor::Today) {
        return "anchor = \"today\"".to_owned();
    }
    let settings = if let RiskModel::History(settings) = model { Some(settings) } else { None };
    let is = |wanted: Model| settings.is_some_and(|settings| settings.model == wanted);
    let has_springs = is(Model::Rmjbn)
        && settings.is_some_and(|settings| matches!(settings.version, Version::Three | Version::Extended));
    let has_trend = (is(Model::Rmjbn) || is(Model::Historical))
        && model.anchor().is_none()
        && settings.is_some_and(|settings| settings.trend);
    let other_model = if is(Model::Historical) { "model = \"riskmetrics\"" } else { "model = \"historical\"" };
    let advice =
        [has_springs.then_some("version = \"modal\""), has_trend.then_some("drift = false"), Some(other_model)];
    advice.into_iter().flatten().collect::<Vec<_>>().join(", or with ")
}
