//! Where a risk's scenarios come from: a model of the history, or the LMM.

use serde::{Deserialize, Serialize};

use crate::lmm::LmmScenarios;
use crate::portfolio::{Portfolio, ValuationError};
use crate::products::{Product, Trade};
use crate::scenarios::{Model, ScenarioModel, ScenarioSource, Window, WindowNeeds};
use crate::spec::{RiskModel, RiskSettings, RunSpec};
use crate::time::Date;

/// A risk's fitted model.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Source {
    /// None for the portfolio's LMM.
    pub model: Option<ScenarioModel>,
    pub scenarios: u64,
}

impl Trade {
    /// The years from `date` to the end of the last rate that it depends on. None once it has matured or expired.
    pub fn longest_term(&self, date: Date) -> Option<f64> {
        let end = self.end.years_after(date);
        match self.product {
            _ if end <= 0.0 => None,
            Product::Swaption { .. } | Product::BondOption { .. } if self.start.years_after(date) < 0.0 => None,
            Product::CmsSpreadCap { long_tenor, .. } => Some(end + long_tenor.years()),
            _ => Some(end),
        }
    }
}

impl RunSpec {
    /// The history that `risk` looks at on `date`.
    pub(crate) fn window(&self, risk: &RiskSettings, date: Date) -> Result<Window, ValuationError> {
        let history = self.market.history.as_ref().ok_or(ValuationError::NoHistory)?;
        if !risk.shorten_window {
            return Ok(history.window(date, risk.window)?);
        }
        let terms = self.trades.iter().filter_map(|trade| trade.longest_term(date)).collect();
        let mut needs = WindowNeeds { terms, ..WindowNeeds::default() };
        if matches!(risk.model, RiskModel::History(settings) if settings.model == Model::Historical) {
            needs.spans = risk.confidences.last().map_or(0, |highest| highest.min_scenarios() as usize);
            needs.span_days = risk.horizon.business_days() as usize;
        }
        Ok(history.window_for(date, risk.window, &needs)?)
    }
}

impl Portfolio {
    /// The history that `risk` looks at on this portfolio's date.
    pub fn window(&self, risk: &RiskSettings) -> Result<Window, ValuationError> {
        self.spec.window(risk, self.desk.timeline.as_of)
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
