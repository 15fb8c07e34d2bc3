//! Deltas and vegas of what has a closed form.
//!
//! The adjoint holds whatever booking took from the curves, such as the convexity of a late payment. So each trade that
//! is not plain is also booked and valued again under one blend of all its curves' quotes. If the adjoint does not
//! foretell that, or if the trade reads a whole smile or a model, it is valued again under each bump.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::curve_jacobian::CurveJacobian;
use super::responses::model_curves;
use super::scenes::{STEP, Scene};
use super::{Responses, Sensitivities};
use crate::basics::Currency;
use crate::market::{CurveId, VolKind, VolReading};
use crate::models::lmm::Lmm;
use crate::products::Contract;
use crate::valuation::{Portfolio, Slopes, Today, ValuationError};

/// By this share of the largest delta the adjoint may miss the blend.
const TOLERANCE: f64 = 2e-5;

type Lmms = BTreeMap<Currency, Lmm>;

pub(super) struct ClosedForms<'a> {
    shared: &'a Sensitivities,
    portfolio: &'a Portfolio,
    responses: &'a Responses,
    jacobians: HashMap<CurveId, CurveJacobian<'a>>,
    /// By the place of a bump, the models a step up and down.
    lmms: HashMap<usize, [Lmms; 2]>,
}

impl<'a> ClosedForms<'a> {
    pub(super) fn new(shared: &'a Sensitivities, portfolio: &'a Portfolio, responses: &'a Responses) -> Self {
        ClosedForms { shared, portfolio, responses, jacobians: HashMap::default(), lmms: HashMap::default() }
    }

    /// Each with the place of its bump. `contract` is all of the trade with this number that has a closed form.
    pub(super) fn of(&mut self, trade: usize, contract: &Contract) -> Result<Vec<(usize, f64)>, ValuationError> {
        let (market, slopes) = (self.portfolio.market(), Slopes::of(self.portfolio, contract)?);
        let modelled: BTreeSet<Currency> =
            self.portfolio.model_reaches(contract).into_iter().map(|(currency, _)| currency).collect();
        let mut curves = contract.curves();
        curves.extend(
            slopes
                .points
                .iter()
                .map(|point| point.curve)
                .chain(modelled.iter().flat_map(|&currency| model_curves(market, currency))),
        );
        let quotes = self.shared.quotes_moving(curves.into_iter().flat_map(|curve| [curve, market.reference(curve)]));
        let mut vols = self.vols_read(&slopes);
        let responding = modelled.iter().flat_map(|&currency| self.responses.of(currency).by_bump.keys().copied());
        vols.extend(responding.filter(|place| self.shared.bumps.of_vols.values().any(|own| own.contains(place))));

        let mut figures = Vec::new();
        match modelled.is_empty().then(|| self.by_adjoint(trade, contract, &slopes, &quotes)).transpose()?.flatten() {
            Some(deltas) => figures.extend(quotes.iter().map(|&place| (place, deltas[place]))),
            None => {
                for &place in &quotes {
                    figures.push((place, self.revalued(trade, contract, place, !modelled.is_empty())?));
                }
            }
        }
        for place in vols {
            let vega = match slopes.is_partial {
                true => self.revalued(trade, contract, place, !modelled.is_empty())?,
                false => self.by_surfaces(&slopes.by_vol, place)?,
            };
            figures.push((place, vega));
        }
        modelled.into_iter().try_for_each(|currency| self.add_pairs(contract, currency, &mut figures))?;
        Ok(figures)
    }

    /// The places of the quotes behind its options.
    fn vols_read(&self, slopes: &Slopes) -> BTreeSet<usize> {
        let (market, surfaces, mut places) = (self.portfolio.market(), self.portfolio.surfaces(), BTreeSet::new());
        let mut points = slopes.points.clone();
        // Every caplet rests on the same quotes.
        points.dedup_by(|a, b| a.kind == VolKind::Caps && (a.curve, a.kind) == (b.curve, b.kind));
        for point in points.iter().filter(|_| !self.portfolio.spec().by_model) {
            let Some(own) = self.shared.bumps.of_vols.get(&(point.curve, point.kind)) else { continue };
            let numbers = surfaces.quotes_behind(market, (point.curve, point.kind), [point.fixing, point.tenor]);
            places.extend(numbers.into_iter().map(|number| own.start + number));
        }
        places
    }

