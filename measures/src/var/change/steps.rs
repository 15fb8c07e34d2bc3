//! The steps that find the two VaRs between last night's and tonight's.

use std::ops::Range;
use std::sync::Arc;

use ratefan_quant::market::Market;
use ratefan_quant::math::simd::LANES;
use ratefan_quant::pricing::anchors;
use ratefan_quant::valuation::{Anchors, LmmFits, Models, Portfolio, PortfolioSpec, ValuationError};
use serde::{Deserialize, Serialize};

use crate::explain::{Pair, Previous, carried, marked};
use crate::framework::{BlockError, Earlier, Output, Plan, PlanError, Shared, Step, StepId, Task};
use crate::var::columns::{Columns, Tails};
use crate::var::risk::Risk;
use crate::var::{FittedModel, Forecast, RiskModel, RiskSettings};

/// The market on which last night's trades are valued. The window of history is tonight's on both.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Stage {
    LastNight,
    Tonight,
}

impl Stage {
    pub(super) const BOTH: [Stage; 2] = [Stage::LastNight, Stage::Tonight];

    fn market(self, previous: &Previous, plan: &Plan) -> Result<Market, BlockError> {
        let tonight = plan.portfolio()?;
        let Stage::LastNight = self else { return Ok(tonight.market().clone()) };
        let before = Market::from_quotes(&previous.portfolio.market).map_err(ValuationError::from)?.0;
        Ok(carried(&before, tonight.market(), before.as_of()))
    }
}

/// Builds a portfolio with all the models that `risk` needs.
pub(super) fn for_risk(spec: &PortfolioSpec, market: Market, risk: &RiskSettings) -> Result<Portfolio, ValuationError> {
    let mut portfolio = Portfolio::on_market(spec, market, &mut LmmFits::new())?;
    if matches!(risk.model, RiskModel::Lmm) {
        portfolio.recalibrate(spec.market.currency, 0.0, &mut LmmFits::new())?;
    }
    Ok(portfolio)
}

#[derive(Serialize, Deserialize)]
pub(super) struct Fitted {
    /// It is fitted for last night's trades, which may need other factors than tonight's do.
    model: FittedModel,
    stages: Vec<(Models, Anchors)>,
}

/// One block fits all that the stages need. Its part says why it could not, and it then has no slice.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Fit {
    pub(super) risk: Risk,
    pub(super) previous: Shared<Previous>,
}

impl Fit {
    fn spec(self, stage: Stage, market: &Market, plan: &Plan) -> Result<PortfolioSpec, PlanError> {
        let (previous, tonight) = (self.previous.get(plan)?, &plan.spec.trades);
        let mut trades = Arc::clone(&previous.portfolio.trades);
        if let Stage::Tonight = stage {
            for (then, now) in
                previous.pairs(tonight).into_iter().filter_map(|Pair { before, after }| before.zip(after))
            {
                if let Some(bond) = marked(&trades[then], &tonight[now]) {
                    Arc::make_mut(&mut trades)[then] = bond;
                }
            }
        }
        Ok(PortfolioSpec { market: Arc::clone(&market.data), trades, simulates_all: false, ..plan.spec.portfolio() })
    }

    fn fit(self, plan: &Plan) -> Result<Fitted, BlockError> {
        let ((risk, tonights), previous, mut portfolios) = (self.risk.get(plan)?, self.previous.get(plan)?, Vec::new());
        for stage in Stage::BOTH {
            let market = stage.market(&previous, plan)?;
            portfolios.push(for_risk(&self.spec(stage, &market, plan)?, market, &risk)?);
        }
        let model = FittedModel::fit(&portfolios[Stage::Tonight as usize], &risk, Some(&tonights))?;
        let stage = |own: &Portfolio| {
            model.generator(own, risk.horizon.business_days())?;
            // A trade that cannot be booked must show here, where it costs the night nothing else.
            (0..own.trades().len()).try_for_each(|trade| own.contract(trade).map(drop))?;
            Ok((own.models().clone(), anchors(own, &plan.spec.pricing, risk.inner_paths, &model.factors)?))
        };
        Ok(Fitted { stages: portfolios.iter().map(stage).collect::<Result<_, ValuationError>>()?, model })
    }
}

