//! Blocks of counterparty exposure.

use std::num::NonZeroU16;

use ratefan_quant::measures::exposure::Exposure;
use ratefan_quant::valuation::Proxies;
use ratefan_store::plan::{Block, ExposureWork};

use super::columns::{self, Columns};
use super::once::Once;
use super::task::{Task, Written};
use super::{BlockError, Engine};

#[derive(Default)]
pub(super) struct Compiled {
    exposure: Once<Exposure>,
    /// By valued day.
    proxies: Once<Vec<Proxies>>,
}

/// Picks the blocks of one exposure that do the work that is `wanted`.
pub(super) fn doing(own: usize, wanted: fn(&ExposureWork) -> bool) -> impl Fn(&Block) -> bool {
    move |block| matches!(block, Block::Exposure { exposure, work } if *exposure == own && wanted(work))
}

impl Engine {
    pub(super) fn exposure(&self, task: Task, number: usize, work: ExposureWork) -> Written {
        let (fitted, compiled) = (&self.plan.exposures[number], &self.exposures[number]);
        let settings = &self.plan.spec.exposures[fitted.settings];
        let exposure =
            || compiled.exposure.get(|| Ok::<_, BlockError>(Exposure::new(self.portfolio(task)?, settings, fitted)?));
        match work {
            ExposureWork::Proxies(stop) => {
                let (proxies, errors) = exposure()?.fit_proxies(stop);
                Ok(vec![task.scratch([proxies])?, task.part(&errors)?])
            }
            ExposureWork::Scenarios(numbers) => {
                let proxies = compiled
                    .proxies
                    .get(|| task.slices(doing(number, |work| matches!(work, ExposureWork::Proxies(_))), 0).collect())?;
                let (sums, losses) = exposure()?.simulate(numbers, proxies);
                Ok(vec![task.part(&sums)?, columns::file(task, &losses)])
            }
            ExposureWork::Quantiles(slices) => {
                let mut losses = Columns::of(
                    task,
                    doing(number, |work| matches!(work, ExposureWork::Scenarios(_))),
                    slices,
                    fitted.scenarios,
                );
                let found = losses.distributions(&settings.risk.confidences, NonZeroU16::MIN)?;
                Ok(vec![task.part(&found.iter().map(|own| own.tails[0].risk.var).collect::<Vec<f64>>())?])
            }
        }
    }
}
