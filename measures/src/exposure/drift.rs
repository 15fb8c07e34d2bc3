//! Where a real-world model's mean path, and not its volatility, decides an exposure.

use ratefan_quant::market::FactorPath;
use ratefan_quant::math::simd::{LANES, Pack};
use serde::{Deserialize, Serialize};

use super::simulation::{Exposure, Party};
use crate::var::drift::mean_path;

/// It takes a sixteenth of the exposure's groups of paths, within these bounds.
const GROUPS: [u64; 2] = [12, 64];
/// A date on which values spread less than this share of their widest holds too little risk to matter.
const LEAST_SPREAD: f64 = 0.25;

/// The most that the mean path takes from one counterparty's value, and so from its exposure.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Drift {
    /// It is in the value's standard deviations, and is measured from the value on a market that stays as it is.
    pub(super) lowering: f64,
    /// The index of that date.
    pub(super) date: usize,
}

impl Exposure {
    /// Gives the values before collateral, by counterparty and then by date.
    fn values_on(&self, path: &FactorPath) -> Vec<Pack> {
        let (mut tape, dates) = (self.valuation.values(), self.reported.len());
        let mut values = vec![Pack::ZERO; self.counterparties.len() * dates];
        for (index, valued) in self.valued.list().iter().enumerate() {
            self.valuation.evaluate(index, path, &mut tape);
            if let Ok(date) = self.reported.binary_search_by_key(&valued.day, |own| own.day) {
                for (value, party) in values[date..].iter_mut().step_by(dates).zip(&self.counterparties) {
                    *value = self.value(party, index, &tape);
                }
            }
        }
        values
    }

    /// Gives each counterparty's. A collateralised one owes only what its value does within days, and has none.
    pub(super) fn drifts(&self, scenarios: u64) -> Vec<Drift> {
        let whole_groups = scenarios.div_ceil(LANES as u64);
        let groups = (whole_groups / 16).clamp(GROUPS[0], GROUPS[1]).min(whole_groups);
        let unmoved = || self.valuation.path(self.valued.list().len() - 1);
        let still = self.values_on(&unmoved());
        let mut sums = vec![[0.0; 2]; still.len()];
        let mean = mean_path((&*self.generator, self.seed), groups, unmoved(), |path| {
            for ((sums, values), still) in sums.iter_mut().zip(self.values_on(path)).zip(&still) {
                (values - *still).0.iter().for_each(|change| *sums = [sums[0] + change, sums[1] + change * change]);
            }
        });
        let count = (groups * LANES as u64) as f64;
        let figures = |(([sum, squares], drifted), still): (([f64; 2], Pack), &Pack)| {
            [still.0[0] - drifted.0[0], ((squares - sum * sum / count).max(0.0) / count).sqrt()]
        };
        let figures: Vec<[f64; 2]> = sums.into_iter().zip(self.values_on(&mean)).zip(&still).map(figures).collect();
        let largest = |(own, party): (&[[f64; 2]], &Party)| {
            let widest = own.iter().map(|[_, spread]| *spread).fold(0.0, f64::max);
            let mut sets = self.netting_sets[party.netting_sets.clone()].iter();
            let is_exposed = sets.any(|set| set.agreement.collateral.is_none_or(|own| own.threshold > 0.0));
            let dates = own.iter().enumerate().filter(|(_, [_, spread])| is_exposed && *spread > LEAST_SPREAD * widest);
            let drifts = dates.map(|(date, [lowering, spread])| Drift { lowering: lowering / spread, date });
            drifts.max_by(|a, b| a.lowering.total_cmp(&b.lowering)).unwrap_or_default()
        };
        figures.chunks(self.reported.len()).zip(&self.counterparties).map(largest).collect()
    }
}
