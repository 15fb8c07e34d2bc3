//! Deltas and vegas of what has a closed form.
//!
//! The adjoint holds whatever booking took from the curves, such as the convexity of a late payment. So each trade that
//! is not plain is also booked and valued again under one blend of all its curves' quotes. If the adjoint does not
//! foretell that, or if the trade reads a whole smile or a model, it is valued again under each bump.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use ratefan_quant::basics::Currency;
use ratefan_quant::market::{CurveId, VolKind, VolReading};
use ratefan_quant::models::lmm::Lmm;
use ratefan_quant::products::Contract;
use ratefan_quant::valuation::{ClosedFormGradient, Portfolio, Today, ValuationError};

use super::bumped::{BumpedMarket, STEP};
use super::calibration_jacobian::model_curves;
use super::curve_jacobian::CurveJacobian;
use super::{CalibrationJacobian, Sensitivities};

/// The adjoint may miss the blend by this share of the largest delta.
const TOLERANCE: f64 = 2e-5;

type Lmms = BTreeMap<Currency, Lmm>;

pub(super) struct ClosedForms<'a> {
    shared: &'a Sensitivities,
    portfolio: &'a Portfolio,
    calibration: &'a CalibrationJacobian,
    jacobians: HashMap<CurveId, CurveJacobian<'a>>,
    /// The models a step up and down a bump are kept under its index.
    lmms: HashMap<usize, [Lmms; 2]>,
}

impl<'a> ClosedForms<'a> {
    pub(super) fn new(
        shared: &'a Sensitivities,
        portfolio: &'a Portfolio,
        calibration: &'a CalibrationJacobian,
    ) -> Self {
        ClosedForms { shared, portfolio, calibration, jacobians: HashMap::default(), lmms: HashMap::default() }
    }

    /// Returns the deltas and vegas, each with the index of its bump. `contract` is all of the trade with this number
    /// that has a closed form.
    pub(super) fn of(&mut self, trade: usize, contract: &Contract) -> Result<Vec<(usize, f64)>, ValuationError> {
        let (market, gradient) = (self.portfolio.market(), ClosedFormGradient::of(self.portfolio, contract)?);
        let modelled: BTreeSet<Currency> =
            self.portfolio.model_horizons(contract).into_iter().map(|(currency, _)| currency).collect();
        let mut curves = contract.curves();
        curves.extend(
            gradient
                .points
                .iter()
                .map(|point| point.curve)
                .chain(modelled.iter().flat_map(|&currency| model_curves(market, currency))),
        );
        let quotes = self.shared.quotes_moving(curves.into_iter().flat_map(|curve| [curve, market.reference(curve)]));
        let mut vols = self.vols_read(&gradient);
        let responding = modelled.iter().flat_map(|&currency| self.calibration.of(currency).by_bump.keys().copied());
        vols.extend(responding.filter(|index| self.shared.bumps.of_vols.values().any(|own| own.contains(index))));

        let mut figures = Vec::new();
        match modelled.is_empty().then(|| self.by_adjoint(trade, contract, &gradient, &quotes)).transpose()?.flatten() {
            Some(deltas) => figures.extend(quotes.iter().map(|&index| (index, deltas[index]))),
            None => {
                for &index in &quotes {
                    figures.push((index, self.revalued(trade, contract, index, !modelled.is_empty())?));
                }
            }
        }
        for index in vols {
            let vega = match gradient.is_partial {
                true => self.revalued(trade, contract, index, !modelled.is_empty())?,
                false => self.by_surfaces(&gradient.by_vol, index)?,
            };
            figures.push((index, vega));
        }
        modelled.into_iter().try_for_each(|currency| self.add_pairs(contract, currency, &mut figures))?;
        Ok(figures)
    }

    /// The indices of the quotes behind its options.
    fn vols_read(&self, gradient: &ClosedFormGradient) -> BTreeSet<usize> {
        let (market, surfaces, mut indices) = (self.portfolio.market(), self.portfolio.surfaces(), BTreeSet::new());
        let mut points = gradient.points.clone();
        // Every caplet rests on the same quotes.
        points.dedup_by(|a, b| a.kind == VolKind::Caps && (a.curve, a.kind) == (b.curve, b.kind));
        for point in points.iter().filter(|_| !self.portfolio.spec().by_model) {
            let Some(own) = self.shared.bumps.of_vols.get(&(point.curve, point.kind)) else { continue };
            let numbers = surfaces.quotes_behind(market, (point.curve, point.kind), [point.fixing, point.tenor]);
            indices.extend(numbers.into_iter().map(|number| own.start + number));
        }
        indices
    }

