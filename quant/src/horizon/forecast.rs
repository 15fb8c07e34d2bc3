//! One risk on one date: its scenarios, and the portfolio's P&L in them.

use std::ops::Range;

use super::revaluer::Revaluer;
use super::tape::Values;
use super::{Proxies, Source};
use crate::portfolio::{Portfolio, ValuationError};
use crate::scenarios::{CurvePath, ScenarioModel, ScenarioSource};
use crate::simd::LANES;
use crate::spec::{ExoticSettings, RiskSettings};
use crate::time::Date;

/// Every risk draws from the same streams, so that models are compared on common random numbers.
pub(super) const PURPOSE: &str = "scenarios";
/// They give the mean path to a sixtieth of a standard deviation.
const DRIFT_GROUPS: u64 = 256;

pub struct Forecast {
    pub(super) revaluer: Revaluer,
    pub(super) generator: Box<dyn ScenarioSource + Send>,
    pub(super) seed: u64,
    pub(super) exotics: ExoticSettings,
    /// How many scenarios there are, if they are a list of what happened.
    pub(super) listed_scenarios: Option<u64>,
}

/// Fills each lane of `path` with the scenario of that number. Neighbours in one group share its simulation.
pub(super) fn gather(
    generator: &dyn ScenarioSource,
    seed: u64,
    numbers: impl Iterator<Item = u64>,
    path: &mut CurvePath,
) {
    let (mut whole, mut simulated) = (path.clone(), None);
    for (lane, number) in numbers.enumerate() {
        let (group, place) = (number / LANES as u64, number as usize % LANES);
        if simulated.replace(group) != Some(group) {
            generator.simulate(seed, PURPOSE, group, &mut whole);
        }
        for day in 0..whole.days().len() {
            path.changes_mut(day).iter_mut().zip(whole.changes(day)).for_each(|(to, from)| to.0[lane] = from.0[place]);
        }
    }
}

impl Forecast {
    pub fn new(portfolio: &Portfolio, risk: &RiskSettings, source: &Source) -> Result<Forecast, ValuationError> {
        let generator = source.generator(portfolio, risk.horizon.business_days())?;
        Ok(Forecast {
            revaluer: Revaluer::new(portfolio, risk, generator.tenors())?,
            generator,
            seed: portfolio.spec.seed,
            exotics: risk.exotics,
            listed_scenarios: source.model.as_ref().and_then(ScenarioModel::listed_scenarios),
        })
    }

    /// An unmoved path with the days that the portfolio reads.
    pub(crate) fn path(&self) -> CurvePath {
        CurvePath::new(self.generator.tenors().len(), self.revaluer.tape.days.clone())
    }

    pub fn generator(&self) -> &dyn ScenarioSource {
        self.generator.as_ref()
    }

    /// For each book and then for all, the P&L in these scenarios, which start with a group. Exotic trades are valued
    /// by `proxies`, or without them by nested simulation.
    pub fn pnl(&self, scenarios: Range<u64>, proxies: Option<&Proxies>) -> Vec<Vec<f64>> {
        let count = (scenarios.end - scenarios.start) as usize;
        let mut books: Vec<Vec<f64>> =
            (0..self.revaluer.book_count()).map(|_| Vec::with_capacity(count + LANES)).collect();
        let (mut path, mut values) = (self.path(), Values::new(&self.revaluer.tape));
        for group in scenarios.start / LANES as u64..scenarios.end.div_ceil(LANES as u64) {
            self.generator.simulate(self.seed, PURPOSE, group, &mut path);
            self.revaluer.evaluate(&path, proxies, &mut values);
            books.iter_mut().zip(self.revaluer.pnl(&values)).for_each(|(book, pnl)| book.extend(pnl.0));
        }
        books.iter_mut().for_each(|book| book.truncate(count));
        books
    }

    /// For each book and then for all, the most that rounding can add to its P&L.
    pub(crate) fn rounding(&self) -> &[f64] {
        &self.revaluer.rounding
    }

    /// What each book gains by the model's drift alone: its P&L on the mean path, less that on a curve that stays.
    /// It is zero where that is mere rounding.
    pub fn drift(&self, proxies: Option<&Proxies>) -> Vec<f64> {
        let groups =
            self.listed_scenarios.map_or(DRIFT_GROUPS, |listed| (listed / LANES as u64).clamp(1, DRIFT_GROUPS));
        let (mut path, mut mean) = (self.path(), self.path());
        for group in 0..groups {
            self.generator.simulate(self.seed, PURPOSE, group, &mut path);
            for day in 0..path.days().len() {
                for (mean, change) in mean.changes_mut(day).iter_mut().zip(path.changes(day)) {
                    *mean = *mean + change.0.iter().sum::<f64>() / (groups * LANES as u64) as f64;
                }
            }
        }
        let unmoved = self.revaluer.pnl_on(&self.path(), proxies);
        self.revaluer
            .pnl_on(&mean, proxies)
            .into_iter()
            .zip(unmoved)
            .map(|(drifted, unmoved)| drifted - unmoved)
            .zip(self.rounding())
            .map(|(gain, &rounding)| if gain.abs() > rounding { gain } else { 0.0 })
            .collect()
    }

    /// The date at the horizon, and the P&L on the curves that followed. It takes every tenor that the history has
    /// that day, so that one which the model has left out cannot hide a loss.
    pub(crate) fn realised(
        &self,
        portfolio: &Portfolio,
        risk: &RiskSettings,
    ) -> Result<(Date, Vec<f64>), ValuationError> {
        let history = portfolio.spec.market.history.as_ref().ok_or(ValuationError::NoHistory)?;
        let date = portfolio.desk.timeline.as_of;
        let tenors = history.tenors_on(date)?;
        let own = (tenors != self.generator.tenors()).then(|| Revaluer::new(portfolio, risk, &tenors)).transpose()?;
        let revaluer = own.as_ref().unwrap_or(&self.revaluer);
        let (pnl_date, path) = history.realised(date, revaluer.tape.days.clone(), &tenors)?;
        Ok((pnl_date, revaluer.pnl_on(&path, None)))
    }
}
