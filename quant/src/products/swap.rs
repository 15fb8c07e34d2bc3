//! Plain swaps, fixed against floating or between two indices, and options to enter or cancel them.

use super::accruals::{Accruals, Instalments};
use super::context::{Context, common_collateral};
use super::exercise::Rights;
use super::floating::FloatingLeg;
use super::replica::worth;
use super::{
    BookedLeg, BookingError, Cashflow, Contract, Discounting, Exchanges, FloatingTerms, LegsOption, OptionType,
};
use super::{Side, Stepped, Strike};
use crate::basics::LegDates;
use crate::market::{Market, Projection, basis_conventions};

/// The periods of a plain trade's fixed interest at `rate`.
pub(super) fn fixed_accruals(context: &Context, dates: &LegDates, rate: Strike) -> Result<Accruals, BookingError> {
    let periods = dates.fixed_periods(dates.fixed_frequency());
    let rate = if let Strike::At(rate) = rate { Some(Stepped::Constant(rate)) } else { None };
    Accruals::new(context.terms, periods.clone(), Some(Instalments { periods: &periods, rate: rate.as_ref() }))
}

/// The rate at which `accruals` are worth `target`.
pub(super) fn rate_worth(
    market: &Market,
    discounting: &Discounting,
    accruals: &Accruals,
    from: Option<f64>,
    target: f64,
) -> Result<f64, BookingError> {
    let annuity = worth(market, discounting, &accruals.fixed_coupons(1.0, from))?;
    Ok(if annuity > 0.0 { target / annuity } else { 0.0 })
}

fn signed(flows: Vec<Cashflow>, sign: f64) -> Vec<Cashflow> {
    flows.into_iter().map(|flow| flow.times(sign)).collect()
}

/// The fixed leg comes first.
pub(super) fn book(
    context: &Context,
    side: Side,
    strike: Strike,
    spread: f64,
    option: Option<LegsOption>,
) -> Result<Contract, BookingError> {
    let (market, dates, projection, discounting) =
        (context.market, context.swap_dates()?, context.projection()?, context.discounting()?);
    let fixed = fixed_accruals(context, &dates, strike)?;
    let rights = option
        .as_ref()
        .map(|option| Rights::new(option, &dates, context.terms.start, &fixed.periods, Vec::new()))
        .transpose()?;
    let is_held = option.as_ref().is_none_or(|option| option.option_type == OptionType::Cancel);
    let from = rights.as_ref().and_then(Rights::first_effect).filter(|_| !is_held);
    if !is_held && from.is_none() {
        return Ok(Contract::default());
    }

    let frequency = context.index.frequency().unwrap_or(dates.fixed_frequency());
    let leg = FloatingLeg { projection: &projection, dates: &dates, terms: &FloatingTerms::plain(spread), frequency };
    let floating = leg.coupons(&fixed.over(dates.floating_periods(frequency), 1.0), from)?;
    let strike = match strike {
        Strike::At(strike) => strike,
        Strike::AtTheMoney => context.striking.term(rate_worth(
            market,
            &discounting,
            &fixed,
            from,
            worth(market, &discounting, &floating)?,
        )?),
    };
    let legs = [signed(fixed.fixed_coupons(strike, from), -side.sign()), signed(floating, side.sign())];
    let legs: Vec<BookedLeg> =
        legs.into_iter().map(|flows| context.leg(discounting, flows)).collect::<Result<_, _>>()?;
    let option = rights.map(|rights| rights.on(market, &legs)).transpose()?.flatten();
    Ok(Contract {
        legs: if is_held { legs } else { Vec::new() },
        option,
        index: Some(projection.curve),
        ..Contract::default()
    })
}

/// The leg with the spread comes first.
pub(super) fn basis_swap(
    context: &Context,
    side: Side,
    spread: Strike,
    against: &str,
    against_notional: Option<f64>,
) -> Result<Contract, BookingError> {
    let market = context.market;
    let projections = [context.projection()?, Projection::new(market, against)?];
    let currencies = projections.each_ref().map(|projection| projection.index.currency);
    let is_across = currencies[0] != currencies[1];
    let collateral = common_collateral(&market.data, &currencies).filter(|_| is_across);
    let context = context.under(collateral);
    let discountings = [
        context.discounting()?,
        if is_across { context.discounting_of(currencies[1])? } else { context.discounting()? },
    ];
    let exchange_rate = market.data.exchange_rates.rate(currencies[0], currencies[1], market.as_of())?;

    let conventions = basis_conventions(&market.data, projections.each_ref().map(|projection| projection.index));
    let dates = [context.swap_dates_under(&conventions[0])?, context.swap_dates_under(&conventions[1])?];
    let frequencies = [0, 1].map(|leg| projections[leg].index.frequency().unwrap_or(dates[leg].fixed_frequency()));
    let index = projections[0].index;
    if !index.is_textbook() && context.terms.rules.frequency.is_some_and(|given| !frequencies.contains(&given)) {
        return Err(BookingError::NotTheIndexPeriod { index: index.name.clone(), tenor: index.tenor() });
    }
    let own = Accruals::new(context.terms, dates[0].floating_periods(frequencies[0]), None)?;
    let scale = match against_notional {
        Some(notional) => notional / context.terms.notional.first(),
        None if is_across => context.striking.term(exchange_rate),
        None => 1.0,
    };
    let other = own.over(dates[1].floating_periods(frequencies[1]), scale);
    let flows = |leg: usize, accruals: &Accruals, spread: f64| -> Result<Vec<Cashflow>, BookingError> {
        let floating = FloatingLeg {
            projection: &projections[leg],
            dates: &dates[leg],
            terms: &FloatingTerms::plain(spread),
            frequency: frequencies[leg],
        };
        let mut flows = floating.coupons(accruals, None)?;
        flows.extend(accruals.principal(&dates[leg], if is_across { Exchanges::ALL } else { Exchanges::default() }));
        Ok(context.leg(discountings[leg], flows)?.flows)
    };
    let flat = flows(1, &other, 0.0)?;
    let spread = match spread {
        Strike::At(spread) => spread,
        Strike::AtTheMoney => {
            let gap = worth(market, &discountings[1], &flat)? / exchange_rate
                - worth(market, &discountings[0], &flows(0, &own, 0.0)?)?;
            context.striking.term(rate_worth(market, &discountings[0], &own, None, gap)?)
        }
    };
    let legs = vec![
        context.leg(discountings[0], signed(flows(0, &own, spread)?, -side.sign()))?,
        context.leg(discountings[1], signed(flat, side.sign()))?,
    ];
    Ok(Contract {
        legs,
        option: None,
        index: Some(projections[0].curve),
        lacks_basis: is_across && collateral.is_none(),
        ..Contract::default()
    })
}
