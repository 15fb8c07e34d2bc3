//! Closed forms are valued on the tape, as in any scenario. Options without one are valued in full on the moved
//! market, with the model fitted to it and with exercise rules of its own, or else on the tape by their proxies.

use std::collections::BTreeMap;

use ratefan_quant::basics::Currency;
use ratefan_quant::market::{FactorLayout, Family, Moves, VolKind};
use ratefan_quant::math::black::QuoteKind;
use ratefan_quant::models::lmm::Volatility;
use ratefan_quant::pricing::{PricingSettings, values_in_full};
use ratefan_quant::products::Contract;
use ratefan_quant::valuation::{Anchors, Entry, Gain, Portfolio, Shock, ValuationError};
use serde::{Deserialize, Serialize};

use crate::var::Revaluation;

/// One scenario of `[[stress]]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stress {
    pub name: String,
    pub moves: Moves,
    pub revaluation: Revaluation,
}

/// An option without a closed form.
struct Exotic {
    /// The trade's index among those that are stressed.
    index: usize,
    /// The trade's number in the portfolio.
    number: usize,
    struck: Vec<f64>,
}

/// Returns the gain of each trade with these numbers in each scenario.
pub fn stressed(
    portfolio: &Portfolio,
    pricing: &PricingSettings,
    trades: &[usize],
    scenarios: &[Stress],
) -> Result<Vec<Vec<Gain>>, ValuationError> {
    let market = portfolio.market();
    let mut exotics: BTreeMap<Currency, Vec<Exotic>> = BTreeMap::new();
    let contracts = trades.iter().enumerate().map(|(index, &number)| {
        let mut contract = portfolio.contract(number)?;
        if let Some(Contract { option: Some(option), struck, .. }) = contract.take_exotic() {
            exotics.entry(market.currency(option.discounting.curve)).or_default().push(Exotic {
                index,
                number,
                struck,
            });
        }
        Ok(Entry::unanchored(contract))
    });
    let moves: Vec<&Moves> = scenarios.iter().map(|scenario| &scenario.moves).collect();
    let layout = Moves::layout(&moves, &market.data);
    let mut gains = Shock::new(portfolio, contracts, (&moves, &layout), None)?.gains();
    for (currency, exotics) in exotics {
        let today = values_in_full(portfolio, pricing, booked(portfolio, portfolio, &exotics)?)?;
        for (scenario, moves) in moves.iter().enumerate() {
            let (values, is_beyond_model) = match moves.touch(&market.data, currency) {
                true => revalued(portfolio, pricing, (currency, &exotics), moves)?,
                false => (today.clone(), false),
            };
            for ((exotic, value), today) in exotics.iter().zip(values).zip(&today) {
                let gain = &mut gains[exotic.index][scenario];
                gain.pnl += value * moves.appreciation(currency) - today;
                gain.is_beyond_model |= is_beyond_model;
            }
        }
    }
    Ok(gains)
}

/// Does the same by the proxies of rights to exercise. `layout` shows each of the scenarios.
pub(super) fn stressed_by_proxy(
    portfolio: &Portfolio,
    (anchors, layout): (&Anchors, &FactorLayout),
    trades: &[usize],
    scenarios: &[Stress],
) -> Result<Vec<Vec<Gain>>, ValuationError> {
    let moves: Vec<&Moves> = scenarios.iter().map(|scenario| &scenario.moves).collect();
    let entries = trades.iter().map(|&trade| portfolio.entry(trade, 0, anchors));
    Ok(Shock::new(portfolio, entries, (&moves, layout), None)?.gains())
}

fn booked(portfolio: &Portfolio, on: &Portfolio, exotics: &[Exotic]) -> Result<Vec<Contract>, ValuationError> {
    let book = |exotic: &Exotic| {
        Ok(portfolio.rebooked(exotic.number, on.market(), &exotic.struck)?.take_exotic().unwrap_or_default())
    };
    exotics.iter().map(book).collect()
}

/// Returns their values at today's exchange rate, and whether the move leaves their model without meaning. It then
/// keeps today's volatilities, and a forward below its bound stands still.
fn revalued(
    portfolio: &Portfolio,
    pricing: &PricingSettings,
    (currency, exotics): (Currency, &[Exotic]),
    moves: &Moves,
) -> Result<(Vec<f64>, bool), ValuationError> {
    let mut on = Portfolio::elsewhere(portfolio.spec(), moves.applied_to(portfolio.market()));
    let (market, lmm, contracts) = (on.market(), portfolio.lmm(currency)?, booked(portfolio, &on, exotics)?);
    let (index, length) = (market.data.model_index(currency), lmm.grid.end() / lmm.grid.len() as f64);
    // The model's own volatilities follow the index's swaptions, or else its caps.
    let moves_of =
        |index| [VolKind::Swaptions, VolKind::Caps].into_iter().find_map(|kind| moves.of(Family::Vols(index, kind)));
    let vols = index.and_then(moves_of);
    let held = lmm.moved(market.curve(market.discount_curve(currency)?), |_, k| {
        vols.map_or(0.0, |vols| vols.at(lmm.grid.times[k], length))
    });

    // Normal quotes set no bound: a model that is fitted to them again finds a shift of its own.
    let settings = portfolio.spec().lmm.of(currency);
    let is_fitted = !matches!(settings.volatility, Volatility::Loadings(_));
    let files = index.map(|index| market.data.curve(index));
    let mut kinds = files
        .iter()
        .flat_map(|files| files.caps.iter().map(|file| file.kind).chain(files.swaptions.iter().map(|file| file.kind)));
    let has_bound = !is_fitted || settings.shift.is_some() || kinds.any(|kind| kind != QuoteKind::Normal);
    let mut is_beyond_model = has_bound && held.grid.forwards.iter().any(|forward| forward + held.shift <= 0.0);
    if is_fitted && !is_beyond_model {
        is_beyond_model = !on.fit_models(contracts.iter()).is_empty();
    }
    if is_beyond_model || !is_fitted {
        on = on.with_model(currency, held);
    }
    Ok((values_in_full(&on, pricing, contracts)?, is_beyond_model))
}
