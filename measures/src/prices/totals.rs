//! The step that makes prices by trade and by book of the closed forms and the sums over paths.

use std::collections::BTreeMap;

use ratefan_quant::pricing::{Estimate, Estimator, Moments};
use serde::{Deserialize, Serialize};

use super::steps::{ClosedForms, DualityGaps, Paths};
use super::tables::{BookPriceRow, PriceBoundRow, PriceRow, PriceSumRow, TradeRow};
use crate::framework::{BlockError, Earlier, Output, Plan, Step, StepId, Task};
use crate::hierarchy::tables::NodeTotalRow;
use crate::hierarchy::{NodeSums, VALUE};

#[derive(Serialize, Deserialize)]
pub(super) struct Totals {
    pub(super) closed_forms: Earlier<ClosedForms>,
    pub(super) paths: Earlier<Paths>,
    pub(super) gaps: Earlier<DualityGaps>,
    /// No exercise rule is perfect, but a right is worth its best European at least. Each is under its trade's number.
    pub(super) best_europeans: BTreeMap<usize, f64>,
}

impl Step for Totals {
    const NAME: &str = "prices: tables";
    type Block = ();
    type Part = Vec<NodeTotalRow>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.closed_forms.id, self.paths.id, self.gaps.id]
    }

    fn run(&self, (): (), task: Task, output: &mut Output<()>) -> Result<Vec<NodeTotalRow>, BlockError> {
        let (prices, books) = self.rows(task)?;
        output.table(&prices)?;
        output.table(&books)?;
        output.table(&trades(task.plan, &prices))?;
        output.table(&self.bounds(task, &prices)?)?;
        let (nodes, mut sums) = (&task.plan.nodes, NodeSums::new());
        prices.iter().enumerate().for_each(|(trade, row)| sums.add((nodes, nodes.cell_of(trade)), (), row.pv));
        Ok(sums.rows(&[nodes], |()| (VALUE, None)))
    }
}

impl Totals {
    fn rows(&self, task: Task) -> Result<(Vec<PriceRow>, Vec<BookPriceRow>), BlockError> {
        let (plan, parts) = (task.plan, self.closed_forms.parts(task)?);
        let closed_forms = parts.collect::<Result<Vec<_>, _>>()?.concat();

        // Every block has a row for each simulated trade, then for each book, in one order.
        let mut estimators: Vec<Estimator> = Vec::new();
        for rows in self.paths.rows::<PriceSumRow>(task)? {
            let rows = rows?;
            estimators.resize(rows.len(), Estimator::default());
            for (estimator, PriceSumRow { replicate, samples, mean, sum_of_squares, .. }) in
                estimators.iter_mut().zip(rows)
            {
                estimator.add(replicate, Moments { samples, mean, sum_of_squares });
            }
        }
        let mut estimates = estimators.iter().map(Estimator::estimate);

        let mut books: Vec<BookPriceRow> = plan
            .books()
            .iter()
            .cloned()
            .map(|book| BookPriceRow { book, trades: 0, pv: 0.0, std_error: 0.0 })
            .collect();
        let (all, mut prices) = (books.len() - 1, Vec::new());
        for ((trade, outline), value) in plan.spec.trades.iter().zip(&plan.outlines).zip(closed_forms) {
            let least = self.best_europeans.get(&prices.len()).copied().unwrap_or(0.0);
            let (method, Estimate { mean, std_error }) = match outline.is_simulated {
                true => ("monte-carlo", estimates.next().unwrap_or_default().at_least(least)),
                false => ("closed-form", Estimate::default()),
            };
            let (trade_id, book, r#type) = (trade.id.clone(), trade.book.clone(), trade.type_name().into());
            prices.push(PriceRow { trade_id, book, r#type, method: method.into(), pv: value + mean, std_error });
            for book in [plan.nodes.book_of(prices.len() - 1), all] {
                books[book].trades += 1;
                books[book].pv += value + mean;
            }
        }
        // A book's trades share their paths, so its error is its own and no sum of theirs.
        books.iter_mut().zip(estimates).for_each(|(book, estimate)| book.std_error = estimate.std_error);
        books.retain(|book| book.trades > 0);
        Ok((prices, books))
    }

    /// `prices` are in the order of the trades.
    fn bounds(&self, task: Task, prices: &[PriceRow]) -> Result<Vec<PriceBoundRow>, BlockError> {
        let mut gaps: BTreeMap<usize, Estimator> = BTreeMap::new();
        for (block, moments) in self.gaps.blocks(task.plan)?.into_iter().zip(self.gaps.parts(task)?) {
            gaps.entry(block.trade).or_default().add(0, moments?);
        }
        let row = |(trade, gap): (usize, Estimator)| {
            let (price, gap) = (&prices[trade], gap.estimate());
            PriceBoundRow {
                trade_id: price.trade_id.clone(),
                lower: price.pv + gap.mean.min(0.0),
                upper: price.pv + gap.mean.max(0.0),
                upper_std_error: (price.std_error * price.std_error + gap.std_error * gap.std_error).sqrt(),
            }
        };
        Ok(gaps.into_iter().map(row).collect())
    }
}

/// `prices` are in the order of the trades.
fn trades(plan: &Plan, prices: &[PriceRow]) -> Vec<TradeRow> {
    let data = &plan.spec.market;
    let rows = plan.spec.trades.iter().zip(&plan.outlines).zip(prices).map(|((trade, outline), price)| {
        let currency = trade.currency(data);
        // Only a trade that is over, and worth nothing, can lack its exchange rate.
        let rate = data.exchange_rates.rate(currency, data.currency, plan.spec.as_of()).unwrap_or(1.0);
        TradeRow {
            trade_id: trade.id.clone(),
            currency: currency.to_string(),
            index: outline.index.map(|curve| data.curve(curve).name.clone()),
            counterparty: trade.counterparty.clone(),
            local_pv: price.pv / rate,
        }
    });
    rows.collect()
}
