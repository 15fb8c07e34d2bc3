//! Caps, floors and collars, and the caplets that exotic caps share with them.

use std::sync::Arc;

use super::accruals::Accruals;
use super::context::{Context, check_projected};
use super::striking::Striking;
use super::{BookingError, Cashflow, Delivery, Event, Observable, Observed, Rate, Script, Strike, Underlying};
use crate::basics::{FirstPeriod, LegDates, Period};
use crate::market::{Projection, RatePeriod, Reset};
use crate::math::simd::{Pack, Vector, vectorised};

/// A caplet is an option on one period of the index, for a notional.
#[derive(Clone, Copy)]
pub(super) struct Caplet {
    pub(super) period: Period,
    pub(super) notional: f64,
    pub(super) rate: RatePeriod,
}

impl Caplet {
    /// Reads the rate and delivers interest on it, unless the period is already paid.
    pub(super) fn event(&self) -> Event {
        let delivers = Delivery::payment(self.period.pay, self.notional * self.period.accrual);
        Event { time: self.rate.known_at(), observes: vec![Observable::Rate(self.rate)], delivers }
    }
}

/// These are the periods of a cap on the index.
pub(super) struct Caplets<'a> {
    pub(super) dates: LegDates<'a>,
    pub(super) projection: Projection<'a>,
    /// Past periods are included.
    pub(super) accruals: Accruals,
    striking: &'a Striking<'a>,
}

impl<'a> Caplets<'a> {
    pub(super) fn new(context: &Context<'a>) -> Result<Caplets<'a>, BookingError> {
        let (dates, projection, index) = (context.swap_dates()?, context.projection()?, context.index);
        let frequency = dates.reset_frequency();
        if !index.is_textbook() && index.frequency().is_some_and(|own| own != frequency) {
            return Err(BookingError::NotTheIndexPeriod { index: index.name.clone(), tenor: index.tenor() });
        }
        check_projected(&projection, dates.end_point())?;
        let mut accruals = Accruals::new(context.terms, dates.floating_periods(frequency), None)?;
        if dates.rules.first_period == FirstPeriod::LeftOut {
            if accruals.periods.len() < 2 {
                return Err(BookingError::NoCaplet);
            }
            accruals.periods.remove(0);
            accruals.notionals.remove(0);
        }
        Ok(Caplets { dates, projection, accruals, striking: context.striking })
    }

    /// Counts the caplets that have been paid.
    pub(super) fn paid(&self) -> usize {
        self.accruals.periods.partition_point(|period| period.pay.time <= 0.0)
    }

    pub(super) fn are_over(&self) -> bool {
        self.paid() == self.accruals.periods.len()
    }

    pub(super) fn caplet(&self, period: Period, notional: f64) -> Result<Caplet, BookingError> {
        Ok(Caplet { period, notional, rate: self.projection.rate(&period)? })
    }

    /// Returns the caplets from the one with index `first` on.
    pub(super) fn from(&self, first: usize) -> Result<Vec<Caplet>, BookingError> {
        let Accruals { periods, notionals } = &self.accruals;
        periods.iter().zip(notionals).skip(first).map(|(&period, &notional)| self.caplet(period, notional)).collect()
    }

    /// At the money, the strike is the rate of a swap over those of `caplets` that are unpaid.
    pub(super) fn strike(&self, strike: Strike, caplets: &[Caplet]) -> f64 {
        let (curve, unpaid) =
            (self.projection.discount(), caplets.iter().filter(|caplet| caplet.period.pay.time > 0.0));
        let weight = |caplet: &Caplet| caplet.notional * caplet.period.accrual * curve.discount(caplet.period.pay.time);
        self.striking.strike(strike, || {
            unpaid.clone().map(|caplet| weight(caplet) * caplet.rate.forward(curve)).sum::<f64>()
                / unpaid.map(weight).sum::<f64>()
        })
    }
}

pub(crate) struct Cap {
    caplets: Vec<Caplet>,
    /// Each is a strike, then 1 for a cap or −1 for a floor, then 1 if it is bought or −1 if it is sold.
    options: Vec<[f64; 3]>,
}

impl Cap {
    /// With both strikes it is the cap less the floor.
    pub(super) fn new(caplets: &Caplets, cap: Option<Strike>, floor: Option<Strike>) -> Result<Cap, BookingError> {
        let unpaid = caplets.from(caplets.paid())?;
        let floor_position = if cap.is_some() { -1.0 } else { 1.0 };
        let cap = cap.map(|strike| [caplets.strike(strike, &unpaid), 1.0, 1.0]);
        let floor = floor.map(|strike| [caplets.strike(strike, &unpaid), -1.0, floor_position]);
        Ok(Cap { caplets: unpaid, options: cap.into_iter().chain(floor).collect() })
    }

    pub(super) fn largest_notional(&self) -> f64 {
        self.caplets.iter().map(|caplet| caplet.notional).fold(0.0, f64::max)
    }

    /// Its closed form values these flows.
    pub(crate) fn cashflows(&self) -> Vec<Cashflow> {
        let flow = |&Caplet { period, notional, rate }: &Caplet| {
            let on = Arc::new(Observed { underlying: Underlying::Period(rate), slope: 0.0 });
            let option = |&[strike, sign, position]: &[f64; 3]| match rate.reset {
                Reset::Known => {
                    (position, Rate::Fixed((sign * ((rate.factor - 1.0) / rate.accrual - strike)).max(0.0)))
                }
                _ => (position, Rate::Option { on: Arc::clone(&on), strike, sign }),
            };
            Cashflow::interest(&period, notional, Rate::Sum(self.options.iter().map(option).collect()))
        };
        self.caplets.iter().map(flow).collect()
    }
}

impl Script for Cap {
    fn events(&self) -> Vec<Event> {
        self.caplets.iter().map(Caplet::event).collect()
    }

    fn act(&self, _: usize, seen: &[Pack], _: &mut Pack) -> Pack {
        vectorised!(V => {
            let (rate, mut sum) = (V::load(&seen[0]), V::splat(0.0));
            for &[strike, sign, position] in &self.options {
                sum = ((rate - V::splat(strike)) * V::splat(sign)).max(V::splat(0.0)).mul_add(V::splat(position), sum);
            }
            sum.pack()
        })
    }
}
