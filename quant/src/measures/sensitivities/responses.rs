//! How each LMM that values a trade responds to each bump.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::Sensitivities;
use super::bumps::Bump;
use super::scenes::STEP;
use crate::basics::Currency;
use crate::market::{CurveId, Market, Projection, VolKind};
use crate::models::lmm::{CalibrationError, Linearised, Lmm, Response, Volatility, linearised};
use crate::valuation::{Portfolio, ValuationError};

/// Each batch fits the model anew, and then takes bumps of about this weight. A volatility of a steady fit weighs one.
const BATCH_WEIGHT: usize = 1200;
const CURVE_WEIGHT: usize = 6;
const SEARCH_WEIGHT: usize = 24;

/// Some of the bumps that one currency's model responds to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ResponseBatch {
    currency: Currency,
    places: Vec<usize>,
    with_pairs: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Responses(BTreeMap<Currency, ModelResponses>);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct ModelResponses {
    pub(super) pairs: Vec<[Lmm; 2]>,
    /// By the place of the bump. It leaves out those that change nothing.
    pub(super) by_bump: BTreeMap<usize, Response>,
}

impl Responses {
    pub fn add(&mut self, other: Responses) {
        for (currency, ModelResponses { pairs, by_bump }) in other.0 {
            let own = self.0.entry(currency).or_default();
            own.pairs.extend(pairs);
            own.by_bump.extend(by_bump);
        }
    }

    /// There are none if its loadings are given.
    pub(super) fn of(&self, currency: Currency) -> &ModelResponses {
        static NONE: ModelResponses = ModelResponses { pairs: Vec::new(), by_bump: BTreeMap::new() };
        self.0.get(&currency).unwrap_or(&NONE)
    }
}

impl ModelResponses {
    /// Today's `lmm` on `market`, which is so many `units` along a bump. Its skew and its correlation are held.
    pub(super) fn moved(
        &self,
        lmm: &Lmm,
        (market, currency): (&Market, Currency),
        place: usize,
        units: f64,
    ) -> Result<Lmm, ValuationError> {
        let log_vols = self.by_bump.get(&place).map_or(&[][..], |response| &response.log_vols);
        let log_scale =
            |b: usize, k: usize| log_vols.get(k * (k + 1) / 2 + b).map_or(0.0, |&change| units * f64::from(change));
        Ok(lmm.moved(market.curve(market.discount_curve(currency)?), log_scale))
    }

    /// Each pair that some bump moves along, with its number.
    pub(super) fn moving_pairs(&self) -> impl Iterator<Item = (usize, &[Lmm; 2])> {
        let moves = |pair: usize| {
            self.by_bump.values().any(|response| response.along_pairs.get(pair).is_some_and(|&share| share != 0.0))
        };
        self.pairs.iter().enumerate().filter(move |&(pair, _)| moves(pair))
    }

    /// How far a bump moves along a pair.
    pub(super) fn along(&self, place: usize, pair: usize) -> f64 {
        self.by_bump.get(&place).and_then(|response| response.along_pairs.get(pair)).copied().unwrap_or(0.0)
    }
}

/// Those that the currency's model is fitted on.
pub(super) fn model_curves(market: &Market, currency: Currency) -> BTreeSet<CurveId> {
    market.data.model_index(currency).into_iter().chain(market.discount_curve(currency).ok()).collect()
}

impl Sensitivities {
    /// The work of finding the responses, in pieces for [`Sensitivities::respond`].
    pub fn response_batches(&self, portfolio: &Portfolio) -> Vec<ResponseBatch> {
        let (market, mut batches) = (portfolio.market(), Vec::<ResponseBatch>::new());
        for &currency in portfolio.modelled_currencies() {
            let settings = portfolio.spec().lmm.of(currency);
            let least = match settings.volatility {
                Volatility::Loadings(_) => continue,
                Volatility::Surface if !settings.exact_caps => 1,
                _ => SEARCH_WEIGHT,
            };
            let rates = self
                .rates_moving(market, &model_curves(market, currency))
                .into_iter()
                .map(|place| (place, CURVE_WEIGHT));
            let files = market
                .data
                .model_index(currency)
                .into_iter()
                .flat_map(|index| [(index, VolKind::Caps), (index, VolKind::Swaptions)]);
            let vols =
                files.filter_map(|vols| self.bumps.of_vols.get(&vols).cloned()).flatten().map(|place| (place, 1));
            let (mut batch, mut weight) = (ResponseBatch { currency, places: Vec::new(), with_pairs: true }, 0);
            for (place, own) in rates.chain(vols) {
                if weight >= BATCH_WEIGHT {
                    batches.push(std::mem::replace(
                        &mut batch,
                        ResponseBatch { currency, places: Vec::new(), with_pairs: false },
                    ));
                    weight = 0;
                }
                batch.places.push(place);
                weight += own.max(least);
            }
            batches.push(batch);
        }
        batches
    }

    pub fn respond(&self, portfolio: &Portfolio, batch: &ResponseBatch) -> Result<Responses, ValuationError> {
        let mut markets = BTreeMap::new();
        for &place in batch.places.iter().filter(|&&place| !matches!(self.bumps.list[place], Bump::Vol { .. })) {
            markets.insert(place, self.scenes(portfolio, place)?[0].market(portfolio));
        }
        let reach = portfolio.lmm(batch.currency)?.grid.end();
        let responses = portfolio.fit_lmm(batch.currency, |index, settings| {
            let respond = |fit: &mut Linearised| -> Result<ModelResponses, CalibrationError> {
                let (today, mut by_bump) = (fit.today()?, BTreeMap::new());
                for &place in &batch.places {
                    let response = match self.bumps.list[place] {
                        Bump::Vol { vols: (_, kind), number, unit } => {
                            fit.response_to_quote(&today, (kind, number), [STEP * unit, STEP])?
                        }
                        _ => {
                            fit.response_to_curves(&today, &Projection::new(markets[&place], &index.index.name)?, STEP)?
                        }
                    };
                    if !response.log_vols.is_empty() || response.along_pairs.iter().any(|&share| share != 0.0) {
                        by_bump.insert(place, response);
                    }
                }
                Ok(ModelResponses { pairs: if batch.with_pairs { fit.pairs()? } else { Vec::new() }, by_bump })
            };
            linearised(index, settings, reach, respond)?.transpose()
        })?;
        Ok(Responses(responses.map(|responses| (batch.currency, responses)).into_iter().collect()))
    }
}
