//! Runs one block of a plan: a pure function from the block's number to its files.

mod backtest;
mod columns;
mod exotics;
mod explain;
mod exposure;
mod exposure_tables;
mod once;
mod prices;
mod pricing;
mod risk;
mod sensitivities;
mod stress;
mod studies;
mod study_tables;
mod tail;
mod task;
mod verdicts;

use ratefan_quant::measures::prices::Pricer;
use ratefan_quant::measures::sensitivities::{CalibrationJacobian, Sensitivities};
use ratefan_quant::measures::var::distribution::DistributionError;
use ratefan_quant::measures::var::{Forecast, TailScenario};
use ratefan_quant::valuation::{Portfolio, Proxies, ValuationError};
use ratefan_store::plan::{Block, Plan, PlanError};
use ratefan_store::tables::TableError;
use ratefan_store::{EarlierBlocks, OutputFile, StoreError};

use self::once::Once;
use self::task::Task;
use crate::BlockRunner;

#[derive(Debug, thiserror::Error)]
pub enum BlockError {
    #[error(transparent)]
    Plan(#[from] PlanError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Valuation(#[from] ValuationError),
    #[error(transparent)]
    Table(#[from] TableError),
    #[error(transparent)]
    Distribution(#[from] DistributionError),
    #[error("the plan or its hand-over has nothing for block {0}")]
    NotInPlan(u32),
}

/// A plan, with what its blocks share: compiled trades and decoded hand-overs.
pub struct Engine {
    plan: Plan,
    books: Vec<String>,
    without_rules: Once<Portfolio>,
    portfolio: Once<Portfolio>,
    pricer: Once<Pricer>,
    risks: Vec<Risk>,
    sensitivities: Once<Sensitivities>,
    responses: Once<CalibrationJacobian>,
    exposures: Vec<exposure::Compiled>,
}

#[derive(Default)]
struct Risk {
    forecast: Once<Forecast>,
    proxies: Once<Option<Proxies>>,
    /// The whole portfolio's widest, in order of scenario.
    tail: Once<Vec<TailScenario>>,
}

impl Engine {
    /// Its place among the books.
    fn book_number(&self, book: &str) -> usize {
        self.books[..self.books.len() - 1].partition_point(|other| other.as_str() < book)
    }
}

impl BlockRunner for Engine {
    type Error = BlockError;

    fn load(plan: &[u8]) -> Result<Engine, BlockError> {
        let plan = Plan::decode(plan)?;
        Ok(Engine {
            books: plan.spec.books(),
            without_rules: Once::default(),
            portfolio: Once::default(),
            pricer: Once::default(),
            risks: plan.risk_models.iter().map(|_| Risk::default()).collect(),
            sensitivities: Once::default(),
            responses: Once::default(),
            exposures: plan.exposures.iter().map(|_| Default::default()).collect(),
            plan,
        })
    }

    fn run_block(&self, number: u32, earlier: &EarlierBlocks) -> Result<Vec<OutputFile>, BlockError> {
        let task = Task { number, plan: &self.plan, earlier };
        match self.plan.blocks.get(number as usize).ok_or(task.not_in_plan())?.clone() {
            Block::Rules(batch) => self.rules(task, &batch),
            Block::RuleHandover => Self::hand_over_rules(task),
            Block::States { risk, groups, shares } => self.states(task, risk, groups, shares),
            Block::Proxies { risk, share } => Self::fit_proxies(task, risk, share),
            Block::ProxyHandover { risk } => Self::hand_over_proxies(task, risk),
            Block::Trades(trades) => self.closed_forms(task, trades),
            Block::Paths(paths) => self.price_sums(task, &paths),
            Block::Bound(paths) => self.duality_gap(task, &paths),
            Block::Rates(paths) => self.simulated_rates(task, &paths),
            Block::Scenarios { risk, numbers } => self.scenarios(task, risk, numbers),
            Block::Backtest(dates) => self.backtest(task, &dates),
            Block::Drift { risk } => self.drift(task, risk),
            Block::Study { risk, study } => self.study(task, risk, study),
            Block::Distributions { risk, books } => self.distributions(task, risk, books),
            Block::TailHandover { risk } => self.hand_over_tail(task, risk),
            Block::Tail { risk, places } => self.tail(task, risk, places),
            Block::WorstCurves { risk } => self.worst_curves(task, risk),
            Block::Prices => prices::tables(task),
            Block::Verdicts => verdicts::tables(task),
            Block::StudyTables => study_tables::tables(task),
            Block::Responses(batch) => self.responses(task, &batch),
            Block::Sensitivities(trades) => self.sensitivities(task, &trades),
            Block::SensitivityTables => self.sensitivity_tables(task),
            Block::Stress { trades, scenarios } => self.stress(task, &trades, scenarios),
            Block::StressTables => self.stress_tables(task),
            Block::Explain(pairs) => self.explain(task, &pairs),
            Block::ExplainTables => Self::explain_tables(task),
            Block::Exposure { exposure, work } => self.exposure(task, exposure, work),
            Block::ExposureTables => exposure_tables::tables(task),
            Block::Contributions => self.contributions(task),
        }
    }
}
