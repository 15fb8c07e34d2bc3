//! The plain options inside an exotic one, as the model prices them and as the market does.

use super::Pricer;
use crate::math::QuoteKind;
use crate::math::black::implied_near;
use crate::models::lmm::Instrument;
use crate::products::Underlying;
use crate::valuation::{Portfolio, ValuationError};

/// A caplet or a swaption. The model's volatility is that before its adjuster.
#[derive(Clone, Copy, Debug)]
pub struct Hedge {
    pub instrument: Instrument,
    pub expiry_years: f64,
    pub tenor_years: f64,
    pub forward: f64,
    pub strike: f64,
    /// Normal. None if there are no quotes of its kind, or if it has no time value.
    pub market_vol: Option<f64>,
    pub model_vol: Option<f64>,
}

/// How an exotic trade stands to its hedges as a whole.
pub struct HedgeFit {
    pub trade: usize,
    /// The share by which the model misses their volatilities, each weighted by its time value.
    pub miss: f64,
    /// The market's price of the dearest European that the option holds, with its sign and in the run's currency.
    pub best_european: f64,
}

impl Pricer {
    /// Returns one for each exotic trade.
    pub fn hedge_fits(&self) -> impl Iterator<Item = HedgeFit> {
        self.trades.iter().filter_map(|own| {
            let exotic = own.exotic.as_ref()?;
            Some(HedgeFit {
                trade: own.number,
                miss: exotic.miss(),
                best_european: exotic.best_european() * own.weight,
            })
        })
    }
}

/// Returns a hedge for each exercise to come of the trade with this number, and for each rate that is still to be fixed. It
/// has none if it has a closed form.
pub fn hedges(portfolio: &Portfolio, trade: usize) -> Result<Vec<Hedge>, ValuationError> {
    let option = if portfolio.trades()[trade].is_option() { portfolio.adjusted(trade)? } else { None };
    let adjusters = option.and_then(|own| own.exotic).into_iter().flat_map(|exotic| exotic.adjusters);
    let by_model = portfolio.spec().by_model;
    Ok(adjusters
        .map(|own| compare(portfolio, &own.vanilla.underlying, own.vanilla.strike, own.is_quoted || by_model))
        .collect())
}

/// Without a `strike`, the option is at the money.
fn compare(portfolio: &Portfolio, underlying: &Underlying, strike: Option<f64>, has_quotes: bool) -> Hedge {
    let (instrument, expiry_years, tenor_years, time) = match underlying {
        Underlying::Period(period) => {
            (Instrument::Caplet, period.start, period.end - period.start, period.variance_time(0.0))
        }
        Underlying::Swap { swap, fixing } => (Instrument::Swaption, *fixing, swap.whole_months() / 12.0, *fixing),
    };
    let (by_market, by_model) = portfolio.by_market_and_model(underlying);
    let (forward, strike) = (by_model.forward, strike.unwrap_or(by_model.forward));
    let [market_vol, model_vol] = [by_market.filter(|_| has_quotes), Some(by_model)].map(|distribution| {
        let value = distribution.map(|one| one.kind().time_value(forward, strike, one.deviation(strike)))?;
        implied_near(value, 0.01, |vol| QuoteKind::Normal.time_value(forward, strike, vol * time.sqrt()))
    });
    Hedge { instrument, expiry_years, tenor_years, forward, strike, market_vol, model_vol }
}
