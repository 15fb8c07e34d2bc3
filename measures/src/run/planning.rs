//! From a request to a plan: every model is fitted here, once. Exercise rules and proxies are left to blocks.

use ratefan_quant::models::lmm::CalibrationError;
use ratefan_quant::pricing::outline;
use ratefan_quant::valuation::ValuationError;

use super::request::Request;
use crate::framework::{Plan, Planner, PlanningError, Rules, Today};

impl Request {
    /// It depends on the validated values alone, like the run id, so that two coordinators of one run have one plan.
    pub fn make_plan(&self) -> Result<Plan, PlanningError> {
        // If nobody asked for this date in particular, it must not end the work on all the others.
        let planned = self.plan_today().or_else(|cause| match self.inputs.states_as_of {
            true => Err(cause),
            false => self.plan_without_today(cause.to_string()).ok_or(cause),
        });
        planned.map_err(|cause| match cause {
            PlanningError::Portfolio(ValuationError::Calibration {
                index,
                cause: CalibrationError::OfCaps { cause, quotes },
            }) => {
                let located = self.inputs.cap_rows.get(&index).map(|rows| rows.locate(&quotes, &cause));
                PlanningError::Caps(located.unwrap_or_else(|| cause.to_string()))
            }
            cause => cause,
        })
    }

    fn plan_today(&self) -> Result<Plan, PlanningError> {
        let (spec, mut planner) = (&self.inputs.spec, Planner::default());
        let lmms = self.measures.iter().flat_map(|measure| measure.lmms(spec)).collect();
        let (portfolio, fits) = spec.calibrate_without_rules(lmms)?;
        let of_trade = |trade: usize| {
            self.inputs.outlines[trade].map_or_else(|| outline(&portfolio, trade, spec.pricing.method), Ok)
        };
        let outlines: Vec<_> = (0..spec.trades.len()).map(of_trade).collect::<Result<_, _>>()?;
        let rules = Rules::plan(portfolio.rule_batches()?, &mut planner);
        let today = Today { spec, portfolio: &portfolio, outlines: &outlines, rules };
        let measures = self.measures.iter().map(|measure| measure.plan(&today, &mut planner).map(Some));
        let measures = measures.collect::<Result<_, _>>()?;
        let mut plan = Plan::new(self.run_key(), spec.clone(), Ok(portfolio.models().clone()), measures);
        (plan.fits, plan.outlines) = (fits, outlines);
        Ok(planner.into_plan(plan))
    }

    fn plan_without_today(&self, cause: String) -> Option<Plan> {
        let (spec, mut planner) = (&self.inputs.spec, Planner::default());
        let measures: Vec<_> = self.measures.iter().map(|own| own.plan_without_today(spec, &mut planner)).collect();
        let has_work = measures.iter().any(Option::is_some);
        has_work.then(|| planner.into_plan(Plan::new(self.run_key(), spec.clone(), Err(cause), measures)))
    }
}
