//! The steps that revalue some of a risk's scenarios in full.

use std::collections::BTreeSet;
use std::num::NonZeroU16;
use std::ops::Range;
use std::sync::Arc;

use ratefan_quant::math::simd::{LANES, Pack};
use serde::{Deserialize, Serialize};

use super::Forecast;
use super::audit::MEASURE;
use super::columns::Columns;
use super::fitted_model::SCENARIO_STREAMS;
use super::risk::Risk;
use super::scenario_steps::Scenarios;
use super::tables::AuditRow;
use crate::framework::{BlockError, Earlier, Output, Plan, Step, StepId, Task};

/// A book is hedged if its exotic trades would have so many times its deviation, were they independent of each other.
const HEDGED: f64 = 4.0;
/// Those deviations are taken over so many groups of scenarios.
const SAMPLED_GROUPS: u64 = 4;
/// A book whose tail is sought gets at least so many scenarios.
const LEAST_OF_A_TAIL: usize = 2;

impl Forecast {
    /// Returns each node that has exotic trades, with that ratio. The most hedged is the first.
    fn hedge_ratios(&self, plan: &Plan) -> Vec<(usize, f64)> {
        let (mut path, mut values) = (self.path(), self.revaluer.values());
        let exotics: Vec<usize> = (0..plan.outlines.len()).filter(|&trade| plan.outlines[trade].is_exotic).collect();
        let mut variances = vec![0.0; exotics.len() + plan.nodes.count()];
        for group in 0..self.whole_groups(SAMPLED_GROUPS) {
            self.generator.simulate(self.seed, SCENARIO_STREAMS, group, &mut path);
            self.revaluer.evaluate(&path, &mut values);
            let trades = self
                .revaluer
                .pnl_by_trade(&values, &self.revaluer.today)
                .zip(&plan.outlines)
                .filter(|(_, own)| own.is_exotic);
            let all = trades.map(|(pnl, _)| pnl).chain(self.revaluer.pnl(&values, &self.revaluer.today));
            variances.iter_mut().zip(all).for_each(|(sum, pnl)| *sum += squares_about_mean(pnl));
        }
        let (mut gross, (of_trades, of_books)) = (vec![0.0; plan.nodes.count()], variances.split_at(exotics.len()));
        for (&trade, variance) in exotics.iter().zip(of_trades) {
            plan.nodes.of_trade(trade).iter().for_each(|&node| gross[node] += variance);
        }
        // Trades that cancel exactly leave no error.
        let has_risk = |&book: &usize| gross[book] > 0.0 && of_books[book].sqrt() > self.rounding()[book];
        let mut ratios: Vec<_> =
            (0..gross.len()).filter(has_risk).map(|book| (book, (gross[book] / of_books[book]).sqrt())).collect();
        ratios.sort_by(|a, b| b.1.total_cmp(&a.1));
        ratios
    }
}

fn squares_about_mean(pnl: Pack) -> f64 {
    let mean = pnl.0.iter().sum::<f64>() / LANES as f64;
    pnl.0.iter().map(|pnl| (pnl - mean).powi(2)).sum()
}

/// One block chooses the scenarios. Three in four are in the tails of the whole portfolio and of the most hedged books.
#[derive(Serialize, Deserialize)]
pub(super) struct ChooseAudited {
    pub(super) risk: Risk,
    pub(super) scenarios: Earlier<Scenarios>,
    pub(super) count: usize,
    /// If so, it chooses none unless a book is hedged.
    pub(super) is_for_hedged_books: bool,
}

