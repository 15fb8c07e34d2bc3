//! How each LMM that values a trade responds to each bump.

use std::collections::{BTreeMap, BTreeSet};

use ratefan_quant::basics::Currency;
use ratefan_quant::market::{CurveId, Market, Projection, VolKind};
use ratefan_quant::models::lmm::{CalibrationError, Linearised, Lmm, Response, Volatility, linearised};
use ratefan_quant::valuation::{Portfolio, ValuationError};
use serde::{Deserialize, Serialize};

use super::Sensitivities;
use super::bumped::STEP;
use super::bumps::Bump;

/// Each batch fits the model anew, and then takes bumps of about this weight. A volatility of a steady fit weighs one.
const BATCH_WEIGHT: usize = 1200;
const CURVE_WEIGHT: usize = 6;
const SEARCH_WEIGHT: usize = 24;

/// Some of the bumps that one currency's model responds to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct JacobianBatch {
    currency: Currency,
    bumps: Vec<usize>,
    with_pairs: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CalibrationJacobian(BTreeMap<Currency, ModelJacobian>);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct ModelJacobian {
    pub(super) pairs: Vec<[Lmm; 2]>,
    /// The response to each bump is under its index. Bumps that change nothing are left out.
    pub(super) by_bump: BTreeMap<usize, Response>,
}

impl CalibrationJacobian {
    pub fn add(&mut self, other: CalibrationJacobian) {
        for (currency, ModelJacobian { pairs, by_bump }) in other.0 {
            let own = self.0.entry(currency).or_default();
            own.pairs.extend(pairs);
            own.by_bump.extend(by_bump);
        }
    }

    /// There are none if its loadings are given.
    pub(super) fn of(&self, currency: Currency) -> &ModelJacobian {
        static NONE: ModelJacobian = ModelJacobian { pairs: Vec::new(), by_bump: BTreeMap::new() };
        self.0.get(&currency).unwrap_or(&NONE)
    }
}

impl ModelJacobian {
    /// Returns today's `lmm` on `market`, which is so many `units` along a bump. Its skew and its correlation are held.
    pub(super) fn moved(
        &self,
        lmm: &Lmm,
        (market, currency): (&Market, Currency),
        bump: usize,
        units: f64,
    ) -> Result<Lmm, ValuationError> {
        let log_vols = self.by_bump.get(&bump).map_or(&[][..], |response| &response.log_vols);
        let log_scale =
            |b: usize, k: usize| log_vols.get(k * (k + 1) / 2 + b).map_or(0.0, |&change| units * f64::from(change));
        Ok(lmm.moved(market.curve(market.discount_curve(currency)?), log_scale))
    }

    /// Returns each pair that some bump moves along, with its number.
    pub(super) fn moving_pairs(&self) -> impl Iterator<Item = (usize, &[Lmm; 2])> {
        let moves = |pair: usize| {
            self.by_bump.values().any(|response| response.along_pairs.get(pair).is_some_and(|&share| share != 0.0))
        };
        self.pairs.iter().enumerate().filter(move |&(pair, _)| moves(pair))
    }

    /// How far a bump moves along a pair.
    pub(super) fn along(&self, bump: usize, pair: usize) -> f64 {
        self.by_bump.get(&bump).and_then(|response| response.along_pairs.get(pair)).copied().unwrap_or(0.0)
    }
}

/// Returns the curves that the currency's model is fitted on.
pub(super) fn model_curves(market: &Market, currency: Currency) -> BTreeSet<CurveId> {
    market.data.model_index(currency).into_iter().chain(market.discount_curve(currency).ok()).collect()
}

impl Sensitivities {
    /// The work of finding the calibration Jacobian, in pieces for [`Sensitivities::calibration_jacobian`].
    pub fn jacobian_batches(&self, portfolio: &Portfolio) -> Vec<JacobianBatch> {
        let (market, mut batches) = (portfolio.market(), Vec::<JacobianBatch>::new());
        for &currency in portfolio.modelled_currencies() {
            let settings = portfolio.spec().lmm.of(currency);
            let least = match settings.volatility {
                Volatility::Loadings(_) => continue,
                Volatility::Surface if !settings.exact_caps => 1,
                _ => SEARCH_WEIGHT,
            };
            let rates =
                self.rates_moving(market, &model_curves(market, currency)).into_iter().map(|bump| (bump, CURVE_WEIGHT));
            let files = market
                .data
                .model_index(currency)
                .into_iter()
                .flat_map(|index| [(index, VolKind::Caps), (index, VolKind::Swaptions)]);
            let vols = files.filter_map(|vols| self.bumps.of_vols.get(&vols).cloned()).flatten().map(|bump| (bump, 1));
            let (mut batch, mut weight) = (JacobianBatch { currency, bumps: Vec::new(), with_pairs: true }, 0);
            for (bump, own) in rates.chain(vols) {
                if weight >= BATCH_WEIGHT {
                    batches.push(std::mem::replace(
                        &mut batch,
                        JacobianBatch { currency, bumps: Vec::new(), with_pairs: false },
                    ));
                    weight = 0;
                }
                batch.bumps.push(bump);
                weight += own.max(least);
            }
            batches.push(batch);
        }
        batches
    }

    pub fn calibration_jacobian(
        &self,
        portfolio: &Portfolio,
        batch: &JacobianBatch,
    ) -> Result<CalibrationJacobian, ValuationError> {
        let mut markets = BTreeMap::new();
        for &bump in batch.bumps.iter().filter(|&&bump| !matches!(self.bumps.list[bump], Bump::Vol { .. })) {
            markets.insert(bump, self.bumped_markets(portfolio, bump)?[0].market(portfolio));
        }
        let horizon = portfolio.lmm(batch.currency)?.grid.end();
        let calibration = portfolio.fit_lmm(batch.currency, |projection, settings| {
            let respond = |fit: &mut Linearised| -> Result<ModelJacobian, CalibrationError> {
                let (today, mut by_bump) = (fit.today()?, BTreeMap::new());
                for &bump in &batch.bumps {
                    let response = match self.bumps.list[bump] {
                        Bump::Vol { vols: (_, kind), number, unit } => {
                            fit.response_to_quote(&today, (kind, number), [STEP * unit, STEP])?
                        }
                        _ => fit.response_to_curves(
                            &today,
                            &Projection::new(markets[&bump], &projection.index.name)?,
                            STEP,
                        )?,
                    };
                    if !response.log_vols.is_empty() || response.along_pairs.iter().any(|&share| share != 0.0) {
                        by_bump.insert(bump, response);
                    }
                }
                Ok(ModelJacobian { pairs: if batch.with_pairs { fit.pairs()? } else { Vec::new() }, by_bump })
            };
            linearised(projection, settings, horizon, respond)?.transpose()
        })?;
        Ok(CalibrationJacobian(calibration.map(|calibration| (batch.currency, calibration)).into_iter().collect()))
    }
}
