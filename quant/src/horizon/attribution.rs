//! Each trade's P&L over the tail of the whole portfolio's distribution.

use serde::{Deserialize, Serialize};

use super::forecast::gather;
use super::tape::Values;
use super::{Forecast, Proxies};
use crate::simd::{LANES, Pack};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TailScenario {
    pub number: u64,
    /// It is in the tails of this many of the risk's confidences, from the lowest.
    pub tails: usize,
}

impl Forecast {
    /// For each of `confidences` tails, each trade's P&L summed over those of `scenarios` that are in it.
    ///
    /// A trade is a weighted sum of the tape, so the tape is summed over the scenarios and each trade is visited once.
    pub fn tail_sums(
        &self,
        scenarios: &[TailScenario],
        confidences: usize,
        proxies: Option<&Proxies>,
    ) -> Vec<Vec<f64>> {
        let tape = &self.revaluer.tape;
        let (mut path, mut values) = (self.path(), Values::new(tape));
        let mut sums = vec![vec![0.0; tape.nodes.len()]; confidences];
        for some in scenarios.chunks(LANES) {
            gather(self.generator.as_ref(), self.seed, some.iter().map(|scenario| scenario.number), &mut path);
            self.revaluer.evaluate(&path, proxies, &mut values);
            for (tail, sums) in sums.iter_mut().enumerate() {
                let inside = Pack(std::array::from_fn(|lane| {
                    f64::from(some.get(lane).is_some_and(|scenario| scenario.tails > tail))
                }));
                sums.iter_mut()
                    .zip(&values.slots)
                    .for_each(|(sum, value)| *sum += (*value * inside).0.iter().sum::<f64>());
            }
        }
        let by_trade = |(tail, sums): (usize, &Vec<f64>)| {
            let count = scenarios.iter().filter(|scenario| scenario.tails > tail).count() as f64;
            let trades = self.revaluer.trades.iter();
            trades
                .map(|trade| {
                    trade.terms.iter().map(|&(slot, weight)| weight * sums[slot as usize]).sum::<f64>()
                        - count * trade.today
                })
                .collect()
        };
        sums.iter().enumerate().map(by_trade).collect()
    }
}
