//! The paths of all the currencies and their exchange rates.

use std::collections::BTreeMap;
use std::ops::Range;

use super::CrossCurrency;
use super::factors::directions;
use crate::market::{FactorLayout, FactorPath, Family, Market, MarketError, Pillars};
use crate::math::random::Stream;
use crate::math::simd::{Mixed, Pack, Singles};
use crate::models::lmm::grid::SAME_TIME;
use crate::models::lmm::{Lmm, LmmScenarios};
use crate::models::scenarios::ScenarioSource;

pub struct CrossCurrencyPaths {
    /// The run's own comes first. All have the same steps, as far as their models go.
    currencies: Vec<Own>,
    roots: Vec<Vec<f64>>,
    /// Each currency has its tenors, and then the deflator if it is the run's, or else its exchange rate.
    pub layout: FactorLayout,
}

struct Own {
    paths: LmmScenarios,
    name: String,
    /// Its tenors, with the column after them.
    columns: Range<usize>,
    /// Each period has the directions of the level and the slope.
    directions: Vec<[Vec<f64>; 2]>,
    /// This is the driver of its exchange rate, with that one's correlations with its level and its slope.
    driver: (usize, [f64; 2]),
    /// Each step has the deviation of ln Y. At home all are zero.
    deviations: Vec<f64>,
    /// Today and each step's end have what the cross-currency basis adds to ln X, which so has the market's forwards.
    bases: Vec<f64>,
}

impl CrossCurrency {
    /// `lmms` are those of its currencies. The paths can be read on these `days`, each with its time.
    pub fn paths(
        &self,
        market: &Market,
        lmms: &[&Lmm],
        days: &[(u32, f64)],
    ) -> Result<CrossCurrencyPaths, MarketError> {
        let days = &days[..days.partition_point(|day| day.1 < lmms[0].grid.end() + SAME_TIME)];
        let times = lmms.iter().flat_map(|lmm| lmm.grid.times.iter().copied());
        let times: Vec<f64> = times.chain(self.volatilities.iter().flat_map(|own| own.times())).collect();
        let (mut layout, mut currencies) = (FactorLayout::default(), Vec::new());
        for (index, (&currency, lmm)) in self.currencies.iter().zip(lmms).enumerate() {
            let (paths, volatility) =
                (LmmScenarios::through(lmm, days, &times), index.checked_sub(1).map(|own| &self.volatilities[own]));
            let first = layout
                .push(Family::ZeroRates(market.discount_curve(currency)?), Pillars::of_tenors(paths.tenors().to_vec()));
            let last = layout.push(
                if index == 0 { Family::Deflator(currency) } else { Family::ExchangeRate(currency) },
                Pillars::default(),
            );
            let driver = self.correlation.of_exchange_rate(index);
            let basis = |time: f64| {
                market.forward_premium(currency, time)
                    - libm::log(lmm.grid.discount(time) / lmms[0].grid.discount(time))
            };
            currencies.push(Own {
                bases: [0.0].into_iter().chain(paths.steps.list.iter().map(|step| basis(step.end))).collect(),
                name: currency.to_string(),
                columns: first..last + 1,
                directions: (0..lmm.grid.len()).map(|period| directions(lmm, period)).collect(),
                driver: (driver, [0, 1].map(|own| self.correlation.between(driver, 2 * index + own))),
                deviations: paths
                    .steps
                    .list
                    .iter()
                    .map(|step| volatility.map_or(0.0, |own| own.over([step.start, step.end])))
                    .collect(),
                paths,
            });
        }
        Ok(CrossCurrencyPaths { currencies, roots: self.correlation.roots.clone(), layout })
    }
}

impl CrossCurrencyPaths {
    /// On each day it works out only so many tenors as `read` gives for a currency's columns.
    pub fn reading(mut self, read: impl Fn(Range<usize>) -> BTreeMap<u32, usize>) -> CrossCurrencyPaths {
        self.currencies.iter_mut().for_each(|own| own.paths.read_only(&read(own.columns.start..own.columns.end - 1)));
        self
    }

    /// Returns the correlated normals, by step and then by driver.
    fn drivers(&self, stream: &mut Stream) -> Vec<Pack> {
        let mut normals = vec![Pack::ZERO; self.roots.len() * self.currencies[0].deviations.len()];
        stream.fill_normals(&mut normals);
        let driver = |root: &[f64], own: &[Pack]| {
            root.iter().zip(own).fold(Pack::ZERO, |sum, (&weight, &normal)| sum + normal * weight)
        };
        normals.chunks(self.roots.len()).flat_map(|own| self.roots.iter().map(move |root| driver(root, own))).collect()
    }
}

/// Makes the part of `normals` that lies in a `direction` equal to `wanted`.
fn replace(normals: &mut [Singles], direction: &[f64], wanted: Pack) {
    let part =
        normals.iter().zip(direction).fold(Pack::ZERO, |sum, (normal, &weight)| sum + Pack::widen(normal) * weight);
    for (normal, &weight) in normals.iter_mut().zip(direction) {
        *normal = (Pack::widen(normal) + (wanted - part) * weight).narrow();
    }
}

impl ScenarioSource for CrossCurrencyPaths {
    fn tenors(&self) -> &[f64] {
        self.currencies[0].paths.tenors()
    }

    fn simulate(&self, seed: u64, purpose: &str, group: u64, path: &mut FactorPath) {
        let drivers = self.drivers(&mut Stream::new(seed, &format!("{purpose}/drivers"), group));
        let deflator = self.currencies[0].columns.end - 1;
        for (index, own) in self.currencies.iter().enumerate() {
            let (steps, (driver, correlations)) = (&own.paths.steps, own.driver);
            let mut normals = own.paths.normals(seed, &format!("{purpose}/{}", own.name), group);
            let mut log_densities = vec![Pack::ZERO];
            let by_step = normals.chunks_mut(steps.factors()).zip(drivers.chunks(self.roots.len()));
            for (((normals, drivers), step), &deviation) in by_step.zip(&steps.list).zip(&own.deviations) {
                for (side, direction) in own.directions[step.period].iter().enumerate() {
                    replace(normals, direction, drivers[2 * index + side] - deviation * correlations[side]);
                }
                let before = log_densities[log_densities.len() - 1];
                log_densities.push(before + drivers[driver] * deviation - 0.5 * deviation * deviation);
            }
            own.paths.follow(&normals, path, own.columns.clone());
            // X = X(0) Y B_d / B_f, and the last column has ln(1/B_f) so far.
            for day in (0..path.days().len()).filter(|_| index > 0) {
                let taken = own.paths.steps_taken(path.days()[day]);
                let changes = path.changes_mut(day);
                changes[own.columns.end - 1] += log_densities[taken] - changes[deflator] + own.bases[taken];
            }
        }
    }
}
