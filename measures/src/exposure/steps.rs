//! The steps that simulate one exposure.

use std::num::NonZeroU16;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::audit::ProxyError;
use super::batches::Batch;
use super::drift::Drift;
use super::fitted::FittedExposure;
use super::profiles::{Figures, Summary};
use super::settings::ExposureSettings;
use super::simulation::Exposure;
use super::sums::ExposureSums;
use crate::framework::{Anchoring, BlockError, Earlier, Output, Plan, PlanError, Shared, Step, StepId, Task};
use crate::var::Columns;

/// One set of paths. An `[[exposure]]` may have several, such as one for each currency.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Simulation {
    pub(super) settings: Shared<ExposureSettings>,
    pub(super) fitted: Shared<FittedExposure>,
    pub(super) anchoring: Anchoring,
}

impl Simulation {
    fn trades(self, plan: &Plan) -> Result<Arc<Vec<Vec<usize>>>, PlanError> {
        let fitted = self.fitted.get(plan)?;
        self.fitted.once(plan, || Ok(fitted.trades(&plan.spec.trades)))
    }

    fn compiled(self, sets: impl IntoIterator<Item = usize>, task: Task) -> Result<Exposure, BlockError> {
        let (portfolio, anchors) = (self.anchoring.portfolio(task)?, self.anchoring.anchors(task)?);
        let (settings, fitted) = (self.settings.get(task.plan)?, self.fitted.get(task.plan)?);
        Ok(Exposure::new((&portfolio, &anchors), (&settings, &fitted), &Batch::of(&self.trades(task.plan)?, sets))?)
    }

    /// Risk-neutral paths have none.
    fn drifts(self, exposure: &Exposure, plan: &Plan) -> Result<Vec<Drift>, PlanError> {
        let (settings, scenarios) = (self.settings.get(plan)?, self.fitted.get(plan)?.scenarios);
        Ok(if settings.is_risk_neutral() { Vec::new() } else { exposure.drifts(scenarios) })
    }

    /// Writes the rows of these counterparties, and returns their summaries.
    fn write(
        self,
        sets: Range<usize>,
        figures: Figures,
        plan: &Plan,
        output: &mut Output<()>,
    ) -> Result<Vec<Summary>, BlockError> {
        let (settings, fitted, trades) = (self.settings.get(plan)?, self.fitted.get(plan)?, self.trades(plan)?);
        let rows = figures.rows((&settings, &fitted), &Batch::of(&trades, sets), &plan.spec.trades)?;
        output.rows(&rows.profiles)?;
        output.rows(&rows.shares)?;
        Ok(rows.summaries)
    }
}

/// Each block checks the exotic trades' proxies of some counterparties, on the date with its index.
#[derive(Serialize, Deserialize)]
pub(super) struct Audit(pub(super) Simulation);

impl Step for Audit {
    const NAME: &str = "exposure: audit";
    type Block = (Vec<usize>, usize);
    type Part = Vec<ProxyError>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        self.0.anchoring.needs()
    }

    fn run(&self, (sets, date): Self::Block, task: Task, _: &mut Output<()>) -> Result<Vec<ProxyError>, BlockError> {
        let (portfolio, fitted) = (self.0.anchoring.portfolio(task)?, self.0.fitted.get(task.plan)?);
        let errors =
            self.0.compiled(sets.clone(), task)?.audit((&portfolio, &task.plan.spec.pricing), &fitted, date)?;
        Ok(errors.into_iter().map(|error| ProxyError { set: sets[error.set], ..error }).collect())
    }
}

/// Each block takes a batch of counterparties through all paths, so that nothing but their tables passes through the store.
#[derive(Serialize, Deserialize)]
pub(super) struct Whole(pub(super) Simulation);

impl Step for Whole {
    const NAME: &str = "exposure";
    type Block = Range<usize>;
    type Part = Vec<Summary>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        self.0.anchoring.needs()
    }

    fn run(&self, sets: Range<usize>, task: Task, output: &mut Output<()>) -> Result<Vec<Summary>, BlockError> {
        let (exposure, scenarios) = (self.0.compiled(sets.clone(), task)?, self.0.fitted.get(task.plan)?.scenarios);
        let rank = self.0.settings.get(task.plan)?.risk.confidences[0].tail_count(scenarios);
        let ((sums, pfes), drifts) = (exposure.simulate_all(scenarios, rank), self.0.drifts(&exposure, task.plan)?);
        self.0.write(sets, Figures { sums, pfes, drifts }, task.plan, output)
    }
}

/// Each block takes one batch through some of the paths, and writes a slice for each counterparty and date.
#[derive(Serialize, Deserialize)]
pub(super) struct Paths {
    pub(super) simulation: Simulation,
    pub(super) sets: Range<usize>,
}

impl Step for Paths {
    const NAME: &str = "exposure: paths";
    type Block = Range<u64>;
    /// Only the first block has the drifts.
    type Part = (ExposureSums, Vec<Drift>);
    type Slice = Vec<f64>;

    fn needs(&self) -> Vec<StepId> {
        self.simulation.anchoring.needs()
    }

    fn run(&self, numbers: Range<u64>, task: Task, output: &mut Output<Vec<f64>>) -> Result<Self::Part, BlockError> {
        let exposure = task.once(|| self.simulation.compiled(self.sets.clone(), task))?;
        let drifts = if numbers.start == 0 { self.simulation.drifts(&exposure, task.plan)? } else { Vec::new() };
        let mut losses = vec![Vec::new(); self.sets.len() * exposure.reported.len()];
        let sums = exposure.simulate(numbers, |column, some| losses[column].extend_from_slice(some));
        losses.iter().for_each(|column| output.slice(column));
        Ok((sums, drifts))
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

/// Its one block writes the rows of a batch that was cut by paths.
#[derive(Serialize, Deserialize)]
pub(super) struct Gather {
    pub(super) simulation: Simulation,
    pub(super) paths: Earlier<Paths>,
    pub(super) quantiles: Earlier<Quantiles>,
}

impl Step for Gather {
    const NAME: &str = "exposure: tables";
    type Block = Range<usize>;
    type Part = Vec<Summary>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.paths.id, self.quantiles.id]
    }

    fn run(&self, sets: Range<usize>, task: Task, output: &mut Output<()>) -> Result<Vec<Summary>, BlockError> {
        let pfes = self.quantiles.parts(task)?.collect::<Result<Vec<Vec<f64>>, _>>()?.concat();
        let mut figures = Figures { sums: ExposureSums::default(), pfes, drifts: Vec::new() };
        for part in self.paths.parts(task)? {
            let (sums, drifts) = part?;
            figures.sums.add(&sums);
            figures.drifts.extend(drifts);
        }
        self.simulation.write(sets, figures, task.plan, output)
    }
}
