//! Trades that are booked leg by leg.

use std::sync::Arc;

use super::accruals::{Accruals, Instalments, values};
use super::accrued::Redeemable;
use super::bond::marked;
use super::cms_spread::{SpreadOption, SpreadOptions};
use super::context::Context;
use super::error::unsupported;
use super::exercise::{Rights, UnderlyingLegs};
use super::floating::FloatingLeg;
use super::index_option::simulated;
use super::replica::worth;
use super::striking::Striking;
use super::{BookedLeg, BookingError, Cashflow, Contract, ExchangeFixing, FxReset, Interest, Leg, LegsOption, Marking};
use super::{HeldOption, OptionType, Purpose, Rate};
use crate::basics::{Currency, Frequency, LegDates, Period, Roll};
use crate::market::{CurveId, Market};

/// This is a leg whose periods are known.
struct Scheduled<'a> {
    leg: &'a Leg,
    context: Context<'a>,
    dates: LegDates<'a>,
    /// The leg pays this often.
    frequency: Frequency,
    periods: Vec<Period>,
}

impl<'a> Scheduled<'a> {
    /// `fixed_frequency` is how often the trade's first fixed leg pays, and an overnight leg with it by default.
    fn new(
        context: Context<'a>,
        leg: &'a Leg,
        fixed_frequency: Option<Frequency>,
    ) -> Result<Scheduled<'a>, BookingError> {
        let index = context.index;
        let mut dates =
            if leg.interest == Interest::None { context.deposit_dates_under(index)? } else { context.swap_dates()? };
        if matches!(leg.interest, Interest::Fixed { .. }) {
            dates.rules.day_count.get_or_insert(index.fixed_day_count);
        }
        let (frequency, periods) = match &leg.interest {
            Interest::None => (Frequency::Once, Vec::new()),
            Interest::Fixed { .. } => (dates.fixed_frequency(), dates.fixed_periods(dates.fixed_frequency())),
            Interest::Floating(floating) => {
                let frequency = match (dates.rules.frequency, index.tenor_months) {
                    (None, None) if floating.swap_tenor.is_none() => fixed_frequency.unwrap_or(dates.fixed_frequency()),
                    _ => dates.reset_frequency(),
                };
                (
                    frequency,
                    dates.periods(frequency, dates.rules.day_count.unwrap_or(index.day_count), dates.rules.roll),
                )
            }
        };
        Ok(Scheduled { leg, context, dates, frequency, periods })
    }

    fn instalments(&self) -> Option<Instalments<'_>> {
        let Interest::Fixed { rate, .. } = &self.leg.interest else { return None };
        Some(Instalments { periods: &self.periods, rate: Some(rate) })
    }

    fn redeemable(&self) -> Redeemable<'_> {
        let Scheduled { leg, context, dates, periods, .. } = self;
        Redeemable { context, dates, periods, interest: Some(&leg.interest) }
    }

    /// Also returns the options on a CMS spread, which are not in the leg's flows.
    fn book(
        &self,
        instalments: Option<Instalments>,
        from: Option<f64>,
    ) -> Result<(BookedLeg, Vec<SpreadOption>), BookingError> {
        let Scheduled { leg, context, dates, frequency, periods } = self;
        let accruals = Accruals::new(&leg.terms, periods.clone(), self.instalments().or(instalments))?;
        let mut options = Vec::new();
        let mut flows = match &leg.interest {
            Interest::None => {
                vec![Cashflow::fixed(
                    dates.business_point(dates.end_point()),
                    Purpose::Payment,
                    leg.terms.notional.first(),
                )]
            }
            Interest::Fixed { rate, is_compounded } => {
                let rates = values(rate, "rate", periods)?;
                let simple = |number: usize| match (rates[number], periods[number].accrual) {
                    (rate, years) if *is_compounded => libm::expm1(years * libm::log1p(rate)) / years,
                    (rate, _) => rate,
                };
                accruals.live(from).map(|number| accruals.coupon(number, Rate::Fixed(simple(number)))).collect()
            }
            Interest::Floating(terms) => {
                let projection = &context.projection()?.with_agreed(&terms.agreed_fixings);
                let coupons;
                (coupons, options) = FloatingLeg { projection, dates, terms, frequency: *frequency }
                    .coupons_and_options(&accruals, from)?;
                coupons
            }
        };
        if !options.is_empty() && (leg.fx_reset.is_some() || matches!(leg.terms.marking, Some(Marking::CleanPrice(_))))
        {
            return unsupported(
                "an FX reset or a clean price of a CMS spread with a cap or floor",
                "book the leg without it, or give its spread in place of its price",
            );
        }
        match &leg.fx_reset {
            Some(reset) => flows = self.reset_by(reset, &accruals, flows)?,
            None => flows.extend(accruals.principal(dates, leg.exchanges)),
        }
        if matches!(leg.terms.marking, Some(Marking::CleanPrice(_))) && (!leg.exchanges.last || leg.exchanges.initial) {
            return unsupported(
                "a clean price of a leg that is no bond",
                "give it a final exchange and no initial one",
            );
        }
        let booked = marked(context, dates, flows)?;
        let flows = booked.flows.into_iter().map(|flow| flow.times(leg.direction.sign())).collect();
        Ok((BookedLeg { flows, ..booked }, options))
    }

    /// Returns the leg's `coupons` and its exchanges, on notionals that follow an exchange rate.
    fn reset_by(
        &self,
        reset: &FxReset,
        accruals: &Accruals,
        coupons: Vec<Cashflow>,
    ) -> Result<Vec<Cashflow>, BookingError> {
        let (market, context) = (self.context.market, &self.context);
        let [other, own] = [context.discounting_of(reset.currency)?, context.discounting()?];
        let rate_on = |date| market.data.exchange_rates.rate(reset.currency, context.currency, date);
        let on_notional_of = |number: usize, flow: Cashflow| -> Result<Cashflow, BookingError> {
            let (timeline, start) = (&self.dates.timeline, accruals.periods[number].start);
            let fixing = timeline.roll(timeline.advance(start, -i32::from(reset.fixing_days)), Roll::Preceding);
            if number == 0 && !reset.resets_first {
                return Ok(Cashflow { notional: accruals.notionals[0], ..flow });
            } else if fixing.date <= market.fixed_until() {
                return Ok(Cashflow { notional: reset.notional * rate_on(fixing.date)?, ..flow });
            }
            let unit = [Cashflow::fixed(start, Purpose::Principal, 1.0)];
            let forward = rate_on(market.as_of())? * worth(market, &other, &unit)? / worth(market, &own, &unit)?;
            let fixing = ExchangeFixing { discountings: [other, own], fixing: fixing.time, settlement: start.time };
            let rate = Rate::Product([Rate::Exchange(Arc::new(fixing)), flow.rate].into());
            Ok(Cashflow { notional: reset.notional * forward, rate, ..flow })
        };
        let exchanges =
            accruals.exchanges(&self.dates, self.leg.exchanges).into_iter().filter(|(_, pay, _)| pay.time > 0.0);
        let exchanges = exchanges.map(|(number, pay, sign)| {
            Ok(on_notional_of(number, Cashflow::fixed(pay, Purpose::Principal, 1.0))?.times(sign))
        });
        accruals
            .live(None)
            .zip(coupons)
            .map(|(number, coupon)| on_notional_of(number, coupon))
            .chain(exchanges)
            .collect()
    }
}

