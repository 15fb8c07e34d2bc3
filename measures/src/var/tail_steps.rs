//! The steps that find the whole portfolio's tail, each trade's share of it, and the curves behind it.

use std::num::NonZeroU16;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::attribution::TailScenario;
use super::columns::Columns;
use super::distribution::{Ranked, TailScan};
use super::kept_curves;
use super::risk::Risk;
use super::scenario_steps::Scenarios;
use super::tables::{ContributionRow, ScenarioRow};
use crate::framework::{BlockError, Earlier, Output, PlanError, Step, StepId, Task};

pub(super) const WORST_SCENARIOS: usize = 100;
/// A worst scenario is kept on day 0 and on at most this many days after it.
const KEPT_DAYS: u32 = 12;
pub(super) const NO_TAIL: PlanError = PlanError::Lacks("a tail");

#[derive(Serialize, Deserialize)]
pub(super) struct TailEnds {
    /// The worst is the first.
    pub(super) worst: Vec<Ranked>,
    /// Each confidence has the scenario whose loss is its VaR.
    pub(super) at_var: Vec<Ranked>,
}

/// Its slice is the widest tail in order of scenario.
#[derive(Serialize, Deserialize)]
pub(super) struct FindTail {
    pub(super) risk: Risk,
    pub(super) scenarios: Earlier<Scenarios>,
}

impl Step for FindTail {
    const NAME: &str = "var: tail";
    type Block = ();
    type Part = TailEnds;
    type Slice = Vec<TailScenario>;

    fn needs(&self) -> Vec<StepId> {
        vec![self.scenarios.id]
    }

    fn run(&self, (): (), task: Task, output: &mut Output<Vec<TailScenario>>) -> Result<TailEnds, BlockError> {
        let ((settings, model), all) = (self.risk.get(task.plan)?, task.plan.nodes.all);
        let mut whole = Columns::of(task, self.scenarios, all..all + 1, model.scenarios);
        let found = whole.distributions(&settings.confidences, NonZeroU16::MIN)?;
        let mut scan = TailScan::new(&found[0].tails, WORST_SCENARIOS);
        whole.pass(|pnl| {
            scan.push(&pnl[0]);
            Ok(())
        })?;

        let (thresholds, mut numbers, mut tail) = (scan.thresholds(), 0.., Vec::new());
        whole.pass(|pnl| {
            for (&pnl, number) in pnl[0].iter().zip(&mut numbers) {
                let tails = thresholds.iter().filter(|last| last.admits(number, pnl)).count();
                tail.extend((tails > 0).then_some(TailScenario { number, tails }));
            }
            Ok(())
        })?;
        output.slice(&tail);
        Ok(TailEnds { worst: scan.worst().to_vec(), at_var: thresholds })
    }
}

/// Each block sums each trade's P&L over a stretch of the tail, for each confidence.
#[derive(Serialize, Deserialize)]
pub(super) struct TailByTrade {
    pub(super) risk: Risk,
    pub(super) tail: Earlier<FindTail>,
}

impl Step for TailByTrade {
    const NAME: &str = "var: tail by trade";
    type Block = Range<usize>;
    type Part = ();
    type Slice = Vec<Vec<f64>>;

    fn needs(&self) -> Vec<StepId> {
        [self.risk.needs(), vec![self.tail.id]].concat()
    }

    fn run(&self, stretch: Range<usize>, task: Task, output: &mut Output<Vec<Vec<f64>>>) -> Result<(), BlockError> {
        let tail: Arc<Vec<TailScenario>> =
            self.tail.once(task, || self.tail.slice(task, 0)?.next().ok_or(NO_TAIL)?)?;
        let (risk, scenarios) = (self.risk, tail.get(stretch).ok_or(NO_TAIL)?);
        let confidences = risk.settings.get(task.plan)?.confidences.len();
        let (portfolio, in_full) = (risk.anchoring.portfolio(task)?, risk.in_full_if_asked(task)?);
        let in_full = in_full.as_deref().map(|own| (&*portfolio, own));
        output.slice(&risk.forecast(task)?.tail_sums(scenarios, confidences, in_full)?);
        Ok(())
    }
}

/// One block writes the table for all risks.
#[derive(Serialize, Deserialize)]
pub(super) struct Contributions(pub(super) Vec<(Risk, Earlier<TailByTrade>)>);

impl Step for Contributions {
    const NAME: &str = "var: contributions";
    type Block = ();
    type Part = ();
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        self.0.iter().map(|(_, tail)| tail.id).collect()
    }

    fn run(&self, (): (), task: Task, output: &mut Output<()>) -> Result<(), BlockError> {
        let (trades, mut rows) = (&task.plan.spec.trades, Vec::new());
        for (risk, tail) in &self.0 {
            let (settings, fitted) = risk.get(task.plan)?;
            let mut losses = vec![vec![0.0; trades.len()]; settings.confidences.len()];
            for sums in tail.slice(task, 0)? {
                let sums: Vec<Vec<f64>> = sums?;
                losses.iter_mut().flatten().zip(sums.iter().flatten()).for_each(|(loss, pnl)| *loss -= pnl);
            }
            for (confidence, losses) in settings.confidences.iter().zip(losses) {
                let count = confidence.tail_count(fitted.scenarios) as f64;
                rows.extend(trades.iter().zip(losses).map(|(trade, loss)| ContributionRow {
                    risk: settings.name.clone(),
                    confidence: confidence.level(),
                    trade_id: trade.id.clone(),
                    book: trade.book.clone(),
                    es_contribution: loss / count,
                }));
            }
        }
        output.table(&rows)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct WorstCurves {
    pub(super) risk: Risk,
    pub(super) tail: Earlier<FindTail>,
}

impl Step for WorstCurves {
    const NAME: &str = "var: worst curves";
    type Block = ();
    type Part = ();
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        [self.risk.needs(), vec![self.tail.id]].concat()
    }

    fn run(&self, (): (), task: Task, output: &mut Output<()>) -> Result<(), BlockError> {
        let worst = self.tail.parts(task)?.next().ok_or(NO_TAIL)??.worst;
        let mut scenarios: Vec<u64> = worst.iter().map(|ranked| ranked.scenario).collect();
        scenarios.sort_unstable();
        let horizon = self.risk.settings.get(task.plan)?.horizon.business_days();
        let mut days: Vec<u32> = (0..=KEPT_DAYS).map(|step| horizon * step / KEPT_DAYS).collect();
        days.dedup();
        output.encoded::<ScenarioRow>(kept_curves::file(self.risk, task, &scenarios, days)?);
        Ok(())
    }
}
