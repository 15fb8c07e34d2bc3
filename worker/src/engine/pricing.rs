//! Blocks of closed forms, and of LMM paths.

use std::ops::Range;

use ratefan_quant::measures::prices::{
    BoundBlock, Moments, PathBlock, Pricer, SimulatedRate, cashflows, closed_form, hedges,
};
use ratefan_quant::valuation::ValuationError;
use ratefan_store::OutputFile;
use ratefan_store::tables::{CashflowRow, HedgeRow, PriceSumRow, SimulatedRateRow, block_file};

use super::task::{Task, Written};
use super::{BlockError, Engine};

impl Engine {
    pub(super) fn closed_forms(&self, task: Task, trades: Range<usize>) -> Written {
        let (portfolio, pricing) = (self.portfolio(task)?, &self.plan.spec.pricing);
        let values = trades.clone().map(|trade| closed_form(portfolio, trade, pricing.method));
        let (mut files, mut rows) = (vec![task.part(&values.collect::<Result<Vec<f64>, _>>()?)?], Vec::new());
        files.extend(self.hedges(task, trades.clone())?);
        for trade in trades.filter(|_| pricing.cashflows) {
            for flow in cashflows(portfolio, trade)? {
                rows.push(CashflowRow {
                    trade_id: portfolio.trades()[trade].id.clone(),
                    leg: flow.leg as u32,
                    kind: flow.kind.name().into(),
                    pay_date: flow.pay_date,
                    start: flow.period.map(|[start, _]| start),
                    end: flow.period.map(|[_, end]| end),
                    notional: flow.notional,
                    accrual: flow.accrual,
                    rate: flow.rate,
                    amount: flow.amount,
                    currency: flow.currency.to_string(),
                    pv: flow.value * portfolio.market().exchange_rate(flow.currency).map_err(ValuationError::from)?,
                });
            }
        }
        if !rows.is_empty() {
            files.push(block_file(&self.plan.run, task.number, &rows)?);
        }
        Ok(files)
    }

    fn hedges(&self, task: Task, trades: Range<usize>) -> Result<Option<OutputFile>, BlockError> {
        let (portfolio, mut rows) = (self.portfolio(task)?, Vec::new());
        for trade in trades {
            rows.extend(hedges(portfolio, trade)?.into_iter().map(|hedge| HedgeRow {
                trade_id: portfolio.trades()[trade].id.clone(),
                instrument: hedge.instrument.name().into(),
                expiry_years: hedge.expiry_years,
                tenor_years: hedge.tenor_years,
                forward: hedge.forward,
                strike: hedge.strike,
                market_vol: hedge.market_vol,
                model_vol: hedge.model_vol,
            }));
        }
        task.rows_of_block(&rows)
    }

    fn pricer(&self, task: Task) -> Result<&Pricer, BlockError> {
        self.pricer.get(|| Pricer::new(self.portfolio(task)?, &self.plan.spec.pricing)?.ok_or(task.not_in_plan()))
    }

    pub(super) fn duality_gap(&self, task: Task, paths: &BoundBlock) -> Written {
        Ok(vec![task.part(&self.pricer(task)?.duality_gap(paths).ok_or(task.not_in_plan())?)?])
    }

    pub(super) fn price_sums(&self, task: Task, paths: &PathBlock) -> Written {
        let (block, pricer) = (task.number, self.pricer(task)?);
        let trades = self.plan.spec.trades.iter().zip(&self.plan.outlines).filter(|(_, outline)| outline.is_simulated);
        let owners =
            trades.map(|(trade, _)| (Some(&trade.id), &trade.book)).chain(self.books.iter().map(|book| (None, book)));
        let row = |((id, book), Moments { samples, mean, sum_of_squares }): ((Option<&String>, &String), Moments)| {
            PriceSumRow {
                block,
                replicate: paths.replicate,
                trade_id: id.cloned(),
                book: book.clone(),
                samples,
                mean,
                sum_of_squares,
            }
        };
        let rows: Vec<PriceSumRow> = owners.zip(pricer.simulate(paths)).map(row).collect();
        Ok(vec![block_file(&self.plan.run, block, &rows)?])
    }

    pub(super) fn simulated_rates(&self, task: Task, paths: &PathBlock) -> Written {
        let (block, pricer) = (task.number, self.pricer(task)?);
        let row = |SimulatedRate { path, time, index, forward, deflator }| SimulatedRateRow {
            path,
            time_years: time,
            index: index as u32,
            forward,
            deflator,
        };
        let rows: Vec<SimulatedRateRow> = pricer.rates(paths).into_iter().map(row).collect();
        Ok(vec![block_file(&self.plan.run, block, &rows)?])
    }
}
