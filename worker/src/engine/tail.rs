//! Blocks that find the whole portfolio's tail, and each trade's share of it.

use std::num::NonZeroU16;
use std::ops::Range;

use ratefan_quant::measures::var::TailScenario;
use ratefan_quant::measures::var::distribution::TailScan;
use ratefan_store::plan::Block;
use ratefan_store::tables::ContributionRow;

use super::Engine;
use super::risk::pnl_of;
use super::task::{Task, Written};

const WORST_SCENARIOS: usize = 100;

impl Engine {
    pub(super) fn hand_over_tail(&self, task: Task, risk: usize) -> Written {
        let mut whole = pnl_of(task, risk, self.books.len() - 1..self.books.len());
        let found = whole.distributions(&self.plan.spec.risks[risk].confidences, NonZeroU16::MIN)?;
        let mut scan = TailScan::new(&found[0].tails, WORST_SCENARIOS);
        whole.pass(|pnl| {
            scan.push(&pnl[0]);
            Ok(())
        })?;

        let (thresholds, mut numbers, mut tail) = (scan.thresholds(), 0.., Vec::new());
        whole.pass(|pnl| {
            for (&pnl, number) in pnl[0].iter().zip(&mut numbers) {
                let tails = thresholds.iter().filter(|last| last.admits(number, pnl)).count();
                tail.extend((tails > 0).then_some(TailScenario { number, tails }));
            }
            Ok(())
        })?;
        Ok(vec![task.part(&scan.worst())?, task.scratch([tail])?])
    }

    pub(super) fn tail(&self, task: Task, risk: usize, places: Range<usize>) -> Written {
        let read =
            || task.slices(|block| *block == Block::TailHandover { risk }, 0).next().ok_or(task.not_in_plan())?;
        let scenarios = self.risks[risk].tail.get(read)?.get(places).ok_or(task.not_in_plan())?;
        let confidences = self.plan.spec.risks[risk].confidences.len();
        let sums = self.forecast(task, risk)?.tail_sums(scenarios, confidences, self.proxies(task, risk)?);
        Ok(vec![task.scratch([sums])?])
    }

    pub(super) fn contributions(&self, task: Task) -> Written {
        let (trades, mut rows) = (&self.plan.spec.trades, Vec::new());
        for (risk, (settings, fitted)) in self.plan.spec.risks.iter().zip(&self.plan.risk_models).enumerate() {
            let mut losses = vec![vec![0.0; trades.len()]; settings.confidences.len()];
            for sums in task.slices(|block| matches!(block, Block::Tail { risk: own, .. } if *own == risk), 0) {
                let sums: Vec<Vec<f64>> = sums?;
                losses.iter_mut().flatten().zip(sums.iter().flatten()).for_each(|(loss, pnl)| *loss -= pnl);
            }
            for (confidence, losses) in settings.confidences.iter().zip(losses) {
                let count = confidence.tail_count(fitted.scenarios) as f64;
                rows.extend(trades.iter().zip(losses).map(|(trade, loss)| ContributionRow {
                    risk: settings.name.clone(),
                    confidence: confidence.level(),
                    trade_id: trade.id.clone(),
                    book: trade.book.clone(),
                    es_contribution: loss / count,
                }));
            }
        }
        Ok(task.table(&rows)?.into_iter().collect())
    }
}
