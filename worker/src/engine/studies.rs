//! Blocks of what a risk asks for beyond its own VaR.

use ratefan_store::plan::Study;

use super::Engine;
use super::task::{Task, Written};

impl Engine {
    pub(super) fn study(&self, task: Task, risk: usize, study: Study) -> Written {
        let (forecast, proxies) = (self.forecast(task, risk)?, self.proxies(task, risk)?);
        let (fitted, settings) = (&self.plan.risk_models[risk], &self.plan.spec.risks[risk]);
        let part = match study {
            Study::Breakdown { group, numbers } => {
                let (model, count) = ((fitted, &*self.plan.spec.market), fitted.breakdown_tail(settings));
                task.part(&forecast.worst_of_group(model, group, numbers, count, proxies))
            }
            Study::Resamples(numbers) => {
                let figures = |number| forecast.on_resampled_history((fitted, settings), number, proxies);
                task.part(&numbers.map(figures).collect::<Result<Vec<_>, _>>()?)
            }
            Study::WorstWindow => task.part(&forecast.worst_windows((fitted, settings), proxies)?),
        };
        Ok(vec![part?])
    }
}
