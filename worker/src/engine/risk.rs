//! Blocks of real-world scenarios, and of their distributions.

use std::ops::Range;

use ratefan_quant::measures::var::distribution::Ranked;
use ratefan_quant::measures::var::{Forecast, KeepScenarios, KeptCurves, RiskSettings};
use ratefan_store::OutputFile;
use ratefan_store::plan::Block;
use ratefan_store::tables::{PnlRow, Row, ScenarioCurves, ScenarioRow, encode_pnl};

use super::columns::{self, Columns};
use super::task::{Task, Written};
use super::{BlockError, Engine};

/// A worst scenario is kept on day 0 and on at most this many days after it.
const KEPT_DAYS: u32 = 12;

/// The P&L of the books with these numbers, in all of a risk's scenarios.
pub(super) fn pnl_of(task: Task<'_>, risk: usize, books: Range<usize>) -> Columns<'_> {
    let wanted = |block: &Block| matches!(block, Block::Scenarios { risk: own, .. } if *own == risk);
    Columns::of(task, wanted, books, task.plan.risk_models[risk].scenarios)
}

impl Engine {
    pub(super) fn forecast(&self, task: Task, risk: usize) -> Result<&Forecast, BlockError> {
        let (settings, fitted) = (&self.plan.spec.risks[risk], &self.plan.risk_models[risk]);
        self.risks[risk].forecast.get(|| Ok(Forecast::new(self.portfolio(task)?, settings, fitted)?))
    }

    pub(super) fn scenarios(&self, task: Task, risk: usize, numbers: Range<u64>) -> Written {
        let (run, settings) = (&self.plan.run, &self.plan.spec.risks[risk]);
        let pnl = self.forecast(task, risk)?.pnl(numbers.clone(), self.proxies(task, risk)?);
        let first = if settings.pnl_by_book { 0 } else { self.books.len() - 1 };
        let bytes = encode_pnl(run, &settings.name, numbers.start, &self.books[first..], &pnl[first..])?;
        let mut files =
            vec![OutputFile { path: run.block_path(PnlRow::TABLE, task.number), bytes }, columns::file(task, &pnl)];
        if settings.keep_scenarios == KeepScenarios::All {
            files.push(self.curves(task, risk, &Vec::from_iter(numbers), vec![settings.horizon.business_days()])?);
        }
        Ok(files)
    }

    pub(super) fn drift(&self, task: Task, risk: usize) -> Written {
        Ok(vec![task.part(&self.forecast(task, risk)?.drift(self.proxies(task, risk)?))?])
    }

    pub(super) fn distributions(&self, task: Task, risk: usize, books: Range<usize>) -> Written {
        let RiskSettings { confidences, bins, .. } = &self.plan.spec.risks[risk];
        Ok(vec![task.part(&pnl_of(task, risk, books).distributions(confidences, *bins)?)?])
    }

    pub(super) fn worst_curves(&self, task: Task, risk: usize) -> Written {
        let worst: Vec<Ranked> =
            task.parts(|block| *block == Block::TailHandover { risk }).next().ok_or(task.not_in_plan())??;
        let mut scenarios: Vec<u64> = worst.iter().map(|ranked| ranked.scenario).collect();
        scenarios.sort_unstable();
        let horizon = self.plan.spec.risks[risk].horizon.business_days();
        let mut days: Vec<u32> = (0..=KEPT_DAYS).map(|step| horizon * step / KEPT_DAYS).collect();
        days.dedup();
        Ok(vec![self.curves(task, risk, &scenarios, days)?])
    }

    fn curves(&self, task: Task, risk: usize, scenarios: &[u64], days: Vec<u32>) -> Result<OutputFile, BlockError> {
        let (portfolio, generator) = (self.portfolio(task)?, self.forecast(task, risk)?.generator());
        let KeptCurves { days, tenors, rates } =
            self.plan.risk_models[risk].curves(portfolio, generator, scenarios, days);
        let curves = ScenarioCurves {
            risk: &self.plan.spec.risks[risk].name,
            scenarios,
            days: &days,
            tenors: &tenors,
            rates: &rates,
        };
        Ok(OutputFile {
            path: self.plan.run.block_path(ScenarioRow::TABLE, task.number),
            bytes: curves.encode(&self.plan.run)?,
        })
    }
}