impl Step for Fit {
    const NAME: &str = "change in var: models";
    type Block = ();
    type Part = Option<String>;
    type Slice = Fitted;

    fn needs(&self) -> Vec<StepId> {
        Vec::new()
    }

    fn run(&self, (): (), task: Task, output: &mut Output<Fitted>) -> Result<Option<String>, BlockError> {
        BlockError::unless_unvalued(self.fit(task.plan).map(|fitted| output.slice(&fitted))).map(Result::err)
    }
}

fn fitted(step: Earlier<Fit>, task: Task) -> Result<Arc<Option<Fitted>>, BlockError> {
    step.once(task, || match step.parts(task)?.next().transpose()?.flatten() {
        Some(_) => Ok(None),
        None => step.slice(task, 0)?.next().transpose(),
    })
}

/// Each block takes one of so many `shares` of the scenarios, and writes a slice for each of last night's nodes.
#[derive(Serialize, Deserialize)]
pub(super) struct Revalue {
    pub(super) of: Fit,
    pub(super) fitted: Earlier<Fit>,
    pub(super) stage: Stage,
    pub(super) shares: u64,
}

impl Revalue {
    fn compiled(
        &self,
        Fitted { model, stages }: &Fitted,
        task: Task,
    ) -> Result<Arc<(Portfolio, Forecast)>, BlockError> {
        let (plan, (models, anchors)) = (task.plan, &stages[self.stage as usize]);
        let make = || {
            let market = self.stage.market(&*self.of.previous.get(plan)?, plan)?;
            let portfolio = Portfolio::restore(self.of.spec(self.stage, &market, plan)?, models.clone());
            let forecast = Forecast::new(&portfolio, &*self.of.risk.settings.get(plan)?, model, anchors)?;
            Ok((portfolio, forecast))
        };
        task.once(make)
    }
}

impl Step for Revalue {
    const NAME: &str = "change in var: scenarios";
    type Block = u64;
    type Part = ();
    type Slice = Vec<f64>;

    fn needs(&self) -> Vec<StepId> {
        vec![self.fitted.id]
    }

    fn run(&self, share: u64, task: Task, output: &mut Output<Vec<f64>>) -> Result<(), BlockError> {
        let Some(fitted) = &*fitted(self.fitted, task)? else { return Ok(()) };
        let ((portfolio, forecast), count) = (&*self.compiled(fitted, task)?, fitted.model.scenarios);
        let [start, end] =
            [share, share + 1].map(|own| count.div_ceil(LANES as u64) * own / self.shares * LANES as u64);
        let (scenarios, revaluation) =
            (start..end.min(count).max(start), self.of.risk.settings.get(task.plan)?.revaluation);
        let pnl = forecast.pnl_by((portfolio, &task.plan.spec.pricing), revaluation, scenarios)?;
        pnl.iter().for_each(|node| output.slice(node));
        Ok(())
    }
}

/// Each block has some of last night's nodes.
#[derive(Serialize, Deserialize)]
pub(super) struct StageTails {
    pub(super) risk: Risk,
    pub(super) fitted: Earlier<Fit>,
    pub(super) pnl: Earlier<Revalue>,
}

impl Step for StageTails {
    const NAME: &str = "change in var: tails";
    type Block = Range<usize>;
    type Part = Vec<Tails>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.fitted.id, self.pnl.id]
    }

    fn run(&self, nodes: Range<usize>, task: Task, _: &mut Output<()>) -> Result<Vec<Tails>, BlockError> {
        let Some(fitted) = &*fitted(self.fitted, task)? else { return Ok(Vec::new()) };
        Columns::of(task, self.pnl, nodes, fitted.model.scenarios)
            .tails(&self.risk.settings.get(task.plan)?.confidences)
    }
}
