//! One scenario's P&L, taken apart by factor and by trade.

use ratefan_quant::market::FactorPath;
use ratefan_quant::math::simd::{LANES, Pack};
use ratefan_quant::pricing::FullPnl;
use ratefan_quant::valuation::{Portfolio, ValuationError};

use super::Forecast;
use super::forecast::gather;

/// A factor's slope is taken over this share of its move, on either side.
const STEP: f64 = 1.0 / 16.0;

/// Each factor's move up to the horizon, with its part of the whole portfolio's P&L.
pub(super) type ByFactor = Vec<[f64; 2]>;

impl Forecast {
    /// Returns the whole portfolio's P&L if nothing moves.
    pub(super) fn carry(&self) -> f64 {
        self.revaluer.pnl_on(&self.path())[self.revaluer.nodes.all]
    }

    /// A factor's part is its move times the slope halfway through the scenario. So the order of the factors does not
    /// matter, two share equally what they do together, and the parts add up exactly if the P&L is quadratic.
    pub(super) fn by_factor(&self, scenarios: impl Iterator<Item = u64>) -> Vec<ByFactor> {
        let (whole, mut values, mut path) = (self.revaluer.whole_value(), self.revaluer.values(), self.path());
        let days = 0..path.days().len();
        let of_scenario = |scenario: u64| {
            gather(self.generator(), self.seed, [scenario].into_iter(), &mut path);
            let moves: Vec<Vec<f64>> =
                days.clone().map(|day| path.changes(day).iter().map(|own| own.0[0]).collect()).collect();
            for (day, moves) in moves.iter().enumerate() {
                path.changes_mut(day).iter_mut().zip(moves).for_each(|(lanes, size)| *lanes = Pack::splat(size / 2.0));
            }
            let mut parts = ByFactor::new();
            // Each factor takes two lanes.
            for columns in Vec::from_iter(0..self.factors.count()).chunks(LANES / 2) {
                let set = |step: f64, path: &mut FactorPath| {
                    for (day, (pair, &column)) in
                        days.clone().flat_map(|day| columns.iter().enumerate().map(move |own| (day, own)))
                    {
                        let sizes = [0.5 + step, 0.5 - step].map(|share| share * moves[day][column]);
                        path.changes_mut(day)[column].0[2 * pair..][..2].copy_from_slice(&sizes);
                    }
                };
                set(STEP, &mut path);
                self.revaluer.evaluate(&path, &mut values);
                set(0.0, &mut path);
                let part = |(&column, [up, down]): (&usize, &[f64; 2])| {
                    [moves[days.end - 1][column], (up - down) / (2.0 * STEP)]
                };
                parts.extend(columns.iter().zip(whole(&values).0.as_chunks().0).map(part));
            }
            parts
        };
        scenarios.map(of_scenario).collect()
    }

    /// Returns, for each scenario, the `count` trades that gain or lose most in it, each with its P&L. The worst is the first.
    pub(super) fn largest_trades(
        &self,
        scenarios: &[u64],
        count: usize,
        in_full: Option<(&Portfolio, &FullPnl)>,
    ) -> Result<Vec<Vec<(usize, f64)>>, ValuationError> {
        let (mut path, mut values, mut all) = (self.path(), self.revaluer.values(), Vec::new());
        for some in scenarios.chunks(LANES) {
            gather(self.generator(), self.seed, some.iter().copied(), &mut path);
            let (missed, today) = self.evaluate((&path, some.len()), in_full, &mut values)?;
            let mut pnl: Vec<Pack> = self.revaluer.pnl_by_trade(&values, today).collect();
            missed.into_iter().for_each(|own| pnl[own.trade] += own.gain);
            all.extend((0..some.len()).map(|lane| {
                let mut own: Vec<(usize, f64)> = pnl.iter().map(|pnl| pnl.0[lane]).enumerate().collect();
                if own.len() > count {
                    own.select_nth_unstable_by(count, |a, b| b.1.abs().total_cmp(&a.1.abs()).then(a.0.cmp(&b.0)));
                    own.truncate(count);
                }
                own.sort_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
                own.shrink_to_fit();
                own
            }));
        }
        Ok(all)
    }
}