impl Step for ChooseAudited {
    const NAME: &str = "var: choice of audited scenarios";
    type Block = ();
    type Part = Vec<u64>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        [self.risk.needs(), vec![self.scenarios.id]].concat()
    }

    fn run(&self, (): (), task: Task, _: &mut Output<()>) -> Result<Vec<u64>, BlockError> {
        let (ratios, all) = (self.risk.forecast(task)?.hedge_ratios(task.plan), task.plan.nodes.all);
        if self.is_for_hedged_books && ratios.iter().all(|&(_, ratio)| ratio < HEDGED) {
            return Ok(Vec::new());
        }
        let in_tails = self.count - self.count / 4;
        let hedged = ratios.into_iter().map(|(book, _)| book).filter(|&book| book != all);
        let books: Vec<usize> = [all].into_iter().chain(hedged).take((in_tails / LEAST_OF_A_TAIL).max(1)).collect();
        let mut chosen = BTreeSet::new();
        for &book in &books {
            chosen.extend(self.tail_of(task, book, in_tails / books.len())?);
        }
        let (scenarios, count) = (self.risk.model.get(task.plan)?.scenarios, self.count as u64);
        let mut others = (0..count).map(|index| index * scenarios / count);
        while let Some(number) = others.next().filter(|_| chosen.len() < self.count) {
            chosen.insert(number);
        }
        Ok(chosen.into_iter().collect())
    }
}

impl ChooseAudited {
    /// Returns so many different scenarios whose loss is nearest to the book's VaR, at the highest confidence.
    fn tail_of(&self, task: Task, book: usize, count: usize) -> Result<Vec<u64>, BlockError> {
        let (settings, model) = self.risk.get(task.plan)?;
        let mut column = Columns::of(task, self.scenarios, book..book + 1, model.scenarios);
        let found = column.distributions(&settings.confidences, NonZeroU16::MIN)?;
        let var = found[0].tails.last().map_or(0.0, |tail| tail.risk.var);
        let (mut nearest, mut numbers) = (Vec::<(f64, u64)>::new(), 0..);
        column.pass(|pnl| {
            nearest.extend(pnl[0].iter().map(|pnl| (pnl + var).abs()).zip(&mut numbers));
            nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
            nearest.dedup_by_key(|(distance, _)| *distance);
            nearest.truncate(count);
            Ok(())
        })?;
        Ok(nearest.into_iter().map(|(_, number)| number).collect())
    }
}

/// Each block has the chosen scenarios with some indices.
#[derive(Serialize, Deserialize)]
pub(super) struct Audit {
    pub(super) risk: Risk,
    pub(super) chosen: Earlier<ChooseAudited>,
}

impl Step for Audit {
    const NAME: &str = "var: audit";
    type Block = Range<usize>;
    type Part = Vec<(u64, usize, [f64; 2])>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        [self.risk.needs(), vec![self.chosen.id]].concat()
    }

    /// It gives each scenario and book with the run's P&L and the full one.
    fn run(&self, indices: Range<usize>, task: Task, _: &mut Output<()>) -> Result<Self::Part, BlockError> {
        let chosen: Arc<Vec<u64>> =
            self.chosen.once(task, || Ok(self.chosen.parts(task)?.next().transpose()?.unwrap_or_default()))?;
        let scenarios: Vec<u64> = chosen.iter().copied().take(indices.end).skip(indices.start).collect();
        if scenarios.is_empty() {
            return Ok(Vec::new());
        }
        let (forecast, portfolio) = (self.risk.forecast(task)?, self.risk.anchoring.portfolio(task)?);
        let full = forecast.pnl_in_full((&portfolio, &*self.risk.in_full(task)?), &scenarios)?;
        let own = forecast.pnl_by_proxy(&scenarios)?;
        let mut found = Vec::new();
        for (index, &scenario) in scenarios.iter().enumerate() {
            for (book, ((own, full), rounding)) in own.iter().zip(&full).zip(forecast.rounding()).enumerate() {
                let (own, full) = (own[index], full[index]);
                found.push((scenario, book, [own, if (own - full).abs() > *rounding { full } else { own }]));
            }
        }
        Ok(found)
    }
}

pub(super) fn audit_row(
    name: &str,
    books: &[String],
    (scenario, book, [pnl, full_pnl]): (u64, usize, [f64; 2]),
) -> AuditRow {
    AuditRow { measure: MEASURE.to_owned(), name: name.to_owned(), book: books[book].clone(), scenario, pnl, full_pnl }
}
