//! How far the proxies of exotic trades are from values that the LMM gives on the same paths.

use std::collections::BTreeSet;

use ratefan_quant::math::simd::{LANES, Pack};
use ratefan_quant::pricing::{FullRevaluation, PricingSettings};
use ratefan_quant::valuation::{Portfolio, ValuationError};
use serde::{Deserialize, Serialize};

use super::FittedExposure;
use super::simulation::Exposure;
use crate::var::SCENARIO_STREAMS;

/// At most so many dates are audited, each on the first group of paths.
const DATES: usize = 4;
/// A value and its exercise rule take so many paths. Their noise is small beside what rates do over months.
const PATHS: u64 = 1024;
const EXERCISE_PATHS: u32 = 2048;

/// One counterparty's errors on one date.
#[derive(Serialize, Deserialize)]
pub(super) struct ProxyError {
    pub(super) set: usize,
    pub(super) years: f64,
    pub(super) rms: f64,
    pub(super) largest: f64,
    pub(super) value_std_dev: f64,
}

impl FittedExposure {
    pub(super) fn audited_paths(&self) -> usize {
        self.scenarios.min(LANES as u64) as usize
    }

    /// Returns the indices of the dates to audit. They lie closer together early on, when most options are still alive.
    pub(super) fn audited_dates(&self) -> BTreeSet<usize> {
        (0..DATES).map(|halvings| (self.dates.len() - 1).div_ceil(2 << halvings)).collect()
    }
}

impl Exposure {
    /// Returns the errors on the date with this index, for each counterparty that has an exotic trade then.
    pub(super) fn audit(
        &self,
        (portfolio, pricing): (&Portfolio, &PricingSettings),
        fitted: &FittedExposure,
        date: usize,
    ) -> Result<Vec<ProxyError>, ValuationError> {
        let (valuation, years) = (&self.valuation, fitted.dates[date].years);
        let index = fitted.valued_days.partition_point(|&day| day < fitted.dates[date].day);
        let (mut path, mut values) = (valuation.path(fitted.valued_days.len() - 1), valuation.values());
        self.generator.simulate(self.seed, SCENARIO_STREAMS, 0, &mut path);
        (0..=index).for_each(|earlier| valuation.evaluate(earlier, &path, &mut values));

        let owner = |group: usize| self.counterparties.partition_point(|own| own.netting_sets.end <= group);
        let (sets, lanes) = (BTreeSet::from_iter(valuation.exotic_groups(index).map(owner)), fitted.audited_paths());
        let by_proxy: Vec<Pack> =
            sets.iter().map(|&set| self.value(&self.counterparties[set], index, &values)).collect();
        let in_full = FullRevaluation::new(portfolio, pricing, &self.layout).rough(PATHS, EXERCISE_PATHS);
        in_full.revalue(valuation, index, &path, &mut values, lanes)?;
        let rms =
            |values: Pack| (values.0[..lanes].iter().map(|value| value * value).sum::<f64>() / lanes as f64).sqrt();
        let of_set = |(set, by_proxy): (usize, Pack)| {
            let full = self.value(&self.counterparties[set], index, &values);
            let (errors, mean) = (by_proxy - full, full.0[..lanes].iter().sum::<f64>() / lanes as f64);
            let largest = errors.0[..lanes].iter().fold(0.0, |most: f64, error| most.max(error.abs()));
            ProxyError { set, years, rms: rms(errors), largest, value_std_dev: rms(full - mean) }
        };
        Ok(sets.into_iter().zip(by_proxy).map(of_set).collect())
    }
}
