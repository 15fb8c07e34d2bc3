//! The steps that value trades: in closed form, and on paths of the LMM.

use std::ops::Range;
use std::sync::Arc;

use ratefan_inputs::Keyword;
use ratefan_quant::pricing::{BoundBlock, Moments, PathBlock, Pricer, SimulatedRate, cashflows, closed_form, hedges};
use ratefan_quant::valuation::{Portfolio, ValuationError};
use serde::{Deserialize, Serialize};

use super::tables::{CashflowRow, HedgeRow, PriceSumRow, SimulatedRateRow, TradeTermsRow};
use crate::framework::{BlockError, Output, PlanError, Rules, Step, StepId, Task};

fn pricer(rules: Rules, task: Task) -> Result<Arc<Pricer>, BlockError> {
    rules.derive(task, |portfolio| {
        Ok(Pricer::new(portfolio, &task.plan.spec.pricing)?.ok_or(PlanError::Lacks("trades to simulate"))?)
    })
}

/// Each block gives the value of all that is not simulated in the trades with its numbers.
#[derive(Serialize, Deserialize)]
pub(super) struct ClosedForms;

impl Step for ClosedForms {
    const NAME: &str = "prices: closed forms";
    type Block = Range<usize>;
    type Part = Vec<f64>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        Vec::new()
    }

    fn run(&self, trades: Range<usize>, task: Task, output: &mut Output<()>) -> Result<Vec<f64>, BlockError> {
        let (portfolio, pricing) = (&*task.plan.portfolio()?, &task.plan.spec.pricing);
        let values =
            trades.clone().map(|trade| closed_form(portfolio, trade, pricing.method)).collect::<Result<_, _>>()?;
        output.rows(&trades.clone().map(|trade| terms_row(portfolio, trade)).collect::<Vec<_>>())?;
        output.rows(&hedge_rows(portfolio, trades.clone())?)?;
        if pricing.cashflows {
            output.rows(&cashflow_rows(portfolio, trades)?)?;
        }
        Ok(values)
    }
}

fn terms_row(portfolio: &Portfolio, number: usize) -> TradeTermsRow {
    let (trade, market) = (&portfolio.trades()[number], portfolio.market());
    let summary = trade.summary(market);
    TradeTermsRow {
        trade_id: trade.id.clone(),
        book: trade.book.clone(),
        r#type: trade.type_name().into(),
        side: summary.side.map(|side| side.word().into()),
        position: trade.position.word().into(),
        notional: summary.notional,
        currency: summary.currency.to_string(),
        start_date: summary.start,
        end_date: summary.end,
        strike: summary.strike,
    }
}

fn cashflow_rows(portfolio: &Portfolio, trades: Range<usize>) -> Result<Vec<CashflowRow>, ValuationError> {
    let mut rows = Vec::new();
    for trade in trades {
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
                pv: flow.value * portfolio.market().exchange_rate(flow.currency)?,
            });
        }
    }
    Ok(rows)
}

fn hedge_rows(portfolio: &Portfolio, trades: Range<usize>) -> Result<Vec<HedgeRow>, ValuationError> {
    let mut rows = Vec::new();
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
    Ok(rows)
}

#[derive(Serialize, Deserialize)]
pub(super) struct Paths(pub(super) Rules);

impl Step for Paths {
    const NAME: &str = "prices: paths";
    type Block = PathBlock;
    type Part = ();
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.0.id()]
    }

    fn run(&self, paths: PathBlock, task: Task, output: &mut Output<()>) -> Result<(), BlockError> {
        let (plan, block, pricer) = (task.plan, task.number, pricer(self.0, task)?);
        let trades = plan.spec.trades.iter().zip(&plan.outlines).filter(|(_, outline)| outline.is_simulated);
        let owners =
            trades.map(|(trade, _)| (Some(&trade.id), &trade.book)).chain(plan.books().iter().map(|book| (None, book)));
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
        let rows: Vec<PriceSumRow> = owners.zip(pricer.simulate(&paths)).map(row).collect();
        output.rows(&rows)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct DualityGaps(pub(super) Rules);

impl Step for DualityGaps {
    const NAME: &str = "prices: upper bounds";
    type Block = BoundBlock;
    type Part = Moments;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.0.id()]
    }

    fn run(&self, paths: BoundBlock, task: Task, _: &mut Output<()>) -> Result<Moments, BlockError> {
        Ok(pricer(self.0, task)?.duality_gap(&paths).ok_or(PlanError::Lacks("a Bermudan right"))?)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct KeptRates(pub(super) Rules);

impl Step for KeptRates {
    const NAME: &str = "prices: kept paths";
    type Block = PathBlock;
    type Part = ();
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.0.id()]
    }

    fn run(&self, paths: PathBlock, task: Task, output: &mut Output<()>) -> Result<(), BlockError> {
        let row = |SimulatedRate { path, time, index, forward, deflator }| SimulatedRateRow {
            path,
            time_years: time,
            index: index as u32,
            forward,
            deflator,
        };
        output.rows(&pricer(self.0, task)?.rates(&paths).into_iter().map(row).collect::<Vec<_>>())
    }
}
