//! Sensitivities of options without a closed form, from the adjoints of their paths, with their exercise rules held.

use std::collections::BTreeMap;

use ratefan_quant::basics::{Currency, Horizon};
use ratefan_quant::market::{FactorLayout, Market, Surfaces};
use ratefan_quant::models::lmm::Lmm;
use ratefan_quant::pricing::{Exotics, Gradient, PathBlock, Pricer, PricingSettings, Refit, Vanillas};
use ratefan_quant::products::Contract;
use ratefan_quant::valuation::{Entry, Portfolio, Revaluer, ValuationError};

use super::bumped::STEP;
use super::bumps::{Bump, PERCENT};
use super::calibration_jacobian::{ModelJacobian, model_curves};
use super::figure::{BATCHES, Figure};
use super::{CalibrationJacobian, Sensitivities};

/// Gamma is the change in the parallel delta over so many basis points each way: over one, it would be noise.
const GAMMA_BUMP_SIZE: f64 = 25.0;
/// Each of those deltas takes one in so many paths.
const GAMMA_THINNING: u64 = 4;

/// Theta takes so many paths for the proxy of an option on fixings.
const INNER_PATHS: u32 = 4096;

type Batches = [f64; BATCHES];

/// The options of some trades in one currency.
pub(super) struct Simulated<'a> {
    shared: &'a Sensitivities,
    portfolio: &'a Portfolio,
    calibration: &'a ModelJacobian,
    pricing: PricingSettings,
    currency: Currency,
    /// Each trade has its number, and its option as a contract.
    options: &'a [(usize, Contract)],
}

fn batches(of_batch: impl IntoIterator<Item = f64>) -> Batches {
    let mut of_batch = of_batch.into_iter();
    std::array::from_fn(|_| of_batch.next().unwrap_or(0.0))
}

/// Turns a list for each batch into one for each option.
fn by_option<T>(by_batch: impl Iterator<Item = Vec<T>>, options: usize) -> Vec<Vec<T>> {
    let mut by_option: Vec<Vec<T>> = (0..options).map(|_| Vec::new()).collect();
    by_batch.for_each(|batch| by_option.iter_mut().zip(batch).for_each(|(own, one)| own.push(one)));
    by_option
}

impl<'a> Simulated<'a> {
    pub(super) fn new(
        (shared, calibration): (&'a Sensitivities, &'a CalibrationJacobian),
        portfolio: &'a Portfolio,
        pricing: &PricingSettings,
        currency: Currency,
        options: &'a [(usize, Contract)],
    ) -> Self {
        let pricing = pricing.by_sobol(pricing.paths);
        Simulated { shared, portfolio, calibration: calibration.of(currency), pricing, currency, options }
    }

    /// Returns the figures by option, and then by the index of the bump.
    pub(super) fn figures(&self) -> Result<Vec<BTreeMap<usize, Figure>>, ValuationError> {
        let (market, paths) = (self.portfolio.market(), self.shared.settings.paths);
        let gradients = self.gradients(self.portfolio, paths)?;
        let mut pairs = Vec::new();
        for (pair, [up, down]) in self.calibration.moving_pairs() {
            pairs.push((pair, [self.values_under(up)?, self.values_under(down)?]));
        }
        let index_of = |wanted: Bump| self.shared.bumps.list.iter().position(|&bump| bump == wanted);
        let (parallel, mut all) = (index_of(Bump::Parallel(self.currency)), Vec::new());
        for (option, (gradients, (_, contract))) in gradients.iter().zip(self.options).enumerate() {
            let (mut curves, mut figures) = (contract.curves(), BTreeMap::<usize, Batches>::new());
            curves.extend(model_curves(market, self.currency));
            let rates = self.shared.rates_moving(market, &curves).into_iter().filter(|&index| Some(index) != parallel);
            for index in rates.chain(self.shared.spread_moving(contract)) {
                let [up, _] = self.shared.bumped_markets(self.portfolio, index)?;
                let moved = (up.market(self.portfolio), &up.surfaces);
                figures.insert(index, self.by_curves(option, gradients, self.portfolio, moved)?);
            }
            figures.extend(self.by_adjusters(contract, gradients)?);
            for (&index, response) in self.calibration.by_bump.iter().filter(|&(&index, _)| Some(index) != parallel) {
                for (batch, figure) in figures.entry(index).or_default().iter_mut().enumerate() {
                    *figure += gradients[batch].by_volatilities(&response.log_vols);
                    for (pair, [up, down]) in &pairs {
                        *figure += (up[option][batch] - down[option][batch]) * self.calibration.along(index, *pair);
                    }
                }
            }
            let by_exchange_rate = batches(gradients.iter().map(|gradient| gradient.value * PERCENT));
            figures.extend(index_of(Bump::Fx(self.currency)).map(|index| (index, by_exchange_rate)));
            all.push(figures);
        }
        for (index, figures) in
            [(parallel, self.gammas(parallel.unwrap_or_default())?), (index_of(Bump::Day), self.thetas()?)]
        {
            all.iter_mut().zip(figures).for_each(|(own, figure)| own.extend(index.zip(Some(figure))));
        }
        Ok(all
            .into_iter()
            .map(|figures| figures.into_iter().map(|(index, own)| (index, Figure::of_batches(own))).collect())
            .collect())
    }

    fn booked_on(&self, option: usize, market: &Market) -> Result<Contract, ValuationError> {
        let (trade, contract) = &self.options[option];
        Ok(self.portfolio.rebooked(*trade, market, &contract.struck)?.take_exotic().unwrap_or_default())
    }