/// Makes one option of those on the CMS spreads of all `legs`, and returns it with the curve of its index.
fn on_spreads(
    legs: &[Scheduled],
    options: Vec<Vec<SpreadOption>>,
) -> Result<Option<(HeldOption, CurveId)>, BookingError> {
    let mut holdings = Vec::new();
    for (Scheduled { leg, context, .. }, options) in legs.iter().zip(&options) {
        if let Some(terms) = leg.floating().filter(|_| !options.is_empty()) {
            let sign = leg.direction.sign() * terms.spread_option_sign();
            holdings.push((sign, context.discounting()?, context.projection()?.curve));
        }
    }
    holdings.dedup();
    match holdings[..] {
        [] => Ok(None),
        [(sign, discounting, index)] => {
            let script =
                SpreadOptions::new(legs[0].context.market, &discounting, options.into_iter().flatten().collect())?;
            Ok(script.map(|script| (HeldOption { sign, ..HeldOption::bought(discounting, simulated(script)) }, index)))
        }
        _ => unsupported(
            "one trade with caps or floors on CMS spreads that are both bought and sold, or on several curves,",
            "give each of those legs an id of its own",
        ),
    }
}

/// A bond's legs all go one way, and repay a notional that they do not advance.
fn is_bond(legs: &[Leg]) -> bool {
    legs.iter().any(|leg| leg.exchanges.last)
        && legs.iter().all(|leg| !leg.exchanges.initial && leg.direction == legs[0].direction)
}