    /// By the place of each curve's quote. None if they fail to foretell the blend.
    fn by_adjoint(
        &mut self,
        trade: usize,
        contract: &Contract,
        slopes: &Slopes,
        quotes: &[usize],
    ) -> Result<Option<Vec<f64>>, ValuationError> {
        let (shared, portfolio, mut deltas) = (self.shared, self.portfolio, vec![0.0; self.shared.blend.len()]);
        for of_curve in slopes.by_exponent.chunk_by(|((a, _), _), ((b, _), _)| a == b) {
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
        let following: Vec<_> = slopes.by_vol.iter().copied().filter(follows).collect();
        for &place in quotes.iter().filter(|_| !following.is_empty()) {
            deltas[place] += self.by_surfaces(&following, place)?;
        }
        if contract.is_plain() {
            return Ok(Some(deltas));
        }
        let foretold: f64 = quotes.iter().map(|&place| deltas[place] * shared.blend[place]).sum();
        let largest = deltas.iter().fold(0.0, |most: f64, delta| most.max(delta.abs()));
        let miss = self.revalued(trade, contract, shared.blended(), false)? - foretold;
        Ok((miss.abs() <= TOLERANCE * largest).then_some(deltas))
    }

    /// Through the change that a bump makes to each of these volatilities.
    fn by_surfaces(&self, by_vol: &[((CurveId, VolReading), f64)], place: usize) -> Result<f64, ValuationError> {
        let [up, down] = self.shared.scenes(self.portfolio, place)?.each_ref().map(|scene| {
            let market = scene.market(self.portfolio);
            by_vol
                .iter()
                .map(|((curve, reading), slope)| slope * scene.surfaces.read(market, *curve, reading))
                .sum::<f64>()
        });
        Ok((up - down) / (2.0 * STEP))
    }

    /// By valuing it a step up and a step down, with the models moved too if it `is_modelled`.
    fn revalued(
        &mut self,
        trade: usize,
        contract: &Contract,
        place: usize,
        is_modelled: bool,
    ) -> Result<f64, ValuationError> {
        let (portfolio, scenes) = (self.portfolio, self.shared.scenes(self.portfolio, place)?);
        if is_modelled && !self.lmms.contains_key(&place) {
            let moved = |scene: &Scene, units: f64| -> Result<Lmms, ValuationError> {
                let moved = |&currency: &Currency| {
                    let on = (scene.market(portfolio), currency);
                    Ok((currency, self.responses.of(currency).moved(portfolio.lmm(currency)?, on, place, units)?))
                };
                portfolio.modelled_currencies().iter().map(moved).collect()
            };
            self.lmms.insert(place, [moved(&scenes[0], STEP)?, moved(&scenes[1], -STEP)?]);
        }
        let value = |side: usize| {
            let (market, lmms) =
                (scenes[side].market(portfolio), self.lmms.get(&place).map_or(portfolio.lmms(), |both| &both[side]));
            let is_todays = std::ptr::eq(market, portfolio.market());
            let rebooked = (!is_todays).then(|| portfolio.rebooked(trade, market, &contract.struck)).transpose()?;
            let mut today = Today::on(portfolio.volatilities_on(market, &scenes[side].surfaces, lmms));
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
        let (portfolio, responses) = (self.portfolio, self.responses.of(currency));
        let value = |lmm: &Lmm| {
            let mut lmms = portfolio.lmms().clone();
            lmms.insert(currency, lmm.clone());
            Today::on(portfolio.volatilities_on(portfolio.market(), portfolio.surfaces(), &lmms))
                .contract(contract, |_| true)
        };
        for (pair, [up, down]) in responses.moving_pairs() {
            let gain = value(up)? - value(down)?;
            figures.iter_mut().for_each(|(place, figure)| *figure += gain * responses.along(*place, pair));
        }
        Ok(())
    }
}
