//! How far VaR and ES depend on which days the history happens to hold.

use super::distribution::{DistributionError, TailRisk};
use super::fitted_model::SCENARIO_STREAMS;
use super::{FittedModel, Forecast, RiskSettings};

/// With this many scenarios in the narrowest tail, simulation error adds little to the interval.
const IN_TAIL: u64 = 200;
/// A wide tail needs this many scenarios in all.
const LEAST_SCENARIOS: u64 = 20_000;
/// The resampled figures beyond each end of an interval.
const BEYOND: f64 = 0.025;

/// The middle 95% of the figures of resampled histories.
#[derive(Clone, Copy, Debug)]
pub struct ResampledInterval {
    pub var: [f64; 2],
    pub es: [f64; 2],
}

impl ResampledInterval {
    /// `figures` must hold at least one pair of VaR and ES.
    pub fn of(figures: &[[f64; 2]]) -> ResampledInterval {
        let [var, es] = [0, 1].map(|measure| {
            let mut sorted: Vec<f64> = figures.iter().map(|pair| pair[measure]).collect();
            sorted.sort_unstable_by(f64::total_cmp);
            let outside = ((BEYOND * (sorted.len() + 1) as f64) as usize).saturating_sub(1);
            [sorted[outside], sorted[sorted.len() - 1 - outside]]
        });
        ResampledInterval { var, es }
    }
}

impl FittedModel {
    /// The scenarios that each resampled history gets.
    pub fn resampled_scenarios(&self, risk: &RiskSettings) -> u64 {
        let enough = risk.confidences.last().map_or(1, |highest| IN_TAIL * highest.min_scenarios());
        self.model
            .as_ref()
            .and_then(|model| model.listed_scenarios())
            .unwrap_or(self.scenarios.min(enough.max(LEAST_SCENARIOS)))
    }
}

impl Forecast {
    /// VaR and ES by book, then by confidence, on the resampled history with this `number`. The model keeps its fit.
    pub fn on_resampled_history(
        &self,
        (fitted, risk): (&FittedModel, &RiskSettings),
        number: u64,
    ) -> Result<Vec<[f64; 2]>, DistributionError> {
        let model = fitted.model.as_ref().ok_or(DistributionError::Empty)?;
        let history = model.resampled_history(risk.horizon.business_days(), self.seed, number);
        let books = self.pnl_of(0..fitted.resampled_scenarios(risk), |group, path| {
            model.simulate_resampled(history.as_deref(), self.seed, SCENARIO_STREAMS, group, path);
        });
        let mut figures = Vec::new();
        for mut pnl in books.into_iter().take(self.revaluer.nodes.books().len()) {
            figures.extend(TailRisk::of(&mut pnl, &risk.confidences)?.iter().map(|tail| [tail.var, tail.es]));
        }
        Ok(figures)
    }
}
