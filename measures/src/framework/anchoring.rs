//! The steps that tie the proxies of exotic trades to the LMM, for any measure that values them in scenarios.

use std::sync::Arc;

use ratefan_quant::market::FactorLayout;
use ratefan_quant::pricing::{Exotics, Refit};
use ratefan_quant::valuation::{Anchors, Portfolio, ValuationError};
use serde::{Deserialize, Serialize};

use super::error::BlockError;
use super::plan::{Shared, StepId};
use super::planner::Planner;
use super::rules::Rules;
use super::step::{Earlier, Output, Step, StepKind};
use super::task::Task;
use super::today::Today;

/// So many trades share a block's paths.
const ANCHORS_A_BLOCK: usize = 32;

/// A handle on the exercise rules, and on the anchors of some trades.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Anchoring {
    rules: Rules,
    gathered: Earlier<GatherAnchors>,
}

impl Anchoring {
    pub(crate) const STEPS: &[StepKind] =
        &[StepKind::of::<FollowFactors>(), StepKind::of::<FitAnchors>(), StepKind::of::<GatherAnchors>()];

    /// It anchors the exotic ones among `trades`, for proxies of so many `inner_paths`. Their model's fit follows each
    /// factor of `layout`.
    pub(crate) fn plan(
        today: &Today,
        trades: impl Iterator<Item = usize>,
        (layout, inner_paths): (&FactorLayout, u32),
        planner: &mut Planner,
    ) -> Result<Anchoring, ValuationError> {
        let all = Exotics::among(today.portfolio, trades.filter(|&trade| today.outlines[trade].is_exotic))?;
        let (layout, rules) = (planner.share(layout), today.rules);
        let batches = all.iter().enumerate().flat_map(|(index, own)| {
            own.trades.chunks(ANCHORS_A_BLOCK).map(move |trades| (index, Exotics { trades: trades.to_vec(), ..*own }))
        });
        let refits = planner.add(FollowFactors(layout), all.clone());
        let fitted = planner.add(FitAnchors { rules, refits, layout, inner_paths }, batches);
        Ok(Anchoring { rules, gathered: planner.add(GatherAnchors(fitted), (!all.is_empty()).then_some(())) })
    }

    pub(crate) fn needs(self) -> Vec<StepId> {
        vec![self.rules.id(), self.gathered.id]
    }

    /// Gives the portfolio with its exercise rules.
    pub(crate) fn portfolio(self, task: Task) -> Result<Arc<Portfolio>, BlockError> {
        self.rules.portfolio(task)
    }

    pub(crate) fn anchors(self, task: Task) -> Result<Arc<Anchors>, BlockError> {
        self.gathered.once(task, || Ok(self.gathered.slice(task, 0)?.next().transpose()?.unwrap_or_default()))
    }
}

/// Each block has one currency.
#[derive(Serialize, Deserialize)]
struct FollowFactors(Shared<FactorLayout>);

impl Step for FollowFactors {
    const NAME: &str = "anchors: calibration Jacobian";
    type Block = Exotics;
    type Part = ();
    type Slice = Refit;

    fn needs(&self) -> Vec<StepId> {
        Vec::new()
    }

    fn run(&self, exotics: Exotics, task: Task, output: &mut Output<Refit>) -> Result<(), BlockError> {
        output.slice(&exotics.refit(&*task.plan.portfolio()?, &*self.0.get(task.plan)?)?);
        Ok(())
    }
}

/// Each block has some trades, with the index of their currency's refit.
#[derive(Serialize, Deserialize)]
struct FitAnchors {
    rules: Rules,
    refits: Earlier<FollowFactors>,
    layout: Shared<FactorLayout>,
    inner_paths: u32,
}

impl Step for FitAnchors {
    const NAME: &str = "anchors";
    type Block = (usize, Exotics);
    type Part = ();
    type Slice = Anchors;

    fn needs(&self) -> Vec<StepId> {
        vec![self.rules.id(), self.refits.id]
    }

    fn run(
        &self,
        (index, exotics): (usize, Exotics),
        task: Task,
        output: &mut Output<Anchors>,
    ) -> Result<(), BlockError> {
        let refits: Arc<Vec<Refit>> = self.refits.once(task, || self.refits.slice(task, 0)?.collect())?;
        let (portfolio, layout) = (self.rules.portfolio(task)?, self.layout.get(task.plan)?);
        output.slice(&exotics.anchors(
            &portfolio,
            &task.plan.spec.pricing,
            self.inner_paths,
            (&refits[index], &layout),
        )?);
        Ok(())
    }
}

/// One block gathers them, so that each worker reads one file.
#[derive(Serialize, Deserialize)]
struct GatherAnchors(Earlier<FitAnchors>);

impl Step for GatherAnchors {
    const NAME: &str = "anchors: hand-over";
    type Block = ();
    type Part = ();
    type Slice = Anchors;

    fn needs(&self) -> Vec<StepId> {
        vec![self.0.id]
    }

    fn run(&self, (): (), task: Task, output: &mut Output<Anchors>) -> Result<(), BlockError> {
        let mut all = Anchors::new();
        for anchors in self.0.slice(task, 0)? {
            all.extend(anchors?);
        }
        output.slice(&all);
        Ok(())
    }
}
