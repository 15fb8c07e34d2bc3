//! Blocks of P&L explain, and their sums by book.

use std::collections::BTreeMap;

use ratefan_quant::measures::explain::{Attribution, Pair, explained, order_of};
use ratefan_store::plan::Block;
use ratefan_store::tables::{ALL, BookExplainRow, ExplainRow};

use super::Engine;
use super::task::{Task, Written};

/// By book and cause. A trade that has ended may be of a book that is gone.
type Sums = BTreeMap<(String, String), f64>;

impl Engine {
    pub(super) fn explain(&self, task: Task, pairs: &[Pair]) -> Written {
        let (spec, mut rows, mut sums) = (&self.plan.spec, Vec::new(), Sums::new());
        let previous = spec.explain.as_ref().ok_or(task.not_in_plan())?;
        for (&pair, causes) in pairs.iter().zip(explained(self.without_rules(task)?, &spec.pricing, previous, pairs)?) {
            let trade = previous.trades(pair, &spec.trades).next().ok_or(task.not_in_plan())?;
            for Attribution { book, cause, pnl } in causes {
                *sums.entry((book.to_owned(), cause.clone())).or_default() += pnl;
                rows.push(ExplainRow { trade_id: trade.id.clone(), book: book.to_owned(), cause, pnl });
            }
        }
        Ok(task.rows_of_block(&rows)?.into_iter().chain([task.scratch([sums])?]).collect())
    }

    pub(super) fn explain_tables(task: Task) -> Written {
        let mut sums = Sums::new();
        for some in task.slices::<Sums>(|block| matches!(block, Block::Explain(_)), 0) {
            for ((book, cause), pnl) in some? {
                *sums.entry((book, cause.clone())).or_default() += pnl;
                *sums.entry((ALL.to_owned(), cause)).or_default() += pnl;
            }
        }
        let mut rows: Vec<_> =
            sums.into_iter().map(|((book, cause), pnl)| BookExplainRow { book, cause, pnl }).collect();
        rows.sort_by_key(|row| (row.book == ALL, row.book.clone(), order_of(&row.cause)));
        Ok(task.table(&rows)?.into_iter().collect())
    }
}
