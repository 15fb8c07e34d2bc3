//! The steps of gross values: a share of the trades in each block, and then their sums.

use ratefan_quant::pricing::closed_form;
use serde::{Deserialize, Serialize};

use super::tables::GrossValueRow;
use crate::framework::{BlockError, Earlier, Output, Step, StepId, Task};

#[derive(Serialize, Deserialize)]
pub(super) struct ByTrade {
    pub(super) smallest: f64,
}

impl Step for ByTrade {
    const NAME: &str = "gross values";
    type Block = Vec<usize>;
    /// It has a sum for each book.
    type Part = Vec<f64>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        Vec::new()
    }

    fn run(&self, trades: Vec<usize>, Task { plan, .. }: Task, _: &mut Output<()>) -> Result<Vec<f64>, BlockError> {
        let (portfolio, mut sums) = (plan.portfolio()?, vec![0.0; plan.books().len()]);
        for trade in trades {
            let size = closed_form(&portfolio, trade, plan.spec.pricing.method)?.abs();
            if size >= self.smallest {
                sums[plan.nodes.book_of(trade)] += size;
                sums[plan.nodes.all] += size;
            }
        }
        Ok(sums)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct ByBook(pub(super) Earlier<ByTrade>);

impl Step for ByBook {
    const NAME: &str = "gross values: books";
    type Block = ();
    type Part = ();
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.0.id]
    }

    fn run(&self, (): (), task: Task, output: &mut Output<()>) -> Result<(), BlockError> {
        let row = |book: &String| GrossValueRow { book: book.clone(), gross_value: 0.0 };
        let mut rows: Vec<GrossValueRow> = task.plan.books().iter().map(row).collect();
        for sums in self.0.parts(task)? {
            rows.iter_mut().zip(sums?).for_each(|(row, sum)| row.gross_value += sum);
        }
        output.table(&rows)
    }
}
