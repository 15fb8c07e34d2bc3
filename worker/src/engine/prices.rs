//! Prices by trade and by book, from the closed forms and the pricing blocks' sums.

use std::collections::BTreeMap;

use ratefan_quant::measures::prices::{Estimate, Estimator, Moments};
use ratefan_store::plan::{Block, Plan};
use ratefan_store::tables::{BookPriceRow, PriceBoundRow, PriceRow, PriceSumRow, TradeRow};

use super::BlockError;
use super::task::{Task, Written};

pub(super) fn tables(task: Task) -> Written {
    let (prices, books) = rows(task)?;
    let (trades, bounds) = (trades(task.plan, &prices), bounds(task, &prices)?);
    let files = [task.table(&prices)?, task.table(&books)?, task.table(&trades)?, task.table(&bounds)?];
    Ok(files.into_iter().flatten().collect())
}

fn rows(task: Task) -> Result<(Vec<PriceRow>, Vec<BookPriceRow>), BlockError> {
    let (plan, parts) = (task.plan, task.parts::<Vec<f64>>(|block| matches!(block, Block::Trades(_))));
    let closed_forms = parts.collect::<Result<Vec<_>, _>>()?.concat();

    // Every block has a row for each simulated trade, then for each book, in one order.
    let mut estimators: Vec<Estimator> = Vec::new();
    for rows in task.rows::<PriceSumRow>(|block| matches!(block, Block::Paths(_))) {
        let rows = rows?;
        estimators.resize(rows.len(), Estimator::default());
        for (estimator, PriceSumRow { replicate, samples, mean, sum_of_squares, .. }) in estimators.iter_mut().zip(rows)
        {
            estimator.add(replicate, Moments { samples, mean, sum_of_squares });
        }
    }
    let mut estimates = estimators.iter().map(Estimator::estimate);

    let mut books: Vec<BookPriceRow> =
        plan.spec.books().into_iter().map(|book| BookPriceRow { book, trades: 0, pv: 0.0, std_error: 0.0 }).collect();
    let (all, mut prices) = (books.len() - 1, Vec::new());
    for ((trade, outline), value) in plan.spec.trades.iter().zip(&plan.outlines).zip(closed_forms) {
        let (method, Estimate { mean, std_error }) = match outline.is_simulated {
            true => ("monte-carlo", estimates.next().unwrap_or_default()),
            false => ("closed-form", Estimate::default()),
        };
        let (trade_id, book, r#type) = (trade.id.clone(), trade.book.clone(), trade.type_name().into());
        prices.push(PriceRow { trade_id, book, r#type, method: method.into(), pv: value + mean, std_error });
        for book in [books[..all].partition_point(|row| row.book < trade.book), all] {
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
fn bounds(task: Task, prices: &[PriceRow]) -> Result<Vec<PriceBoundRow>, BlockError> {
    let trade_of = |block: &Block| if let Block::Bound(paths) = block { Some(paths.trade) } else { None };
    let parts = task.parts::<Moments>(|block| trade_of(block).is_some());
    let mut gaps: BTreeMap<usize, Estimator> = BTreeMap::new();
    for (trade, moments) in task.plan.blocks.iter().filter_map(trade_of).zip(parts) {
        gaps.entry(trade).or_default().add(0, moments?);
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
