//! The anchors of exotic options, with what they gain by the model's fit to a moved market.
//!
//! A proxy feels each vanilla's own volatility. A new fit also changes how the rates depend on each other, and the
//! volatility of any rate that has no quotes. An anchor has that to first order: the adjoint's derivatives by the model's
//! loadings, times the calibration's Jacobian.

use serde::{Deserialize, Serialize};

use super::{Gradient, PathBlock, Pricer, PricingSettings};
use crate::basics::Currency;
use crate::market::{FactorKey, FactorLayout, Family, Moves, Projection, VolKind};
use crate::models::lmm::{CalibrationError, Linearised, Lmm, Response, linearised};
use crate::products::{Contract, Event, Trade};
use crate::valuation::{Adjusted, Anchor, AnchorPaths, Anchors, Exotic, Portfolio, ValuationError};

/// An anchor takes one in so many of the pricing paths.
const THINNING: u64 = 4;
const LEAST_PATHS: u64 = 1024;
/// The steps of the Jacobian, in a zero rate and in the logarithm of a volatility.
const RATE_STEP: f64 = 1e-5;
const VOL_STEP: f64 = 1e-3;

/// How one currency's model follows some factors. The default has none.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Refit {
    pairs: Vec<[Lmm; 2]>,
    responses: Vec<(FactorKey, Response)>,
}

/// Exotic trades of one currency, by their numbers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Exotics {
    pub currency: Currency,
    pub trades: Vec<usize>,
}

/// Returns the anchors of all the portfolio's exotic trades, with what they gain by a fit to each factor of `layout`.
pub fn anchors(
    portfolio: &Portfolio,
    pricing: &PricingSettings,
    inner_paths: u32,
    layout: &FactorLayout,
) -> Result<Anchors, ValuationError> {
    let mut all = Anchors::new();
    for exotics in Exotics::among(portfolio, portfolio.numbers_of(Trade::is_option))? {
        all.extend(exotics.anchors(portfolio, pricing, inner_paths, (&exotics.refit(portfolio, layout)?, layout))?);
    }
    Ok(all)
}

/// Returns whether the trade with this number holds a right with several dates, all of whose swaptions have quotes. Its proxy
/// then needs nothing of the model but correlations, and holds under large moves.
pub fn is_quoted_right(portfolio: &Portfolio, trade: usize) -> Result<bool, ValuationError> {
    Ok(is_right_and_is_quoted(portfolio, trade)? == [true; 2])
}

/// Returns whether the trade's exotic option is a right to exercise, and whether all its vanillas have quotes.
fn is_right_and_is_quoted(portfolio: &Portfolio, trade: usize) -> Result<[bool; 2], ValuationError> {
    let contract = portfolio.contract(trade)?;
    let Some(option) = contract.option.filter(|option| !option.has_closed_form()) else { return Ok([false, true]) };
    let events = option.script().events();
    let vanillas = option.vanillas(portfolio.market(), contract.index, &events)?;
    Ok([events.iter().any(Event::is_exercise), vanillas.iter().all(|own| own.is_quoted(&portfolio.volatilities()))])
}

impl Exotics {
    /// Sorts those of `trades` that are exotic by currency.
    pub fn among(portfolio: &Portfolio, trades: impl Iterator<Item = usize>) -> Result<Vec<Exotics>, ValuationError> {
        let mut all: Vec<Exotics> = Vec::new();
        for trade in trades {
            let Some(option) = portfolio.contract(trade)?.option.filter(|option| !option.has_closed_form()) else {
                continue;
            };
            let currency = portfolio.market().currency(option.discounting.curve);
            match all.iter_mut().find(|own| own.currency == currency) {
                Some(own) => own.trades.push(trade),
                None => all.push(Exotics { currency, trades: vec![trade] }),
            }
        }
        Ok(all)
    }

    /// Returns how their model follows each factor of `layout`.
    pub fn refit(&self, portfolio: &Portfolio, layout: &FactorLayout) -> Result<Refit, ValuationError> {
        let (market, currency) = (portfolio.market(), self.currency);
        let Some(index) = market.data.model_index(currency) else { return Ok(Refit::default()) };
        let mut fitted_to = [VolKind::Caps, VolKind::Swaptions].map(|kind| Family::Vols(index, kind)).to_vec();
        // Curves bear on the fit only through the volatility of rates without quotes, which no adjuster holds.
        if self.has_unquoted_rates(portfolio)? {
            fitted_to.extend([index, market.discount_curve(currency)?].map(Family::ZeroRates));
        }
        let nudge = |(column, key): (usize, FactorKey)| {
            let step = if matches!(key.family, Family::ZeroRates(_)) { RATE_STEP } else { VOL_STEP };
            let nudged = Moves::of_columns(layout, market, |own| step * f64::from(own == column));
            let matters = nudged.families().any(|family| fitted_to.contains(&family));
            matters.then_some((key, nudged, step))
        };
        let nudges: Vec<_> = layout.keys().enumerate().filter_map(nudge).collect();
        if nudges.is_empty() {
            return Ok(Refit::default());
        }
        let horizon = portfolio.lmm(currency)?.grid.end();
        let refit = portfolio.fit_lmm(currency, |projection, settings| {
            let respond = |fit: &mut Linearised| -> Result<Refit, CalibrationError> {
                let (today, mut responses) = (fit.today()?, Vec::new());
                for (key, nudged, step) in &nudges {
                    let moved = nudged.applied_to(market);
                    responses.push((
                        *key,
                        fit.response_to_curves(&today, &Projection::new(&moved, &projection.index.name)?, *step)?,
                    ));
                }
                Ok(Refit { pairs: fit.pairs()?, responses })
            };
            linearised(projection, settings, horizon, respond)?.transpose()
        })?;
        Ok(refit.unwrap_or_default())
    }

