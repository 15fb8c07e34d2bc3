//! The steps that simulate one exposure.

use std::num::NonZeroU16;
use std::ops::Range;
use std::sync::Arc;

use ratefan_quant::valuation::{Proxies, ProxyError};
use serde::{Deserialize, Serialize};

use super::fitted::FittedExposure;
use super::settings::ExposureSettings;
use super::simulation::Exposure;
use super::sums::ExposureSums;
use crate::framework::{BlockError, Earlier, Output, Rules, Shared, Step, StepId, Task};
use crate::var::Columns;

/// One set of paths. An `[[exposure]]` may have several, such as one for each currency.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Simulation {
    pub(super) settings: Shared<ExposureSettings>,
    pub(super) fitted: Shared<FittedExposure>,
    pub(super) rules: Rules,
}

impl Simulation {
    fn compiled(self, task: Task) -> Result<Arc<Exposure>, BlockError> {
        let (portfolio, plan) = (self.rules.portfolio(task)?, task.plan);
        self.fitted.once(plan, || Ok(Exposure::new(&portfolio, &*self.settings.get(plan)?, &*self.fitted.get(plan)?)?))
    }
}

/// Each block fits the exotic trades' proxies for the valuation date with its index.
#[derive(Serialize, Deserialize)]
pub(super) struct FitProxies(pub(super) Simulation);

impl Step for FitProxies {
    const NAME: &str = "exposure: proxies";
    type Block = usize;
    type Part = Vec<ProxyError>;
    type Slice = Proxies;

    fn needs(&self) -> Vec<StepId> {
        vec![self.0.rules.id()]
    }

    fn run(&self, date: usize, task: Task, output: &mut Output<Proxies>) -> Result<Vec<ProxyError>, BlockError> {
        let (proxies, errors) = self.0.compiled(task)?.fit_proxies(date);
        output.slice(&proxies);
        Ok(errors)
    }
}

/// Each block writes a slice for each counterparty and date.
#[derive(Serialize, Deserialize)]
pub(super) struct Paths {
    pub(super) simulation: Simulation,
    pub(super) proxies: Earlier<FitProxies>,
}

impl Step for Paths {
    const NAME: &str = "exposure";
    type Block = Range<u64>;
    type Part = ExposureSums;
    type Slice = Vec<f64>;

    fn needs(&self) -> Vec<StepId> {
        vec![self.simulation.rules.id(), self.proxies.id]
    }

    fn run(&self, numbers: Range<u64>, task: Task, output: &mut Output<Vec<f64>>) -> Result<ExposureSums, BlockError> {
        let proxies: Arc<Vec<Proxies>> = self.proxies.once(task, || self.proxies.slice(task, 0)?.collect())?;
        let (sums, losses) = self.simulation.compiled(task)?.simulate(numbers, &proxies);
        losses.iter().for_each(|column| output.slice(column));
        Ok(sums)
    }
}

/// Each block finds the PFE of some of those slices.
#[derive(Serialize, Deserialize)]
pub(super) struct Quantiles {
    pub(super) simulation: Simulation,
    pub(super) paths: Earlier<Paths>,
}

impl Step for Quantiles {
    const NAME: &str = "exposure: quantiles";
    type Block = Range<usize>;
    type Part = Vec<f64>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.paths.id]
    }

    fn run(&self, slices: Range<usize>, task: Task, _: &mut Output<()>) -> Result<Vec<f64>, BlockError> {
        let (settings, fitted) = (self.simulation.settings.get(task.plan)?, self.simulation.fitted.get(task.plan)?);
        let mut losses = Columns::of(task, self.paths, slices, fitted.scenarios);
        let found = losses.distributions(&settings.risk.confidences, NonZeroU16::MIN)?;
        Ok(found.iter().map(|own| own.tails[0].risk.var).collect())
    }
}
