//! Scenarios as curves of zero rates, for people to look at.

use ratefan_quant::market::{Curve, FactorPath};
use ratefan_quant::math::simd::LANES;
use ratefan_quant::models::scenarios::ScenarioSource;
use ratefan_quant::valuation::Portfolio;

use super::FittedModel;
use super::forecast::gather;

const FAN_SCENARIOS: u64 = 4096;
const FAN_QUANTILES: [f64; 7] = [0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99];

/// Continuously compounded zero rates by scenario, then by day, then by tenor.
pub struct KeptCurves {
    pub days: Vec<u32>,
    pub tenors: Vec<f64>,
    pub rates: Vec<f64>,
}

/// A quantile of one tenor's zero rate at the horizon.
pub struct FanPoint {
    pub tenor: f64,
    pub today: f64,
    pub quantile: f64,
    pub rate: f64,
}

impl FittedModel {
    /// Returns today's curve that the first of its factors move, and their tenors.
    fn main_curve<'a>(&'a self, portfolio: &'a Portfolio) -> (&'a Curve, &'a [f64]) {
        let (market, (curve, tenors)) = (portfolio.market(), self.factors.curves().next().unwrap_or_default());
        (market.curve(self.factors.motion(market, curve).leader), tenors)
    }

    /// The main curve in these scenarios of its `generator`, on these business days.
    pub fn curves(
        &self,
        portfolio: &Portfolio,
        generator: &dyn ScenarioSource,
        scenarios: &[u64],
        days: Vec<u32>,
    ) -> KeptCurves {
        let (curve, tenors) = self.main_curve(portfolio);
        let today: Vec<f64> = tenors.iter().map(|&tenor| curve.zero_rate(tenor)).collect();
        let (mut path, mut rates) = (FactorPath::new(tenors.len(), days.clone()), Vec::new());
        for some in scenarios.chunks(LANES) {
            gather(generator, portfolio.seed(), some.iter().copied(), &mut path);
            for (lane, day) in (0..some.len()).flat_map(|lane| (0..days.len()).map(move |day| (lane, day))) {
                rates.extend(path.changes(day).iter().zip(&today).map(|(change, today)| today + change.0[lane]));
            }
        }
        KeptCurves { days, tenors: tenors.to_vec(), rates }
    }

    /// Returns the quantiles of its first few thousand scenarios.
    pub fn fan(&self, portfolio: &Portfolio, generator: &dyn ScenarioSource, horizon_days: u32) -> Vec<FanPoint> {
        let numbers: Vec<u64> = (0..self.scenarios.min(FAN_SCENARIOS)).collect();
        let KeptCurves { tenors, rates, .. } = self.curves(portfolio, generator, &numbers, vec![horizon_days]);
        let of_tenor = |(i, &tenor): (usize, &f64)| {
            let mut sorted: Vec<f64> = rates.iter().skip(i).step_by(tenors.len()).copied().collect();
            sorted.sort_by(f64::total_cmp);
            let today = self.main_curve(portfolio).0.zero_rate(tenor);
            FAN_QUANTILES.map(|quantile| FanPoint {
                tenor,
                today,
                quantile,
                rate: sorted[(quantile * sorted.len() as f64) as usize],
            })
        };
        tenors.iter().enumerate().flat_map(of_tenor).collect()
    }
}