    fn has_unquoted_rates(&self, portfolio: &Portfolio) -> Result<bool, ValuationError> {
        for &trade in &self.trades {
            if let [_, false] = is_right_and_is_quoted(portfolio, trade)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// `portfolio` has their exercise rules, and their proxies take so many `inner_paths`. Each anchor is the same bits
    /// whichever others are made with it.
    pub fn anchors(
        &self,
        portfolio: &Portfolio,
        pricing: &PricingSettings,
        inner_paths: u32,
        (refit, layout): (&Refit, &FactorLayout),
    ) -> Result<Anchors, ValuationError> {
        let adjusted = self.trades.iter().filter_map(|&trade| portfolio.adjusted(trade).transpose());
        let options: Vec<Adjusted> = adjusted.collect::<Result<_, _>>()?;
        let count = (pricing.paths / THINNING).clamp(LEAST_PATHS, 1 << 20);
        let paths = AnchorPaths { count: count as u32, inner: inner_paths, seed: portfolio.seed() };
        let mut anchors = Anchor::fit(portfolio.lmm(self.currency)?, &options, paths);
        if !refit.responses.is_empty() {
            let slopes = self.by_refit(portfolio, (pricing, count), options, (refit, layout))?;
            anchors.iter_mut().zip(slopes).for_each(|(anchor, slopes)| anchor.by_refit = slopes);
        }
        Ok(self.trades.iter().copied().zip(anchors).collect())
    }

    fn by_refit(
        &self,
        portfolio: &Portfolio,
        (pricing, paths): (&PricingSettings, u64),
        options: Vec<Adjusted>,
        (refit, layout): (&Refit, &FactorLayout),
    ) -> Result<Vec<Vec<(FactorKey, f64)>>, ValuationError> {
        let (pricing, block) = (pricing.by_sobol(paths), PathBlock::first(0, paths));
        let under = |lmm: &Lmm| -> Result<Vec<f64>, ValuationError> {
            let on = Portfolio::elsewhere(portfolio.spec(), portfolio.market().clone())
                .with_model(self.currency, lmm.clone());
            let contracts: Vec<Contract> =
                self.trades.iter().map(|&trade| portfolio.contract(trade)).collect::<Result<_, _>>()?;
            Ok(Pricer::of(&on, &pricing, contracts)?.simulate(&block).into_iter().map(|moments| moments.mean).collect())
        };
        let pairs: Vec<[Vec<f64>; 2]> = refit
            .pairs
            .iter()
            .map(|[up, down]| Ok([under(up)?, under(down)?]))
            .collect::<Result<_, ValuationError>>()?;
        let pricer = Pricer::of_adjusted(portfolio, &pricing, options)?;
        let of_option = |(option, gradient): (usize, Gradient)| {
            let own = &pricer.trades[option];
            let by_tape =
                own.exotic.as_ref().map_or(Vec::new(), |exotic| unquoted_vegas(portfolio, layout, exotic, &gradient));
            let slope = |(key, response): &(FactorKey, Response)| {
                let along_pairs = pairs
                    .iter()
                    .zip(&response.along_pairs)
                    .map(|([up, down], share)| (up[option] - down[option]) * share);
                let felt = layout.column(*key).and_then(|column| by_tape.get(column)).unwrap_or(&0.0);
                (*key, (gradient.by_volatilities(&response.log_vols) + along_pairs.sum::<f64>() - felt) / own.weight)
            };
            refit.responses.iter().map(slope).collect()
        };
        Ok(pricer.gradients(&block).into_iter().enumerate().map(of_option).collect())
    }
}

/// On the tape a rate without quotes follows the volatilities that stand in for its own. Returns what each column gains the
/// option in that way, which the new fit replaces.
fn unquoted_vegas(portfolio: &Portfolio, layout: &FactorLayout, exotic: &Exotic, gradient: &Gradient) -> Vec<f64> {
    let mut vegas = vec![0.0; layout.count()];
    for (own, vega) in exotic.adjusters.iter().zip(&gradient.by_log_scale).filter(|(own, _)| !own.is_quoted) {
        let point = portfolio.volatilities().of(&own.vanilla.underlying, 0.0).point;
        let Some(columns) = layout.mover(&portfolio.market().data, Family::Vols(point.curve, point.kind)) else {
            continue;
        };
        let [(rows, later), (tenors, longer)] = columns.pillars.around(point.fixing, point.tenor);
        for (row, of_row) in rows.into_iter().zip([1.0 - later, later]) {
            for (tenor, of_tenor) in tenors.into_iter().zip([1.0 - longer, longer]) {
                vegas[columns.first_column + columns.pillars.index(row, tenor)] += vega * of_row * of_tenor;
            }
        }
    }
    vegas
}
