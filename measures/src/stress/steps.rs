//! The steps of stress tests: each trade's P&L in each scenario, and the sums by book.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use ratefan_quant::market::FactorLayout;
use serde::{Deserialize, Serialize};

use super::revaluation::{Stress, stressed, stressed_by_proxy};
use super::tables::{BookStressRow, StressRow};
use crate::framework::wording::LISTED_IDS;
use crate::framework::{Anchoring, BlockError, Earlier, Output, Shared, Step, StepId, Task};
use crate::hierarchy::tables::NodeTotalRow;
use crate::hierarchy::{NodeSums, STRESS};

/// The P&L and the count of trades that are beyond a model, by scenario and cell.
type Sums = BTreeMap<(usize, usize), (f64, u64)>;

/// The trades that a scenario takes to where a model has no meaning: how many, and the numbers of the first few.
#[derive(Serialize, Deserialize)]
pub(crate) struct BeyondModel {
    pub(super) scenario: usize,
    pub(super) count: usize,
    pub(super) trades: Vec<usize>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ByTrade {
    pub(super) scenarios: Shared<Vec<Stress>>,
    /// They are there if some blocks value by proxy. The layout shows each of those blocks' scenarios.
    pub(super) proxies: Option<(Anchoring, Shared<FactorLayout>)>,
}

/// Some trades in some scenarios, each by their numbers.
#[derive(Serialize, Deserialize)]
pub(crate) struct Share {
    pub(super) trades: Vec<usize>,
    pub(super) scenarios: Range<usize>,
    pub(super) is_by_proxy: bool,
}

impl Step for ByTrade {
    const NAME: &str = "stress";
    type Block = Share;
    type Part = Vec<BeyondModel>;
    type Slice = Sums;

    fn needs(&self) -> Vec<StepId> {
        self.proxies.map_or(Vec::new(), |(anchoring, _)| anchoring.needs())
    }

    fn run(
        &self,
        Share { trades, scenarios, is_by_proxy }: Share,
        task: Task,
        output: &mut Output<Sums>,
    ) -> Result<Vec<BeyondModel>, BlockError> {
        let (plan, spec, all) = (task.plan, &task.plan.spec, self.scenarios.get(task.plan)?);
        let (portfolio, own) = (plan.portfolio()?, &all[scenarios.clone()]);
        let gains = match self.proxies.filter(|_| is_by_proxy) {
            Some((anchoring, layout)) => {
                stressed_by_proxy(&portfolio, (&*anchoring.anchors(task)?, &*layout.get(plan)?), &trades, own)?
            }
            None => stressed(&portfolio, &spec.pricing, &trades, own)?,
        };
        let cells: Vec<usize> = trades.iter().map(|&trade| plan.nodes.cell_of(trade)).collect();
        let shared = |name: &String| Arc::<str>::from(name.as_str());
        let names: Vec<[Arc<str>; 2]> =
            trades.iter().map(|&trade| [&spec.trades[trade].id, &spec.trades[trade].book].map(shared)).collect();
        let (mut rows, mut sums, mut beyond) =
            (Vec::with_capacity(trades.len() * scenarios.len()), Sums::new(), Vec::new());
        for (index, scenario) in scenarios.enumerate() {
            let (name, mut affected) = (shared(&all[scenario].name), Vec::new());
            for (own, &number) in trades.iter().enumerate() {
                let (gain, sum) = (gains[own][index], sums.entry((scenario, cells[own])).or_default());
                *sum = (sum.0 + gain.pnl, sum.1 + u64::from(gain.is_beyond_model));
                affected.extend(gain.is_beyond_model.then_some(number));
                let (scenario, [trade_id, book]) = (Arc::clone(&name), names[own].clone());
                rows.push(StressRow { scenario, trade_id, book, pnl: gain.pnl, beyond_model: gain.is_beyond_model });
            }
            let (count, trades) = (affected.len(), affected.into_iter().take(LISTED_IDS).collect());
            beyond.extend((count > 0).then_some(BeyondModel { scenario, count, trades }));
        }
        output.rows(&rows)?;
        output.slice(&sums);
        Ok(beyond)
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ByBook {
    pub(super) scenarios: Shared<Vec<Stress>>,
    pub(super) trades: Earlier<ByTrade>,
}

impl Step for ByBook {
    const NAME: &str = "stress: books";
    type Block = ();
    type Part = Vec<NodeTotalRow>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.trades.id]
    }

    fn run(&self, (): (), task: Task, output: &mut Output<()>) -> Result<Vec<NodeTotalRow>, BlockError> {
        let (plan, scenarios, mut sums) = (task.plan, self.scenarios.get(task.plan)?, Sums::new());
        let mut by_node = NodeSums::new();
        for some in self.trades.slice(task, 0)? {
            for ((scenario, cell), (pnl, beyond)) in some? {
                by_node.add((&plan.nodes, cell), scenario, pnl);
                for book in [plan.nodes.of_cell(cell)[0], plan.nodes.all] {
                    let sum = sums.entry((scenario, book)).or_default();
                    *sum = (sum.0 + pnl, sum.1 + beyond);
                }
            }
        }
        let rows = sums.into_iter().map(|((scenario, book), (pnl, trades_beyond_model))| {
            let (scenario, book) = (scenarios[scenario].name.clone(), plan.books()[book].clone());
            BookStressRow { scenario, book, pnl, trades_beyond_model }
        });
        output.table(&rows.collect::<Vec<_>>())?;
        Ok(by_node.rows(&[&plan.nodes], |&scenario| (STRESS, Some(scenarios[scenario].name.clone()))))
    }
}
