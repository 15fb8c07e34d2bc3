//! Where a risk's scenarios come from: a model of the history, or the LMM.

use serde::{Deserialize, Serialize};

use crate::lmm::LmmScenarios;
use crate::portfolio::{Portfolio, ValuationError};
use crate::scenarios::{ScenarioModel, ScenarioSource, Window};
use crate::spec::{RiskModel, RiskSettings};

/// A risk's fitted model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Source {
    /// None for the portfolio's LMM.
    pub model: Option<ScenarioModel>,
    pub scenarios: u64,
}

impl Portfolio {
    /// The history that `risk` looks at on this portfolio's date.
    pub fn window(&self, risk: &RiskSettings) -> Result<Window, ValuationError> {
        Ok(self
            .spec
            .market
            .history
            .as_ref()
            .ok_or(ValuationError::NoHistory)?
            .window(self.desk.timeline.as_of, risk.window)?)
    }
}

impl Source {
    /// Fits the model, or brings one from an `earlier` date up to date and keeps the costly part of its fit.
    pub fn fit(portfolio: &Portfolio, risk: &RiskSettings, earlier: Option<&Source>) -> Result<Source, ValuationError> {
        let model = match &risk.model {
            RiskModel::Lmm => None,
            RiskModel::History(settings) => {
                let (window, earlier) = (portfolio.window(risk)?, earlier.and_then(|source| source.model.as_ref()));
                Some(ScenarioModel::fit(settings, &window, risk.horizon.business_days(), portfolio.spec.seed, earlier)?)
            }
        };
        let scenarios = model.as_ref().and_then(ScenarioModel::listed_scenarios).unwrap_or(risk.scenarios);
        if let Some(confidence) = risk.confidences.iter().rfind(|confidence| scenarios < confidence.min_scenarios()) {
            return Err(ValuationError::TooFewScenarios {
                scenarios,
                confidence: confidence.level(),
                needed: confidence.min_scenarios(),
            });
        }
        Ok(Source { model, scenarios })
    }

    /// Something that simulates up to `days` business days.
    pub fn generator(
        &self,
        portfolio: &Portfolio,
        days: u32,
    ) -> Result<Box<dyn ScenarioSource + Send>, ValuationError> {
        if let Some(model) = &self.model {
            return Ok(Box::new(model.clone()));
        }
        let lmm = portfolio.lmm()?;
        Ok(Box::new(
            LmmScenarios::new(lmm, days).ok_or(ValuationError::HorizonBeyondModel { days, reach: lmm.grid.end() })?,
        ))
    }
}
