//! The steps that fit the exercise rules of Bermudan rights, which any measure may need.

use std::any::Any;
use std::sync::Arc;

use ratefan_quant::valuation::{ExerciseRules, Portfolio, RuleBatch};
use serde::{Deserialize, Serialize};

use super::error::BlockError;
use super::plan::StepId;
use super::planner::Planner;
use super::step::{Earlier, Output, Step, StepKind};
use super::task::Task;

/// A handle on all the rules.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Rules(Earlier<GatherRules>);

impl Rules {
    pub(crate) const STEPS: &[StepKind] = &[StepKind::of::<FitRules>(), StepKind::of::<GatherRules>()];

    pub(crate) fn plan(batches: Vec<RuleBatch>, planner: &mut Planner) -> Rules {
        let gathering = (!batches.is_empty()).then_some(());
        let fitted = planner.add(FitRules, batches);
        Rules(planner.add(GatherRules(fitted), gathering))
    }

    pub(crate) fn id(self) -> StepId {
        self.0.id
    }

    /// Gives the portfolio with its exercise rules.
    pub(crate) fn portfolio(self, task: Task) -> Result<Arc<Portfolio>, BlockError> {
        self.0.once(task, || {
            let mut portfolio = task.plan.restore()?;
            for rules in self.0.parts(task)? {
                portfolio.adopt_rules(rules?);
            }
            Ok(portfolio)
        })
    }

    /// Gives what `make` derives from that portfolio alone. A worker makes it only once.
    pub(crate) fn derive<T: Any + Send + Sync>(
        self,
        task: Task,
        make: impl FnOnce(&Portfolio) -> Result<T, BlockError>,
    ) -> Result<Arc<T>, BlockError> {
        self.0.once(task, || make(&*self.portfolio(task)?))
    }
}

#[derive(Serialize, Deserialize)]
struct FitRules;

impl Step for FitRules {
    const NAME: &str = "exercise rules";
    type Block = RuleBatch;
    type Part = ExerciseRules;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        Vec::new()
    }

    fn run(&self, batch: RuleBatch, task: Task, _: &mut Output<()>) -> Result<ExerciseRules, BlockError> {
        Ok(task.plan.portfolio()?.fit_rules(&batch)?)
    }
}

/// One block gathers them, so that each worker reads one file.
#[derive(Serialize, Deserialize)]
struct GatherRules(Earlier<FitRules>);

impl Step for GatherRules {
    const NAME: &str = "exercise rules: hand-over";
    type Block = ();
    type Part = ExerciseRules;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.0.id]
    }

    fn run(&self, (): (), task: Task, _: &mut Output<()>) -> Result<ExerciseRules, BlockError> {
        let mut all = ExerciseRules::new();
        for rules in self.0.parts(task)? {
            all.extend(rules?);
        }
        Ok(all)
    }
}
