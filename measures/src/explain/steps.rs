//! The steps of P&L explain: each trade's causes, and their sums by book.

use std::collections::BTreeMap;
use std::sync::Arc;

use ratefan_quant::valuation::Nodes;
use ratefan_store::tables::ALL;
use serde::{Deserialize, Serialize};

use super::previous::{Pair, Previous};
use super::tables::{BookExplainRow, ExplainRow};
use super::trades::{Attribution, as_carry, explained, order_of};
use crate::framework::{BlockError, Earlier, Output, Shared, Step, StepId, Task};
use crate::hierarchy::tables::NodeTotalRow;
use crate::hierarchy::{EXPLAIN, HOLDING, NodeSums};

/// The P&L and its part from holding, by whether its holder is today's, by that one's cell, and by cause.
type Sums = BTreeMap<(bool, usize, String), [f64; 2]>;

/// Gives the nodes that the earlier trades have in today's hierarchies.
fn earlier_nodes(previous: Shared<Previous>, task: Task) -> Result<Arc<Nodes>, BlockError> {
    let hierarchies = &task.plan.spec.hierarchies;
    previous.once(task.plan, || Ok(Nodes::of(previous.get(task.plan)?.portfolio.trades.iter(), hierarchies)))
}

#[derive(Serialize, Deserialize)]
pub(super) struct ByTrade(pub(super) Shared<Previous>);

impl Step for ByTrade {
    const NAME: &str = "explain";
    type Block = Vec<Pair>;
    type Part = ();
    type Slice = Sums;

    fn needs(&self) -> Vec<StepId> {
        Vec::new()
    }

    fn run(&self, pairs: Vec<Pair>, task: Task, output: &mut Output<Sums>) -> Result<(), BlockError> {
        let (spec, previous, mut sums) = (&task.plan.spec, self.0.get(task.plan)?, Sums::new());
        let (portfolio, earlier, mut rows) =
            (task.plan.portfolio()?, earlier_nodes(self.0, task)?, Vec::<ExplainRow>::new());
        for (pair, causes) in pairs.iter().zip(explained(&portfolio, &spec.pricing, &previous, &pairs)?) {
            let first = rows.len();
            for Attribution { holder, cause, pnl, of_holding } in causes {
                let today = pair.after.filter(|&trade| std::ptr::eq(holder, &spec.trades[trade]));
                let cell =
                    today.map(|trade| task.plan.nodes.cell_of(trade)).or(pair.before.map(|own| earlier.cell_of(own)));
                let sum = sums.entry((today.is_some(), cell.unwrap_or_default(), cause.clone())).or_default();
                *sum = [sum[0] + pnl, sum[1] + of_holding];
                // A trade that has moved between the nodes of one book has had no transfer in that book.
                match rows[first..].iter().position(|row| (&row.book, &row.cause) == (&holder.book, &cause)) {
                    Some(known) if rows[first + known].pnl == -pnl => drop(rows.remove(first + known)),
                    Some(known) => rows[first + known].pnl += pnl,
                    None => {
                        rows.push(ExplainRow { trade_id: holder.id.clone(), book: holder.book.clone(), cause, pnl })
                    }
                }
            }
        }
        output.slice(&sums);
        output.rows(&rows)
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ByBook {
    pub(super) previous: Shared<Previous>,
    pub(super) trades: Earlier<ByTrade>,
}

impl Step for ByBook {
    const NAME: &str = "explain: books";
    type Block = ();
    type Part = Vec<NodeTotalRow>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.trades.id]
    }

    fn run(&self, (): (), task: Task, output: &mut Output<()>) -> Result<Vec<NodeTotalRow>, BlockError> {
        let (earlier, today) = (&*earlier_nodes(self.previous, task)?, &task.plan.nodes);
        let (mut sums, mut by_node) = (BTreeMap::<(String, String), f64>::new(), NodeSums::new());
        for some in self.trades.slice(task, 0)? {
            for ((is_todays, cell, cause), [pnl, of_holding]) in some? {
                let nodes = if is_todays { today } else { earlier };
                for book in [nodes.of_cell(cell)[0], nodes.all] {
                    *sums.entry((nodes.names[book].clone(), cause.clone())).or_default() += pnl;
                }
                if of_holding != 0.0 {
                    let cause = as_carry(&cause);
                    by_node.add((nodes, cell), (HOLDING, order_of(cause), cause.to_owned()), of_holding);
                }
                by_node.add((nodes, cell), (EXPLAIN, order_of(&cause), cause), pnl);
            }
        }
        let mut rows: Vec<_> =
            sums.into_iter().map(|((book, cause), pnl)| BookExplainRow { book, cause, pnl }).collect();
        rows.sort_by_key(|row| (row.book == ALL, row.book.clone(), order_of(&row.cause)));
        output.table(&rows)?;
        Ok(by_node.rows(&[today, earlier], |(measure, _, cause)| (measure, Some(cause.clone()))))
    }
}