pub(super) fn book<'a>(
    market: &'a Market,
    legs: &'a [Leg],
    option: Option<&LegsOption>,
    striking: &'a Striking,
) -> Result<Contract, BookingError> {
    let context = |leg: &'a Leg| {
        Context::floating_in(market, &leg.terms, striking, leg.fx_reset.as_ref().map(|reset| reset.currency))
    };
    let contexts: Vec<Context> = legs.iter().map(context).collect::<Result<_, _>>()?;
    let lags = |leg: &Leg| leg.terms.rules.special.as_ref().is_some_and(|special| special.exchange_lag > 0);
    if option.is_some() && legs.iter().any(lags) {
        return unsupported("an option on legs whose notionals are exchanged with a lag", "remove exchange_lag");
    }
    let resets = legs.iter().filter_map(|leg| Some(leg.fx_reset.as_ref()?.currency));
    let currencies: Vec<Currency> = contexts.iter().map(|context| context.currency).chain(resets).collect();
    let is_across = currencies.iter().any(|currency| Some(currency) != currencies.first());
    let collateral = market.data.common_collateral(&currencies).filter(|_| is_across);

    let first_fixed = legs.iter().position(|leg| matches!(leg.interest, Interest::Fixed { .. }));
    let fixed_frequency =
        first_fixed.map(|number| contexts[number].swap_dates().map(|dates| dates.fixed_frequency())).transpose()?;
    let scheduled =
        contexts.iter().zip(legs).map(|(context, leg)| Scheduled::new(context.under(collateral), leg, fixed_frequency));
    let scheduled: Vec<Scheduled> = scheduled.collect::<Result<_, _>>()?;

    let leading = scheduled.iter().filter(|leg| !leg.periods.is_empty()).min_by_key(|leg| leg.periods.len());
    let rights = option.map(|option| match leading {
        Some(leading)
            if legs
                .iter()
                .all(|leg| leg.fx_reset.is_none() && !matches!(leg.terms.marking, Some(Marking::CleanPrice(_)))) =>
        {
            let are_bonds = legs.iter().any(|leg| leg.exchanges.last);
            let underlying = UnderlyingLegs { legs: scheduled.iter().map(Scheduled::redeemable).collect(), are_bonds };
            Rights::new(option, &leading.dates, leading.leg.terms.start, &leading.periods, underlying)
        }
        _ => unsupported(
            "an option on plain payments, on FX resets or on a leg with a clean price",
            "book the legs without it",
        ),
    });
    let is_held = option.is_none_or(|option| option.option_type == OptionType::Cancel);
    let rights =
        rights.transpose()?.map(|rights| if !is_held && is_bond(legs) { rights.on_security() } else { rights });
    let from = rights.as_ref().and_then(Rights::first_effect).filter(|_| !is_held);
    if !is_held && from.is_none() {
        return Ok(Contract::default());
    }

    let instalments = first_fixed.and_then(|number| scheduled[number].instalments());
    let (booked, options): (Vec<BookedLeg>, Vec<_>) =
        scheduled.iter().map(|leg| leg.book(instalments, from)).collect::<Result<_, _>>()?;
    let (on_spreads, spreads_index) = on_spreads(&scheduled, options)?.unzip();
    if on_spreads.is_some() && rights.is_some() {
        return unsupported("an exercise right on a CMS spread", "book the legs without it");
    }
    let floating = scheduled.iter().find(|leg| leg.leg.floating().is_some());
    let index = floating.map(|leg| leg.context.projection().map(|projection| projection.curve)).transpose()?;
    Ok(Contract {
        option: rights.map(|rights| rights.on(market, &booked)).transpose()?.flatten().or(on_spreads),
        legs: if is_held { booked } else { Vec::new() },
        index: spreads_index.or(index),
        lacks_basis: is_across && collateral.is_none(),
        ..Contract::default()
    })
}
