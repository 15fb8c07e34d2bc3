//! The figures that sum up a distribution.

use serde::{Deserialize, Serialize};

use super::Histogram;
use super::select::OrderStatistic;
use crate::var::Confidence;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum DistributionError {
    #[error("there are no scenarios to take a VaR from")]
    Empty,
    #[error("the P&L of scenario {scenario} is {pnl}")]
    NotFinite { scenario: u64, pnl: f64 },
}

/// VaR and ES are both losses, and so are normally positive.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct TailRisk {
    pub var: f64,
    pub es: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tail {
    pub confidence: Confidence,
    pub risk: TailRisk,
    /// The ends of an interval that holds the true VaR with a chance of at least 95%. Too few scenarios leave one open.
    pub var_low: Option<f64>,
    pub var_high: Option<f64>,
    /// How many of the tail's scenarios lose exactly the VaR.
    pub(super) ties: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Distribution {
    pub scenarios: u64,
    pub mean: f64,
    /// Its divisor is n − 1.
    pub std_dev: f64,
    /// The share of scenarios whose P&L is below zero.
    pub loss_probability: f64,
    /// There is one for each confidence, in their order.
    pub tails: Vec<Tail>,
    /// It runs from the least P&L to the greatest.
    pub histogram: Histogram,
}

impl TailRisk {
    /// VaR and ES at each confidence, in linear time. It reorders `pnl`.
    pub fn of(pnl: &mut [f64], confidences: &[Confidence]) -> Result<Vec<TailRisk>, DistributionError> {
        if pnl.is_empty() {
            return Err(DistributionError::Empty);
        }
        require_finite(pnl, 0)?;
        let (scenarios, mut worst) = (pnl.len(), pnl.len());
        let at = |confidence: &Confidence| {
            let rank = confidence.tail_count(scenarios as u64) as usize;
            // A higher confidence's tail lies within the last one, which is now at the front.
            let searched = if rank <= worst { worst } else { scenarios };
            worst = rank;
            TailRisk::from_statistic(&OrderStatistic::among(&mut pnl[..searched], rank), rank as u64)
        };
        Ok(confidences.iter().map(at).collect())
    }

    /// ES = VaR + Σ (loss − VaR) / k over the losses beyond VaR. The sum is exact, so ES is never below VaR.
    pub(super) fn from_statistic(at_var: &OrderStatistic, rank: u64) -> TailRisk {
        let var = 0.0 - at_var.value;
        let mut shortfall = at_var.sum_below.clone();
        shortfall.add_times(var, at_var.below as i64);
        TailRisk { var, es: var - shortfall.value() / rank as f64 }
    }
}

pub(super) fn require_finite(pnl: &[f64], first_scenario: u64) -> Result<(), DistributionError> {
    match (first_scenario..).zip(pnl).find(|(_, pnl)| !pnl.is_finite()) {
        Some((scenario, &pnl)) => Err(DistributionError::NotFinite { scenario, pnl }),
        None => Ok(()),
    }
}
