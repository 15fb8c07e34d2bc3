//! Each trade's P&L over the tail of the whole portfolio's distribution.

use ratefan_quant::math::simd::{LANES, Pack};
use ratefan_quant::pricing::FullPnl;
use ratefan_quant::valuation::{Portfolio, ValuationError};
use serde::{Deserialize, Serialize};

use super::Forecast;
use super::forecast::gather;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TailScenario {
    pub number: u64,
    /// It is in the tails of this many of the risk's confidences, from the lowest.
    pub tails: usize,
}

impl Forecast {
    /// Returns, for each of `confidences` tails, each trade's P&L summed over those of `scenarios` that are in it.
    /// Options take their short cuts, unless they are valued `in_full`.
    pub fn tail_sums(
        &self,
        scenarios: &[TailScenario],
        confidences: usize,
        in_full: Option<(&Portfolio, &FullPnl)>,
    ) -> Result<Vec<Vec<f64>>, ValuationError> {
        let (mut path, mut values) = (self.path(), self.revaluer.values());
        let (mut sums, mut added) = (vec![self.revaluer.tape_sums(); confidences], Vec::new());
        for some in scenarios.chunks(LANES) {
            gather(self.generator.as_ref(), self.seed, some.iter().map(|scenario| scenario.number), &mut path);
            let (missed, _) = self.evaluate((&path, some.len()), in_full, &mut values)?;
            for (tail, sums) in sums.iter_mut().enumerate() {
                let inside = Pack(std::array::from_fn(|lane| {
                    f64::from(some.get(lane).is_some_and(|scenario| scenario.tails > tail))
                }));
                sums.add(&values, inside);
                added.extend(missed.iter().map(|own| (tail, own.trade, (own.gain * inside).0.iter().sum::<f64>())));
            }
        }
        let today = in_full.map_or(&self.revaluer.today, |(_, own)| &own.today);
        let mut pnl: Vec<Vec<f64>> = sums.iter().map(|sums| self.revaluer.summed_pnl(sums, today)).collect();
        added.into_iter().for_each(|(tail, trade, gain)| pnl[tail][trade] += gain);
        Ok(pnl)
    }
}