    /// Returns the deltas by the index of each curve's quote, unless they fail to foretell the blend.
    fn by_adjoint(
        &mut self,
        trade: usize,
        contract: &Contract,
        gradient: &ClosedFormGradient,
        quotes: &[usize],
    ) -> Result<Option<Vec<f64>>, ValuationError> {
        let (shared, portfolio, mut deltas) = (self.shared, self.portfolio, vec![0.0; self.shared.blend.len()]);
        for of_curve in gradient.by_exponent.chunk_by(|((a, _), _), ((b, _), _)| a == b) {
            let ((curve, _), _) = of_curve[0];
            let jacobian = match self.jacobians.entry(curve) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(CurveJacobian::new(shared, portfolio, curve)?),
            };
            jacobian.add_deltas(of_curve.iter().map(|&((_, time), slope)| (time, slope)), &mut deltas);
        }
        let follows = |((curve, reading), _): &((CurveId, VolReading), f64)| {
            portfolio.surfaces().follows_curves(portfolio.market(), *curve, reading)
        };
        let following: Vec<_> = gradient.by_vol.iter().copied().filter(follows).collect();
        for &index in quotes.iter().filter(|_| !following.is_empty()) {
            deltas[index] += self.by_surfaces(&following, index)?;
        }
        if contract.is_plain() {
            return Ok(Some(deltas));
        }
        let foretold: f64 = quotes.iter().map(|&index| deltas[index] * shared.blend[index]).sum();
        let largest = deltas.iter().fold(0.0, |most: f64, delta| most.max(delta.abs()));
        let miss = self.revalued(trade, contract, shared.blended(), false)? - foretold;
        Ok((miss.abs() <= TOLERANCE * largest).then_some(deltas))
    }

    /// Finds a derivative through the change that a bump makes to each of these volatilities.
    fn by_surfaces(&self, by_vol: &[((CurveId, VolReading), f64)], index: usize) -> Result<f64, ValuationError> {
        let [up, down] = self.shared.bumped_markets(self.portfolio, index)?.each_ref().map(|bumped| {
            let market = bumped.market(self.portfolio);
            by_vol
                .iter()
                .map(|((curve, reading), slope)| slope * bumped.surfaces.read(market, *curve, reading))
                .sum::<f64>()
        });
        Ok((up - down) / (2.0 * STEP))
    }

    /// Finds a derivative by valuing the trade a step up and a step down, with the models moved too if it
    /// `is_modelled`.
    fn revalued(
        &mut self,
        trade: usize,
        contract: &Contract,
        index: usize,
        is_modelled: bool,
    ) -> Result<f64, ValuationError> {
        let (portfolio, markets) = (self.portfolio, self.shared.bumped_markets(self.portfolio, index)?);
        if is_modelled && !self.lmms.contains_key(&index) {
            let moved = |bumped: &BumpedMarket, units: f64| -> Result<Lmms, ValuationError> {
                let moved = |&currency: &Currency| {
                    let on = (bumped.market(portfolio), currency);
                    Ok((currency, self.calibration.of(currency).moved(portfolio.lmm(currency)?, on, index, units)?))
                };
                portfolio.modelled_currencies().iter().map(moved).collect()
            };
            self.lmms.insert(index, [moved(&markets[0], STEP)?, moved(&markets[1], -STEP)?]);
        }
        let value = |side: usize| {
            let (market, lmms) =
                (markets[side].market(portfolio), self.lmms.get(&index).map_or(portfolio.lmms(), |both| &both[side]));
            let is_todays = std::ptr::eq(market, portfolio.market());
            let rebooked = (!is_todays).then(|| portfolio.rebooked(trade, market, &contract.struck)).transpose()?;
            let mut today = Today::on(portfolio.volatilities_on(market, &markets[side].surfaces, lmms));
            Ok::<f64, ValuationError>(today.contract(rebooked.as_ref().unwrap_or(contract), |_| true)?)
        };
        Ok((value(0)? - value(1)?) / (2.0 * STEP))
    }

    /// Adds what each bump does through the skew and the correlation of the currency's model.
    fn add_pairs(
        &self,
        contract: &Contract,
        currency: Currency,
        figures: &mut [(usize, f64)],
    ) -> Result<(), ValuationError> {
        let (portfolio, calibration) = (self.portfolio, self.calibration.of(currency));
        let value = |lmm: &Lmm| {
            let mut lmms = portfolio.lmms().clone();
            lmms.insert(currency, lmm.clone());
            Today::on(portfolio.volatilities_on(portfolio.market(), portfolio.surfaces(), &lmms))
                .contract(contract, |_| true)
        };
        for (pair, [up, down]) in calibration.moving_pairs() {
            let gain = value(up)? - value(down)?;
            figures.iter_mut().for_each(|(index, figure)| *figure += gain * calibration.along(*index, pair));
        }
        Ok(())
    }
}
