//! The steps of P&L explain: each trade's causes, and their sums by book.

use std::collections::BTreeMap;

use ratefan_store::tables::ALL;
use serde::{Deserialize, Serialize};

use super::previous::{Pair, Previous};
use super::tables::{BookExplainRow, ExplainRow};
use super::trades::{Attribution, explained, order_of};
use crate::framework::{BlockError, Earlier, Output, PlanError, Shared, Step, StepId, Task};

/// The P&L by book and cause. A trade that has ended may be of a book that is gone.
type Sums = BTreeMap<(String, String), f64>;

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
        let (spec, previous, mut rows, mut sums) = (&task.plan.spec, self.0.get(task.plan)?, Vec::new(), Sums::new());
        let portfolio = task.plan.portfolio()?;
        for (&pair, causes) in pairs.iter().zip(explained(&portfolio, &spec.pricing, &previous, &pairs)?) {
            let trade = previous.trades(pair, &spec.trades).next().ok_or(PlanError::Lacks("a trade"))?;
            for Attribution { book, cause, pnl } in causes {
                *sums.entry((book.to_owned(), cause.clone())).or_default() += pnl;
                rows.push(ExplainRow { trade_id: trade.id.clone(), book: book.to_owned(), cause, pnl });
            }
        }
        output.slice(&sums);
        output.rows(&rows)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct ByBook(pub(super) Earlier<ByTrade>);

impl Step for ByBook {
    const NAME: &str = "explain: books";
    type Block = ();
    type Part = ();
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.0.id]
    }

    fn run(&self, (): (), task: Task, output: &mut Output<()>) -> Result<(), BlockError> {
        let mut sums = Sums::new();
        for some in self.0.slice(task, 0)? {
            for ((book, cause), pnl) in some? {
                *sums.entry((book, cause.clone())).or_default() += pnl;
                *sums.entry((ALL.to_owned(), cause)).or_default() += pnl;
            }
        }
        let mut rows: Vec<_> =
            sums.into_iter().map(|((book, cause), pnl)| BookExplainRow { book, cause, pnl }).collect();
        rows.sort_by_key(|row| (row.book == ALL, row.book.clone(), order_of(&row.cause)));
        output.table(&rows)
    }
}
