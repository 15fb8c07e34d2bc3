//! Trades of a single period or a single exchange: FRAs, futures and FX forwards.

use std::sync::Arc;

use super::accruals::Accruals;
use super::context::{Context, check_projected, common_collateral};
use super::floating::FloatingLeg;
use super::replica::{forward, worth};
use super::{Accumulation, BookedLeg, BookingError, Cashflow, Contract, FloatingTerms, Purpose, Rate, Side, Strike};
use crate::basics::{Currency, Frequency, Period, Tenor, When};
use crate::market::{FuturePeriod, MarketError};

pub(super) fn fra(context: &Context, side: Side, strike: Strike) -> Result<Contract, BookingError> {
    let (dates, projection) = (context.deposit_dates()?, context.projection()?);
    let in_advance = !context.index.is_overnight();
    let period = dates
        .floating_periods(None)
        .pop()
        .map(|period| Period { pay: if in_advance { period.start } else { period.pay }, ..period });
    let Some(period) = period.filter(|period| period.pay.time > 0.0) else { return Ok(Contract::default()) };
    check_projected(&projection, period.end)?;
    let index = context.index_rate(&projection, &period)?;
    let mut rate =
        Rate::from(index).affine(1.0, -context.striking.strike(strike, || index.forward(projection.discount())));
    if in_advance {
        let discount = Rate::Reciprocal(Arc::new(Rate::from(index).affine(period.accrual, 1.0)));
        rate = Rate::Product([rate, discount].into());
    }
    let flow = Cashflow::interest(&period, side.sign() * context.terms.notional.first(), rate);
    Ok(Contract { index: Some(projection.curve), ..vec![context.leg(context.discounting()?, vec![flow])?].into() })
}

/// Its value is the margin that has been paid since the price was `traded`.
pub(super) fn future(context: &Context, traded: Strike) -> Result<Contract, BookingError> {
    let (dates, projection, index) = (context.deposit_dates()?, context.projection()?, context.index);
    let as_of = context.market.as_of();
    let start = if matches!(context.terms.start, When::On(_)) { dates.start.date() } else { dates.start_point().date };
    let expiry = if index.is_overnight() {
        dates.end_point()
    } else {
        projection.fixing_point(dates.start_point(), index.spot_lag)
    };
    if expiry.time <= 0.0 {
        return Ok(Contract::default());
    }
    let future = FuturePeriod::new(index, as_of, start, When::On(dates.end.date()))?;
    let vol = projection.data().futures_vol.ok_or_else(|| MarketError::NoFuturesVol { index: index.name.clone() })?;
    // A contract's basis point is worth that of whole months, whatever the days.
    let accrual = (12.0 * (future.period.end.time - future.period.start.time)).round().max(1.0) / 12.0;
    // It settles on the term rate that it names, however long the contract is.
    let tenor = Tenor::from_months(index.months_or(0));
    let is_other_length = context.names_term_rate() && accrual != tenor.years();
    let future = if is_other_length { FuturePeriod::new(index, as_of, start, When::In(tenor))? } else { future };
    let accruals = Accruals::new(context.terms, vec![Period { pay: expiry, accrual, ..future.period }], None)?;
    let accumulation = if future.is_averaged { Accumulation::Average } else { Accumulation::default() };
    let terms = FloatingTerms { accumulation, ..FloatingTerms::plain(future.convexity(index, vol)) };
    let leg = FloatingLeg {
        projection: &projection,
        dates: &dates,
        terms: &terms,
        frequency: index.frequency().unwrap_or(Frequency::Once),
    };
    let mut flows = leg.coupons(&accruals, None)?;
    for flow in &mut flows {
        let today = forward(&flow.rate, projection.discount())?;
        flow.rate = flow.rate.clone().affine(-1.0, context.striking.strike(traded, || today));
    }
    Ok(Contract {
        index: Some(projection.curve),
        ..vec![BookedLeg { currency: context.currency, discounting: None, flows }].into()
    })
}

pub(super) fn fx_forward(context: &Context, against: Currency, rate: Strike) -> Result<Contract, BookingError> {
    let (market, currencies) = (context.market, [context.currency, against]);
    let collateral = common_collateral(&market.data, &currencies);
    let (context, conventions) = (context.under(collateral), market.data.fx_conventions(currencies));
    let dates = context.deposit_dates_under(&conventions)?;
    let amount =
        [Cashflow::fixed(dates.business_point(dates.end_point()), Purpose::Principal, context.terms.notional.first())];
    let [own, other] = [context.discounting()?, context.discounting_of(against)?];
    let spot = market.data.exchange_rates.rate(context.currency, against, market.as_of())?;
    let at_the_money = spot * worth(market, &own, &amount)? / worth(market, &other, &amount)?;
    let rate = context.striking.strike(rate, || at_the_money);
    let paid = amount.clone().map(|flow| flow.times(-rate));
    let legs = vec![context.leg(own, amount.into())?, context.leg(other, paid.into())?];
    Ok(Contract { lacks_basis: collateral.is_none(), ..legs.into() })
}
