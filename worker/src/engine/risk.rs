//! Blocks of real-world scenarios.

use std::ops::Range;

use ratefan_quant::measures::var::{KeepScenarios, KeptCurves};
use ratefan_store::OutputFile;
use ratefan_store::plan::Handover;
use ratefan_store::tables::{PnlRow, Row, ScenarioCurves, ScenarioRow, encode_pnl};

use super::{BlockError, Engine};

/// A worst scenario is kept on day 0 and on at most this many days after it.
const KEPT_DAYS: u32 = 12;

impl Engine {
    pub(super) fn scenarios(
        &self,
        block: u32,
        risk: usize,
        numbers: Range<u64>,
        handover: &Handover,
    ) -> Result<Vec<OutputFile>, BlockError> {
        let (run, settings) = (&self.plan.run, &self.plan.spec.risks[risk]);
        let pnl = self.forecasts[risk].pnl(numbers.clone(), handover.proxies.as_ref());
        let bytes = encode_pnl(run, &settings.name, numbers.start, &self.books, &pnl)?;
        let mut files = vec![OutputFile { path: run.block_path(PnlRow::TABLE, block), bytes }];
        if settings.keep_scenarios == KeepScenarios::All {
            files.push(self.curves(
                block,
                risk,
                &numbers.collect::<Vec<_>>(),
                vec![settings.horizon.business_days()],
            )?);
        }
        Ok(files)
    }

    pub(super) fn tail(
        &self,
        block: u32,
        risk: usize,
        places: Range<usize>,
        handover: &Handover,
    ) -> Result<Vec<OutputFile>, BlockError> {
        let scenarios = handover.tail.get(places).ok_or(BlockError::NotInPlan(block))?;
        let confidences = self.plan.spec.risks[risk].confidences.len();
        self.part(block, &self.forecasts[risk].tail_sums(scenarios, confidences, handover.proxies.as_ref()))
    }

    pub(super) fn worst_curves(
        &self,
        block: u32,
        risk: usize,
        handover: &Handover,
    ) -> Result<Vec<OutputFile>, BlockError> {
        let horizon = self.plan.spec.risks[risk].horizon.business_days();
        let mut days: Vec<u32> = (0..=KEPT_DAYS).map(|step| horizon * step / KEPT_DAYS).collect();
        days.dedup();
        Ok(vec![self.curves(block, risk, &handover.worst, days)?])
    }

    fn curves(&self, block: u32, risk: usize, scenarios: &[u64], days: Vec<u32>) -> Result<OutputFile, BlockError> {
        let (portfolio, generator) = (self.portfolio(block)?, self.forecasts[risk].generator());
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
            path: self.plan.run.block_path(ScenarioRow::TABLE, block),
            bytes: curves.encode(&self.plan.run)?,
        })
    }
}
