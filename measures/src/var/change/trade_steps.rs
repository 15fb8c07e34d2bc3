//! The step that finds what each trade that is new, gone or amended has done to the whole portfolio's VaR.

use ratefan_quant::math::simd::{LANES, Pack};
use ratefan_quant::pricing::anchors;
use ratefan_quant::products::Trade;
use serde::{Deserialize, Serialize};

use super::steps::for_risk;
use crate::explain::{Pair, Previous};
use crate::framework::{BlockError, Earlier, Output, Shared, Step, StepId, Task};
use crate::var::distribution::Least;
use crate::var::risk::Risk;
use crate::var::scenario_steps::Scenarios;
use crate::var::{Forecast, SCENARIO_STREAMS};

/// Each block goes through all scenarios with some pairs. It gives each pair the VaR at each confidence, were that trade
/// alone as it was last night.
#[derive(Serialize, Deserialize)]
pub(super) struct WithoutChange {
    pub(super) risk: Risk,
    pub(super) previous: Shared<Previous>,
    pub(super) scenarios: Earlier<Scenarios>,
}

impl WithoutChange {
    fn vars(&self, pairs: &[Pair], task: Task) -> Result<Vec<Vec<f64>>, BlockError> {
        let (plan, previous, (risk, model)) = (task.plan, self.previous.get(task.plan)?, self.risk.get(task.plan)?);
        let trades: Vec<Trade> =
            pairs.iter().flat_map(|&pair| previous.trades(pair, &plan.spec.trades)).cloned().collect();
        let portfolio =
            for_risk(&plan.spec.portfolio().with_trades(trades), plan.portfolio()?.market().clone(), &risk)?;
        let anchors = anchors(&portfolio, &plan.spec.pricing, risk.inner_paths, &model.factors)?;
        let forecast = Forecast::new(&portfolio, &risk, &model, &anchors)?;

        let ranks: Vec<usize> = risk.confidences.iter().map(|own| own.tail_count(model.scenarios) as usize).collect();
        let mut tails = vec![Least::new(ranks[0]); pairs.len()];
        let (revaluer, mut groups) = (&forecast.revaluer, 0..);
        let (mut path, mut values) = (forecast.path(), revaluer.values());
        for whole in self.scenarios.slice(task, plan.nodes.all)? {
            for (whole, group) in whole?.chunks(LANES).zip(&mut groups) {
                forecast.generator().simulate(forecast.seed, SCENARIO_STREAMS, group, &mut path);
                revaluer.evaluate(&path, &mut values);
                let mut by_trade = revaluer.pnl_by_trade(&values, &revaluer.today);
                for (pair, tail) in pairs.iter().zip(&mut tails) {
                    let [now, then] =
                        [pair.after, pair.before].map(|own| own.and_then(|_| by_trade.next()).unwrap_or(Pack::ZERO));
                    whole.iter().zip((then - now).0).for_each(|(pnl, undone)| tail.push(pnl + undone));
                }
            }
        }
        let vars = |tail: Least| {
            let values = tail.sorted();
            ranks.iter().filter_map(|rank| Some(0.0 - values.get(rank - 1)?)).collect()
        };
        Ok(tails.into_iter().map(vars).collect())
    }
}

impl Step for WithoutChange {
    const NAME: &str = "change in var: trades";
    type Block = Vec<Pair>;
    type Part = Result<Vec<Vec<f64>>, String>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.scenarios.id]
    }

    fn run(&self, pairs: Vec<Pair>, task: Task, _: &mut Output<()>) -> Result<Self::Part, BlockError> {
        BlockError::unless_unvalued(self.vars(&pairs, task))
    }
}
