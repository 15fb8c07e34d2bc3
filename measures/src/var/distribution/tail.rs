//! Which scenarios make up a tail. Of two with the same P&L, the lower number counts as the worse.

use super::Tail;

/// A scenario with its P&L. The worse of two is the lesser.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, serde::Serialize, serde::Deserialize)]
pub struct Ranked {
    pub pnl: f64,
    pub scenario: u64,
}

impl Ranked {
    /// If this is the threshold of a tail, tells whether that scenario is one of the tail's k.
    pub fn admits(self, scenario: u64, pnl: f64) -> bool {
        Ranked { pnl, scenario } <= self
    }
}

/// One more pass over a P&L whose tails are known, for their thresholds and the worst scenarios.
#[derive(Debug)]
pub struct TailScan {
    /// Each threshold so far, and how many more scenarios at its P&L belong to the tail.
    thresholds: Vec<(Ranked, u64)>,
    worst: Vec<Ranked>,
    worst_count: usize,
    next_scenario: u64,
}

impl TailScan {
    pub fn new(tails: &[Tail], worst_count: usize) -> TailScan {
        let thresholds = tails.iter().map(|tail| (Ranked { pnl: 0.0 - tail.risk.var, scenario: 0 }, tail.ties));
        TailScan { thresholds: thresholds.collect(), worst: Vec::new(), worst_count, next_scenario: 0 }
    }

    /// The next scenarios' P&L. They are numbered from 0 in the order in which they come.
    pub fn push(&mut self, pnl: &[f64]) {
        for (scenario, &pnl) in (self.next_scenario..).zip(pnl) {
            for (threshold, ties) in &mut self.thresholds {
                if *ties > 0 && pnl == threshold.pnl {
                    (threshold.scenario, *ties) = (scenario, *ties - 1);
                }
            }
            let ranked = Ranked { pnl, scenario };
            if self.worst.len() < self.worst_count || self.worst.last().is_some_and(|last| ranked < *last) {
                self.worst.insert(self.worst.partition_point(|other| *other < ranked), ranked);
                self.worst.truncate(self.worst_count);
            }
        }
        self.next_scenario += pnl.len() as u64;
    }

    /// Returns each tail's k-th worst scenario.
    pub fn thresholds(&self) -> Vec<Ranked> {
        self.thresholds.iter().map(|&(threshold, _)| threshold).collect()
    }

    /// Returns them with the worst first.
    pub fn worst(&self) -> &[Ranked] {
        &self.worst
    }
}
