//! One `[[risk]]` as its steps hold it.

use std::sync::Arc;

use ratefan_quant::pricing::FullPnl;
use serde::{Deserialize, Serialize};

use super::fitted_model::FittedModel;
use super::forecast::Forecast;
use super::settings::{Revaluation, RiskSettings};
use crate::framework::{Anchoring, BlockError, Plan, PlanError, Shared, StepId, Task};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Risk {
    pub(super) settings: Shared<RiskSettings>,
    pub(super) model: Shared<FittedModel>,
    pub(super) anchoring: Anchoring,
}

impl Risk {
    pub(super) fn get(self, plan: &Plan) -> Result<(Arc<RiskSettings>, Arc<FittedModel>), PlanError> {
        Ok((self.settings.get(plan)?, self.model.get(plan)?))
    }

    /// Returns what a step needs in order to value scenarios.
    pub(super) fn needs(self) -> Vec<StepId> {
        self.anchoring.needs()
    }

    /// Gives the trades, compiled for this risk's factors and horizon.
    pub(super) fn forecast(self, task: Task) -> Result<Arc<Forecast>, BlockError> {
        let (portfolio, (settings, model)) = (self.anchoring.portfolio(task)?, self.get(task.plan)?);
        let anchors = self.anchoring.anchors(task)?;
        self.model.once(task.plan, || Ok(Forecast::new(&portfolio, &settings, &model, &anchors)?))
    }

    pub(super) fn in_full(self, task: Task) -> Result<Arc<FullPnl>, BlockError> {
        let (portfolio, forecast) = (self.anchoring.portfolio(task)?, self.forecast(task)?);
        self.model.once(task.plan, || Ok(forecast.in_full(&portfolio, &task.plan.spec.pricing)?))
    }

    /// Gives that only if the risk values all its scenarios in full.
    pub(super) fn in_full_if_asked(self, task: Task) -> Result<Option<Arc<FullPnl>>, BlockError> {
        (self.settings.get(task.plan)?.revaluation == Revaluation::Full).then(|| self.in_full(task)).transpose()
    }
}
