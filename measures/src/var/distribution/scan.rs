//! A distribution from P&L that is read several times over and never held.

use std::num::NonZeroU16;

use ratefan_quant::math::binomial::Binomial;

use super::exact_sum::ExactSum;
use super::select::{Bracket, Selection};
use super::summary::require_finite;
use super::{Distribution, DistributionError, Histogram, Tail, TailRisk};
use crate::var::Confidence;

/// The chance that the true VaR lies beyond one given end of its interval is at most this.
const INTERVAL_TAIL: f64 = 0.025;

/// Give it every scenario's P&L with [`push`](Self::push), in blocks of any size, and call
/// [`end_pass`](Self::end_pass); repeat, with the same values in the same order, until that gives the distribution.
/// It holds some 64 kB for each VaR and each end of an interval, however many scenarios there are.
#[derive(Debug)]
pub struct DistributionScan {
    confidences: Vec<Confidence>,
    bins: NonZeroU16,
    totals: Totals,
    /// It is present only during the first pass.
    first_pass: Option<Bracket>,
    passes: u32,
    selection: Selection,
    /// Filled in the second pass, once the range and the mean are known.
    spread: Option<Spread>,
}

#[derive(Debug)]
struct Totals {
    count: u64,
    losses: u64,
    least: f64,
    greatest: f64,
    sum: ExactSum,
}

#[derive(Debug)]
struct Spread {
    mean: f64,
    sum_of_squares: f64,
    histogram: Histogram,
}

/// The ranks, counted from 1 for the worst scenario, of a VaR and of its interval's ends.
struct Ranks {
    var: u64,
    low: Option<u64>,
    high: Option<u64>,
}

impl Ranks {
    /// The number B of scenarios beyond the true VaR is binomial, and that VaR lies between the losses of ranks
    /// `high` and `low` just when `high` ≤ B < `low`. This assumes independent scenarios and nothing of their law.
    fn new(scenarios: u64, confidence: Confidence) -> Ranks {
        let beyond = Binomial { trials: scenarios, chance: confidence.tail_probability() };
        let existing = |rank| (1..=scenarios).contains(&rank).then_some(rank);
        Ranks {
            var: confidence.tail_count(scenarios),
            low: existing(beyond.quantile(1.0 - INTERVAL_TAIL) + 1),
            high: existing(beyond.quantile(INTERVAL_TAIL)),
        }
    }
}

impl DistributionScan {
    pub fn new(confidences: &[Confidence], bins: NonZeroU16) -> DistributionScan {
        let (least, greatest) = (f64::INFINITY, f64::NEG_INFINITY);
        DistributionScan {
            confidences: confidences.to_vec(),
            bins,
            totals: Totals { count: 0, losses: 0, least, greatest, sum: ExactSum::ZERO },
            first_pass: Some(Bracket::everything()),
            passes: 0,
            selection: Selection::default(),
            spread: None,
        }
    }

    pub fn push(&mut self, pnl: &[f64]) -> Result<(), DistributionError> {
        if let Some(bracket) = &mut self.first_pass {
            require_finite(pnl, self.totals.count)?;
            self.totals.push(pnl);
            bracket.push(pnl);
        }
        if let Some(spread) = self.spread.as_mut().filter(|_| self.passes == 1) {
            spread.push(pnl);
        }
        self.selection.push(pnl);
        Ok(())
    }

    /// The distribution, or `None` if another pass is needed.
    pub fn end_pass(&mut self) -> Result<Option<Distribution>, DistributionError> {
        self.passes += 1;
        let Some(first_pass) = self.first_pass.take() else {
            self.selection.end_pass();
            return Ok(self.selection.is_done().then(|| self.distribution()).flatten());
        };
        let Totals { count, least, greatest, ref sum, .. } = self.totals;
        if count == 0 {
            return Err(DistributionError::Empty);
        }
        let ranks = self.confidences.iter().map(|&confidence| Ranks::new(count, confidence));
        let mut ranks: Vec<u64> = ranks.flat_map(|ranks| [Some(ranks.var), ranks.low, ranks.high]).flatten().collect();
        ranks.sort_unstable();
        ranks.dedup();
        self.selection = Selection::after(first_pass, &ranks);
        let mean = (sum.value() / count as f64).clamp(least, greatest);
        let histogram = Histogram::spanning(least, greatest, self.bins);
        self.spread = Some(Spread { mean, sum_of_squares: 0.0, histogram });
        Ok(None)
    }

    fn distribution(&self) -> Option<Distribution> {
        let (Totals { count, losses, .. }, spread) = (&self.totals, self.spread.as_ref()?);
        let loss_at = |rank| self.selection.get(rank).map(|statistic| 0.0 - statistic.value);
        let tail = |&confidence: &Confidence| {
            let ranks = Ranks::new(*count, confidence);
            let at_var = self.selection.get(ranks.var)?;
            Some(Tail {
                confidence,
                risk: TailRisk::from_statistic(at_var, ranks.var),
                var_low: ranks.low.and_then(loss_at),
                var_high: ranks.high.and_then(loss_at),
                ties: ranks.var - at_var.below,
            })
        };
        Some(Distribution {
            scenarios: *count,
            mean: spread.mean,
            std_dev: (spread.sum_of_squares / (count - 1).max(1) as f64).sqrt(),
            loss_probability: *losses as f64 / *count as f64,
            tails: self.confidences.iter().map(tail).collect::<Option<_>>()?,
            histogram: spread.histogram.clone(),
        })
    }
}

impl Totals {
    fn push(&mut self, pnl: &[f64]) {
        self.count += pnl.len() as u64;
        for &pnl in pnl {
            self.losses += u64::from(pnl < 0.0);
            // Adding zero turns −0 into 0, which `min` and `max` might otherwise pick differently by machine.
            (self.least, self.greatest) = (self.least.min(pnl + 0.0), self.greatest.max(pnl + 0.0));
            self.sum.add(pnl);
        }
    }
}

impl Spread {
    fn push(&mut self, pnl: &[f64]) {
        self.histogram.push(pnl);
        self.sum_of_squares = pnl.iter().fold(self.sum_of_squares, |sum, x| sum + (x - self.mean) * (x - self.mean));
    }
}
