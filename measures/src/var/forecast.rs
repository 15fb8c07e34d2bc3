//! One risk on one date: its scenarios, and the portfolio's P&L in them.

use std::ops::Range;

use ratefan_quant::basics::Ageing;
use ratefan_quant::market::{FactorLayout, FactorPath};
use ratefan_quant::math::simd::LANES;
use ratefan_quant::models::scenarios::{ScenarioModel, ScenarioSource};
use ratefan_quant::valuation::{Anchors, Portfolio, Revaluer, ValuationError};

use super::dependencies::Underlyings;
use super::drift::mean_path;
use super::fitted_model::SCENARIO_STREAMS;
use super::{FittedModel, RiskSettings};

/// They give the mean path to a sixtieth of a standard deviation.
const DRIFT_GROUPS: u64 = 256;

pub struct Forecast {
    pub(super) revaluer: Revaluer,
    pub(super) factors: FactorLayout,
    pub(super) depends_on: Underlyings,
    pub(super) generator: Box<dyn ScenarioSource + Send>,
    pub(super) seed: u64,
    /// How many scenarios there are, if they are a list of what happened.
    pub(super) listed_scenarios: Option<u64>,
}

/// Fills each lane of `path` with the scenario of that number. Neighbours in one group share its simulation.
pub(super) fn gather(
    generator: &dyn ScenarioSource,
    seed: u64,
    numbers: impl Iterator<Item = u64>,
    path: &mut FactorPath,
) {
    let (mut whole, mut simulated) = (path.clone(), None);
    for (lane, number) in numbers.enumerate() {
        let (group, index) = (number / LANES as u64, number as usize % LANES);
        if simulated.replace(group) != Some(group) {
            generator.simulate(seed, SCENARIO_STREAMS, group, &mut whole);
        }
        for day in 0..whole.days().len() {
            path.changes_mut(day).iter_mut().zip(whole.changes(day)).for_each(|(to, from)| to.0[lane] = from.0[index]);
        }
    }
}

/// Records all the portfolio's trades.
pub(super) fn revaluer(
    portfolio: &Portfolio,
    (risk, anchors): (&RiskSettings, &Anchors),
    layout: &FactorLayout,
    ageing: Ageing,
) -> Result<Revaluer, ValuationError> {
    Revaluer::new(portfolio, 0..portfolio.trades().len(), layout, ageing, (anchors, risk.inner_paths))
}

impl Forecast {
    pub fn new(
        portfolio: &Portfolio,
        risk: &RiskSettings,
        model: &FittedModel,
        anchors: &Anchors,
    ) -> Result<Forecast, ValuationError> {
        let generator = model.generator(portfolio, risk.horizon.business_days())?;
        Ok(Forecast {
            revaluer: revaluer(
                portfolio,
                (risk, anchors),
                &model.factors,
                portfolio.market().timeline().over(risk.horizon),
            )?,
            factors: model.factors.clone(),
            depends_on: model.depends_on.clone(),
            generator,
            seed: portfolio.seed(),
            listed_scenarios: model.model.as_ref().and_then(ScenarioModel::listed_scenarios),
        })
    }

    /// An unmoved path with the days that the portfolio reads.
    pub(crate) fn path(&self) -> FactorPath {
        self.revaluer.path()
    }

    pub fn generator(&self) -> &dyn ScenarioSource {
        self.generator.as_ref()
    }

    /// Returns the P&L of each node in these scenarios, which start with a group. Exotic trades are
    /// valued by their proxies.
    pub fn pnl(&self, scenarios: Range<u64>) -> Vec<Vec<f64>> {
        self.pnl_of(scenarios, |group, path| self.generator.simulate(self.seed, SCENARIO_STREAMS, group, path))
    }

    /// Returns the P&L on the paths that `simulate` gives each group.
    pub(super) fn pnl_of(&self, scenarios: Range<u64>, simulate: impl Fn(u64, &mut FactorPath)) -> Vec<Vec<f64>> {
        let count = (scenarios.end - scenarios.start) as usize;
        let mut nodes: Vec<Vec<f64>> =
            (0..self.revaluer.nodes.count()).map(|_| Vec::with_capacity(count + LANES)).collect();
        let (mut path, mut values) = (self.path(), self.revaluer.values());
        for group in scenarios.start / LANES as u64..scenarios.end.div_ceil(LANES as u64) {
            simulate(group, &mut path);
            self.revaluer.evaluate(&path, &mut values);
            nodes
                .iter_mut()
                .zip(self.revaluer.pnl(&values, &self.revaluer.today))
                .for_each(|(node, pnl)| node.extend(pnl.0));
        }
        nodes.iter_mut().for_each(|node| node.truncate(count));
        nodes
    }

    /// Returns, for each node, the most that rounding can add to its P&L.
    pub(crate) fn rounding(&self) -> &[f64] {
        &self.revaluer.rounding
    }

    /// Returns how many groups of scenarios there are to sample, up to the `most` that are wanted.
    pub(super) fn whole_groups(&self, most: u64) -> u64 {
        self.listed_scenarios.map_or(most, |listed| (listed / LANES as u64).clamp(1, most))
    }

    /// What each node gains by the model's drift alone: its P&L on the mean path, less that on a curve that stays.
    /// Each comes with the most that rounding can add to its P&L.
    pub fn drift(&self) -> Vec<[f64; 2]> {
        let mean = mean_path((self.generator(), self.seed), self.whole_groups(DRIFT_GROUPS), self.path(), |_| ());
        let unmoved = self.revaluer.pnl_on(&self.path());
        self.revaluer
            .pnl_on(&mean)
            .into_iter()
            .zip(unmoved)
            .map(|(drifted, unmoved)| drifted - unmoved)
            .zip(self.rounding())
            .map(|(gain, &rounding)| [gain, rounding])
            .collect()
    }
}
