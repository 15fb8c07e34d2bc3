//! The plain options inside an exotic one, as the model prices them and as the market does.

use crate::basics::{LegDates, Tenor, When};
use crate::market::{CurveId, Market, Projection, Reset};
use crate::math::QuoteKind;
use crate::math::black::implied_near;
use crate::models::lmm::Instrument;
use crate::products::{Cashflow, Event, Observable, Purpose, Rate, Swap, Underlying, present_value};
use crate::valuation::{Portfolio, ValuationError};

/// A caplet, or a swaption that ends when the trade does.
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

/// Returns the hedges of the trade with this number, if it has no closed form: one for each exercise or fixing to come.
pub fn hedges(portfolio: &Portfolio, trade: usize) -> Result<Vec<Hedge>, ValuationError> {
    if !portfolio.trades()[trade].is_option() {
        return Ok(Vec::new());
    }
    let (market, contract) = (portfolio.market(), portfolio.contract(trade)?);
    let Some(option) = contract.option.as_ref().filter(|option| !option.has_closed_form()) else {
        return Ok(Vec::new());
    };
    let index = contract.index.or(market.data.model_index(market.currency(option.discounting.curve)));
    let hedge = |event: &Event| match event.observes[..] {
        [Observable::Rate(period)] if period.reset != Reset::Known => {
            Some((Underlying::Period(period), option.script().fixed_strike()))
        }
        _ => co_terminal(market, index?, event).map(|(swap, strike)| (swap, Some(strike))),
    };
    let events = option.script().events();
    let hedges = events.iter().filter(|event| event.time > 0.0).filter_map(hedge);
    Ok(hedges.map(|(underlying, strike)| compare(portfolio, &underlying, strike)).collect())
}

/// The market's usual swap over the time of the fixed coupons that `event` delivers, and the strike at which it is as
/// far from the money as they are.
fn co_terminal(market: &Market, index: CurveId, event: &Event) -> Option<(Underlying, f64)> {
    let projection = Projection::new(market, market.name(index)).ok()?;
    let (discount, as_of) = (projection.discount(), market.as_of());
    let fixed = |flow: &Cashflow| match (&flow.rate, flow.purpose) {
        (Rate::Fixed(_), Purpose::Interest { start, end }) => {
            Some((start, end, flow.notional * flow.accrual * discount.discount(flow.pay.time)))
        }
        _ => None,
    };
    let coupons: Vec<_> = event.delivers.flows.iter().filter_map(fixed).collect();
    let (start, end) = (coupons.first()?.0, coupons.last()?.1);
    let tenor = Tenor::from_months((12.0 * (end.time - start.time)).round().max(1.0) as u16);
    let dates = LegDates::quoted(projection.index, as_of, as_of, When::On(start.date), tenor);
    let swap = Swap::quoted(&projection, &dates).ok()?;
    let annuity: f64 = coupons.iter().map(|&(.., worth)| worth).sum();
    let strike = swap.par_rate(discount) + present_value(&event.delivers.replica, discount) / annuity;
    strike.is_finite().then_some((Underlying::Swap { swap, fixing: event.time }, strike))
}

/// Without a `strike`, the option is at the money.
fn compare(portfolio: &Portfolio, underlying: &Underlying, strike: Option<f64>) -> Hedge {
    let (instrument, expiry_years, tenor_years, time) = match underlying {
        Underlying::Period(period) => {
            (Instrument::Caplet, period.start, period.end - period.start, period.variance_time(0.0))
        }
        Underlying::Swap { swap, fixing } => (Instrument::Swaption, *fixing, swap.whole_months() / 12.0, *fixing),
    };
    let (by_market, by_model) = portfolio.by_market_and_model(underlying);
    let (forward, strike) = (by_model.forward, strike.unwrap_or(by_model.forward));
    let [market_vol, model_vol] = [by_market, Some(by_model)].map(|distribution| {
        let value = distribution.map(|one| one.kind().time_value(forward, strike, one.deviation(strike)))?;
        implied_near(value, 0.01, |vol| QuoteKind::Normal.time_value(forward, strike, vol * time.sqrt()))
    });
    Hedge { instrument, expiry_years, tenor_years, forward, strike, market_vol, model_vol }
}
