//! The steps that simulate one exposure.

use std::num::NonZeroU16;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::audit::ProxyError;
use super::fitted::FittedExposure;
use super::settings::ExposureSettings;
use super::simulation::Exposure;
use super::sums::ExposureSums;
use crate::framework::{Anchoring, BlockError, Earlier, Output, Shared, Step, StepId, Task};
use crate::var::Columns;

/// One set of paths. An `[[exposure]]` may have several, such as one for each currency.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Simulation {
    pub(super) settings: Shared<ExposureSettings>,
    pub(super) fitted: Shared<FittedExposure>,
    pub(super) anchoring: Anchoring,
}

impl Simulation {
    fn compiled(self, task: Task) -> Result<Arc<Exposure>, BlockError> {
        let (portfolio, anchors) = (self.anchoring.portfolio(task)?, self.anchoring.anchors(task)?);
        let (settings, fitted) = (self.settings.get(task.plan)?, self.fitted.get(task.plan)?);
        self.fitted.once(task.plan, || Ok(Exposure::new(&portfolio, &settings, &fitted, &anchors)?))
    }
}

/// Each block checks the exotic trades' proxies on the date with its index.
#[derive(Serialize, Deserialize)]
pub(super) struct Audit(pub(super) Simulation);

impl Step for Audit {
    const NAME: &str = "exposure: audit";
    type Block = usize;
    type Part = Vec<ProxyError>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        self.0.anchoring.needs()
    }

    fn run(&self, date: usize, task: Task, _: &mut Output<()>) -> Result<Vec<ProxyError>, BlockError> {
        let (portfolio, fitted) = (self.0.anchoring.portfolio(task)?, self.0.fitted.get(task.plan)?);
        Ok(self.0.compiled(task)?.audit((&portfolio, &task.plan.spec.pricing), &fitted, date)?)
    }
}

/// Each block writes a slice for each counterparty and date.
#[derive(Serialize, Deserialize)]
pub(super) struct Paths(pub(super) Simulation);

impl Step for Paths {
    const NAME: &str = "exposure";
    type Block = Range<u64>;
    type Part = ExposureSums;
    type Slice = Vec<f64>;

    fn needs(&self) -> Vec<StepId> {
        self.0.anchoring.needs()
    }

    fn run(&self, numbers: Range<u64>, task: Task, output: &mut Output<Vec<f64>>) -> Result<ExposureSums, BlockError> {
        let (sums, losses) = self.0.compiled(task)?.simulate(numbers);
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
