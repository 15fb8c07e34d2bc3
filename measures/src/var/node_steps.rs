//! The steps that find the VaR and the ES of each node of a hierarchy, and each child's part of its parent's.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use ratefan_quant::valuation::Nodes;
use serde::{Deserialize, Serialize};

use super::columns::{Columns, Tails};
use super::risk::Risk;
use super::scenario_steps::{Distributions, Scenarios};
use crate::framework::{BlockError, Earlier, Output, Step, StepId, Task};

/// Each block has some of the nodes that are neither a book nor the whole portfolio.
#[derive(Serialize, Deserialize)]
pub(super) struct NodeTails {
    pub(super) risk: Risk,
    pub(super) scenarios: Earlier<Scenarios>,
}

impl Step for NodeTails {
    const NAME: &str = "var: nodes";
    type Block = Range<usize>;
    type Part = Vec<Tails>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.scenarios.id]
    }

    fn run(&self, nodes: Range<usize>, task: Task, _: &mut Output<()>) -> Result<Vec<Tails>, BlockError> {
        let (settings, model) = self.risk.get(task.plan)?;
        Columns::of(task, self.scenarios, nodes, model.scenarios).tails(&settings.confidences)
    }
}

/// A child's P&L, summed over the scenarios in which its parent loses more than its VaR, and over those in which it loses
/// just that.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Share {
    sums: [f64; 2],
    counts: [u64; 2],
}

impl Share {
    pub(super) fn add(&mut self, other: &Share) {
        for kind in 0..2 {
            self.sums[kind] += other.sums[kind];
            self.counts[kind] += other.counts[kind];
        }
    }

    /// Returns its parts of the VaR and of the ES of a tail of so many scenarios. Those that tie at the VaR count alike.
    pub(super) fn parts(&self, tail: u64) -> [f64; 2] {
        let at_var = self.sums[1] / self.counts[1] as f64;
        [0.0 - at_var, 0.0 - (self.sums[0] + (tail - self.counts[0]) as f64 * at_var) / tail as f64]
    }
}

/// There is one for each parent, child and confidence.
pub(super) type Shares = BTreeMap<(usize, usize, usize), Share>;

/// Each block goes through some blocks of scenarios.
#[derive(Serialize, Deserialize)]
pub(super) struct NodeShares {
    pub(super) scenarios: Earlier<Scenarios>,
    pub(super) books: Earlier<Distributions>,
    pub(super) others: Earlier<NodeTails>,
}

fn children(nodes: &Nodes) -> BTreeMap<usize, Vec<usize>> {
    let mut children = BTreeMap::<usize, Vec<usize>>::new();
    for branch in nodes.trees.iter().flat_map(|tree| &tree.branches) {
        branch.parent.into_iter().for_each(|parent| children.entry(parent).or_default().push(branch.node));
    }
    for own in children.values_mut() {
        own.sort_unstable();
        own.dedup();
    }
    children
}

impl Step for NodeShares {
    const NAME: &str = "var: parts of nodes";
    type Block = Range<usize>;
    type Part = Shares;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.scenarios.id, self.books.id, self.others.id]
    }

    fn run(&self, blocks: Range<usize>, task: Task, _: &mut Output<()>) -> Result<Shares, BlockError> {
        let tails: Arc<Vec<Tails>> = self.others.once(task, || {
            let books = self.books.parts(task)?.map(|part| Ok(part?.iter().map(Tails::from).collect()));
            Ok(books.chain(self.others.parts(task)?).collect::<Result<Vec<Vec<Tails>>, BlockError>>()?.concat())
        })?;
        let (children, mut shares) = (children(&task.plan.nodes), Shares::new());
        for block in blocks {
            // One block is read at a time, since each holds all nodes.
            for pnl in self.scenarios.slices_of(task, block..block + 1, 0..tails.len())? {
                let pnl = pnl?;
                for (&parent, children) in &children {
                    for (confidence, tail) in tails[parent].risks.iter().enumerate() {
                        let inside = pnl[parent].iter().enumerate().filter(|(_, pnl)| **pnl <= -tail.var);
                        let inside: Vec<_> =
                            inside.map(|(index, &pnl)| (index, usize::from(pnl == -tail.var))).collect();
                        for &child in children {
                            let share = shares.entry((parent, child, confidence)).or_default();
                            for &(index, kind) in &inside {
                                share.sums[kind] += pnl[child][index];
                                share.counts[kind] += 1;
                            }
                        }
                    }
                }
            }
        }
        Ok(shares)
    }
}