    fn pricer(&self, on: &Portfolio) -> Result<Pricer, ValuationError> {
        let contracts: Vec<Contract> =
            (0..self.options.len()).map(|option| self.booked_on(option, on.market())).collect::<Result<_, _>>()?;
        Pricer::of(on, &self.pricing, contracts)
    }

    fn blocks(paths: u64) -> impl Iterator<Item = PathBlock> {
        (0..BATCHES as u32).map(move |batch| PathBlock::first(batch, paths / BATCHES as u64))
    }

    /// Returns the gradients by option, and then by batch.
    fn gradients(&self, on: &Portfolio, paths: u64) -> Result<Vec<Vec<Gradient>>, ValuationError> {
        let pricer = self.pricer(on)?;
        Ok(by_option(Self::blocks(paths).map(|block| pricer.gradients(&block)), self.options.len()))
    }

    /// Returns the values under another model of today's market, by option and then by batch.
    fn values_under(&self, lmm: &Lmm) -> Result<Vec<Vec<f64>>, ValuationError> {
        let on = Portfolio::elsewhere(self.portfolio.spec(), self.portfolio.market().clone());
        let pricer = self.pricer(&on.with_model(self.currency, lmm.clone()))?;
        let means = |block| pricer.simulate(&block).into_iter().map(|moments| moments.mean).collect();
        Ok(by_option(Self::blocks(self.shared.settings.paths).map(means), self.options.len()))
    }

    /// Returns the gain for one unit of a bump. `moved` is a step along it from the market that the `gradients` were
    /// found `on`.
    fn by_curves(
        &self,
        option: usize,
        gradients: &[Gradient],
        on: &Portfolio,
        moved: (&Market, &Surfaces),
    ) -> Result<Batches, ValuationError> {
        let changes = Gradient::changes(gradients, on, moved, &self.booked_on(option, moved.0)?);
        let id = || self.portfolio.trades()[self.options[option].0].id.clone();
        Ok(batches(
            changes.ok_or_else(|| ValuationError::NoDerivative { id: id() })?.into_iter().map(|change| change / STEP),
        ))
    }

    /// Returns the vegas that come through the market's prices of the option's own vanillas, by the index of the bump.
    fn by_adjusters(
        &self,
        contract: &Contract,
        gradients: &[Gradient],
    ) -> Result<Vec<(usize, Batches)>, ValuationError> {
        let (vanillas, mut vegas) = (Vanillas::of(self.portfolio, contract)?, Vec::new());
        for (file, number) in vanillas.quotes(self.portfolio) {
            let Some(index) = self.shared.bumps.of_vols.get(&file).map(|own| own.start + number) else { continue };
            let bumped = self.shared.bumped_markets(self.portfolio, index)?.each_ref();
            let [up, down] = bumped.map(|own| vanillas.changes(self.portfolio, gradients, &own.surfaces));
            vegas.push((index, batches(up.into_iter().zip(down).map(|(up, down)| (up - down) / (2.0 * STEP)))));
        }
        Ok(vegas)
    }

    /// `index` is that of the currency's parallel move.
    fn gammas(&self, index: usize) -> Result<Vec<Batches>, ValuationError> {
        let (today, mut gammas) = (self.portfolio.market(), vec![Batches::default(); self.options.len()]);
        let moved =
            |units: f64| Bump::Parallel(self.currency).moves(today, units).unwrap_or_default().applied_to(today);
        let log_vols = self.calibration.by_bump.get(&index).map_or(&[][..], |response| &response.log_vols);
        for units in [GAMMA_BUMP_SIZE, -GAMMA_BUMP_SIZE] {
            let (market, nudged) = (moved(units), moved(units + STEP));
            let lmm =
                self.calibration.moved(self.portfolio.lmm(self.currency)?, (&market, self.currency), index, units)?;
            let on = Portfolio::elsewhere(self.portfolio.spec(), market).with_model(self.currency, lmm);
            let surfaces = on.surfaces().on_other_curves(on.market());
            for (option, gradients) in
                self.gradients(&on, self.shared.settings.paths / GAMMA_THINNING)?.iter().enumerate()
            {
                let by_curves = self.by_curves(option, gradients, &on, (&nudged, &surfaces))?;
                for ((gamma, by_curves), gradient) in gammas[option].iter_mut().zip(by_curves).zip(gradients) {
                    *gamma += (by_curves + gradient.by_volatilities(log_vols)) / (2.0 * units);
                }
            }
        }
        Ok(gammas)
    }

    /// Theta is the carry that scenarios have. It comes from the proxy, so all batches have the same.
    fn thetas(&self) -> Result<Vec<Batches>, ValuationError> {
        let (portfolio, factors) = (self.portfolio, FactorLayout::default());
        let exotics =
            Exotics { currency: self.currency, trades: self.options.iter().map(|(trade, _)| *trade).collect() };
        let anchors = exotics.anchors(portfolio, &self.pricing, INNER_PATHS, (&Refit::default(), &factors))?;
        let entries = exotics.trades.iter().enumerate().map(|(option, trade)| {
            Ok(Entry { contract: self.booked_on(option, portfolio.market())?, group: 0, anchor: anchors.get(trade) })
        });
        let one_day = portfolio.market().timeline().over(Horizon::ONE_DAY);
        let carry = Revaluer::of(portfolio, entries, &factors, one_day, INNER_PATHS)?.carry();
        Ok(carry.into_iter().map(|theta| [theta; BATCHES]).collect())
    }
}
