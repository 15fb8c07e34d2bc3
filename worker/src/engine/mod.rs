//! Runs one block of a plan: a pure function from the block's number to its files.

mod backtest;
mod pricing;
mod risk;

use ratefan_quant::measures::prices::Pricer;
use ratefan_quant::measures::var::Forecast;
use ratefan_quant::measures::var::distribution::DistributionError;
use ratefan_quant::valuation::{Portfolio, ValuationError};
use ratefan_store::OutputFile;
use ratefan_store::plan::{self, Block, Handover, Plan, PlanError};
use ratefan_store::tables::TableError;

use crate::BlockRunner;

#[derive(Debug, thiserror::Error)]
pub enum BlockError {
    #[error(transparent)]
    Plan(#[from] PlanError),
    #[error(transparent)]
    Valuation(#[from] ValuationError),
    #[error(transparent)]
    Table(#[from] TableError),
    #[error(transparent)]
    Distribution(#[from] DistributionError),
    #[error("the plan or its hand-over has nothing for block {0}")]
    NotInPlan(u32),
}

/// A plan with its trades compiled.
pub struct Engine {
    plan: Plan,
    /// None in a plan that is only a backtest.
    portfolio: Option<Portfolio>,
    books: Vec<String>,
    pricer: Option<Pricer>,
    /// By risk.
    forecasts: Vec<Forecast>,
}

impl BlockRunner for Engine {
    type Error = BlockError;

    fn load(plan: &[u8]) -> Result<Engine, BlockError> {
        let plan = Plan::decode(plan)?;
        let portfolio = plan.models.clone().ok().map(|models| plan.spec.restore(models));
        let (mut pricer, mut forecasts) = (None, Vec::new());
        if let Some(portfolio) = &portfolio {
            pricer = Pricer::new(portfolio, &plan.spec.pricing)?;
            for (risk, fitted) in plan.spec.risks.iter().zip(&plan.risk_models) {
                forecasts.push(Forecast::new(portfolio, risk, fitted)?);
            }
        }
        Ok(Engine { books: plan.spec.books(), pricer, forecasts, portfolio, plan })
    }

    fn run_block(&self, number: u32, handover: &[u8]) -> Result<Vec<OutputFile>, BlockError> {
        let missing = || BlockError::NotInPlan(number);
        let pricer = || self.pricer.as_ref().ok_or_else(missing);
        let handover = |risk: usize| plan::decode::<Vec<Handover>>(handover)?.into_iter().nth(risk).ok_or_else(missing);
        match *self.plan.blocks.get(number as usize).ok_or_else(missing)? {
            Block::States { risk, ref groups } => self.part(number, &self.forecasts[risk].states(groups.clone())),
            Block::Trades(ref trades) => self.closed_forms(number, trades.clone()),
            Block::Paths(ref paths) => self.price_sums(number, pricer()?, paths),
            Block::Rates(ref paths) => self.simulated_rates(number, pricer()?, paths),
            Block::Scenarios { risk, ref numbers } => self.scenarios(number, risk, numbers.clone(), &handover(risk)?),
            Block::Backtest(ref dates) => self.backtest(number, dates),
            Block::Tail { risk, ref places } => self.tail(number, risk, places.clone(), &handover(risk)?),
            Block::Drift { risk } => self.part(number, &self.forecasts[risk].drift(handover(risk)?.proxies.as_ref())),
            Block::WorstCurves { risk } => self.worst_curves(number, risk, &handover(risk)?),
        }
    }
}

impl Engine {
    fn portfolio(&self, block: u32) -> Result<&Portfolio, BlockError> {
        self.portfolio.as_ref().ok_or(BlockError::NotInPlan(block))
    }

    fn part(&self, block: u32, result: &impl serde::Serialize) -> Result<Vec<OutputFile>, BlockError> {
        Ok(vec![OutputFile { path: self.plan.part_path(block), bytes: plan::encode(result)?.into() }])
    }
}
