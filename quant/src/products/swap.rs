//! Swaps of a fixed rate for an index, and options to enter or cancel them.

use super::accruals::{Accruals, Instalments};
use super::accrued::Redeemable;
use super::context::Context;
use super::exercise::{Rights, UnderlyingLegs};
use super::floating::FloatingLeg;
use super::replica::worth;
use super::{BookedLeg, BookingError, Cashflow, Contract, Discounting, FloatingTerms, LegsOption, OptionType};
use super::{Interest, Side, Stepped, Strike};
use crate::basics::LegDates;
use crate::market::Market;

/// Returns the periods of a plain trade's fixed interest at `rate`.
pub(super) fn fixed_accruals(context: &Context, dates: &LegDates, rate: Strike) -> Result<Accruals, BookingError> {
    let periods = dates.fixed_periods(dates.fixed_frequency());
    let rate = if let Strike::At(rate) = rate { Some(Stepped::Constant(rate)) } else { None };
    Accruals::new(context.terms, periods.clone(), Some(Instalments { periods: &periods, rate: rate.as_ref() }))
}

/// Returns the rate at which `accruals` are worth `target`.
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

pub(super) fn signed(flows: Vec<Cashflow>, sign: f64) -> Vec<Cashflow> {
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
    let frequency = context.index.frequency().unwrap_or(dates.fixed_frequency());
    let floating = fixed.over(dates.floating_periods(frequency), 1.0);
    // Inside a period, each leg has accrued under its own day count.
    let by_leg = option.as_ref().filter(|option| option.exercise.is_american()).map(|_| {
        let mut both = [dates.clone(), dates.clone()];
        both[0].rules.day_count.get_or_insert(context.index.fixed_day_count);
        both[1].rules.day_count = None;
        (both, Interest::Floating(FloatingTerms::plain(spread).into()))
    });
    let legs = by_leg.iter().flat_map(|(dates, interest)| {
        [
            Redeemable { context, dates: &dates[0], periods: &fixed.periods, interest: None },
            Redeemable { context, dates: &dates[1], periods: &floating.periods, interest: Some(interest) },
        ]
    });
    let underlying = UnderlyingLegs { legs: legs.collect(), are_bonds: false };
    let rights = option
        .as_ref()
        .map(|option| Rights::new(option, &dates, context.terms.start, &fixed.periods, underlying))
        .transpose()?;
    let is_held = option.as_ref().is_none_or(|option| option.option_type == OptionType::Cancel);
    let from = rights.as_ref().and_then(Rights::first_effect).filter(|_| !is_held);
    if !is_held && from.is_none() {
        return Ok(Contract::default());
    }

    let leg = FloatingLeg { projection: &projection, dates: &dates, terms: &FloatingTerms::plain(spread), frequency };
    let floating = leg.coupons(&floating, from)?;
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
