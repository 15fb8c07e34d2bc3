//! One `[[risk]]` as its steps hold it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::fitted_model::FittedModel;
use super::forecast::Forecast;
use super::settings::RiskSettings;
use crate::framework::{BlockError, Plan, PlanError, Rules, Shared, Task};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Risk {
    pub(super) settings: Shared<RiskSettings>,
    pub(super) model: Shared<FittedModel>,
    pub(super) rules: Rules,
}

impl Risk {
    pub(super) fn get(self, plan: &Plan) -> Result<(Arc<RiskSettings>, Arc<FittedModel>), PlanError> {
        Ok((self.settings.get(plan)?, self.model.get(plan)?))
    }

    /// Gives the trades, compiled for this risk's factors and horizon.
    pub(super) fn forecast(self, task: Task) -> Result<Arc<Forecast>, BlockError> {
        let (portfolio, (settings, model)) = (self.rules.portfolio(task)?, self.get(task.plan)?);
        self.model.once(task.plan, || Ok(Forecast::new(&portfolio, &settings, &model)?))
    }
}
