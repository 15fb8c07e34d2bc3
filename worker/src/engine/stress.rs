//! Blocks of stress scenarios, and their sums by book.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use ratefan_quant::measures::stress::stressed;
use ratefan_store::plan::{BeyondModel, Block};
use ratefan_store::tables::{BookStressRow, StressRow};

use super::Engine;
use super::task::{Task, Written};

/// Enough for a warning to list.
const NAMED_TRADES: usize = 10;

/// By scenario and book: the P&L, and the trades that are beyond a model.
type Sums = BTreeMap<(usize, usize), (f64, u64)>;

impl Engine {
    pub(super) fn stress(&self, task: Task, trades: &[usize], scenarios: Range<usize>) -> Written {
        let spec = &self.plan.spec;
        let gains = stressed(self.without_rules(task)?, &spec.pricing, trades, &spec.stress[scenarios.clone()])?;
        let books: Vec<usize> = trades.iter().map(|&trade| self.book_number(&spec.trades[trade].book)).collect();
        let shared = |name: &String| Arc::<str>::from(name.as_str());
        let names: Vec<[Arc<str>; 2]> =
            trades.iter().map(|&trade| [&spec.trades[trade].id, &spec.trades[trade].book].map(shared)).collect();
        let (mut rows, mut sums, mut beyond) =
            (Vec::with_capacity(trades.len() * scenarios.len()), Sums::new(), Vec::new());
        for (place, scenario) in scenarios.enumerate() {
            let (name, mut affected) = (shared(&spec.stress[scenario].name), Vec::new());
            for (own, &number) in trades.iter().enumerate() {
                let (gain, sum) = (gains[own][place], sums.entry((scenario, books[own])).or_default());
                *sum = (sum.0 + gain.pnl, sum.1 + u64::from(gain.is_beyond_model));
                affected.extend(gain.is_beyond_model.then_some(number));
                let (scenario, [trade_id, book]) = (Arc::clone(&name), names[own].clone());
                rows.push(StressRow { scenario, trade_id, book, pnl: gain.pnl, beyond_model: gain.is_beyond_model });
            }
            let (count, trades) = (affected.len(), affected.into_iter().take(NAMED_TRADES).collect());
            beyond.extend((count > 0).then_some(BeyondModel { scenario, count, trades }));
        }
        Ok(task.rows_of_block(&rows)?.into_iter().chain([task.scratch([sums])?, task.part(&beyond)?]).collect())
    }

    pub(super) fn stress_tables(&self, task: Task) -> Written {
        let mut sums = Sums::new();
        for some in task.slices::<Sums>(|block| matches!(block, Block::Stress { .. }), 0) {
            for ((scenario, book), (pnl, beyond)) in some? {
                for book in [book, self.books.len() - 1] {
                    let sum = sums.entry((scenario, book)).or_default();
                    *sum = (sum.0 + pnl, sum.1 + beyond);
                }
            }
        }
        let rows = sums.into_iter().map(|((scenario, book), (pnl, trades_beyond_model))| {
            let (scenario, book) = (self.plan.spec.stress[scenario].name.clone(), self.books[book].clone());
            BookStressRow { scenario, book, pnl, trades_beyond_model }
        });
        Ok(task.table(&rows.collect::<Vec<_>>())?.into_iter().collect())
    }
}
