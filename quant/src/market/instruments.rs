//! Quoted instruments, as functions from curves to the quote that they imply.

use super::overnight::Day;
use super::{Curve, CurveId};
use crate::basics::Period;

pub(super) enum Priced {
    /// A deposit, a FRA or a future on a term rate.
    Rate {
        curve: CurveId,
        period: Period,
        convexity: f64,
    },
    OvernightFuture {
        curve: CurveId,
        days: Vec<Day>,
        is_averaged: bool,
        convexity: f64,
    },
    Swap {
        floating: FloatingLeg,
        fixed: Vec<Period>,
    },
    BasisSwap {
        with_spread: FloatingLeg,
        flat: FloatingLeg,
        exchanges_notionals: bool,
    },
    /// The times are those of spot and of the near and the far exchange.
    FxSwap {
        base: CurveId,
        quote: CurveId,
        times: [f64; 3],
        spot_rate: f64,
    },
}

pub(super) struct FloatingLeg {
    pub(super) projection: CurveId,
    pub(super) discount: CurveId,
    pub(super) periods: Vec<Period>,
}

type Lookup<'a, 'b> = &'a dyn Fn(CurveId) -> &'b Curve;

fn interest(curve: &Curve, period: &Period) -> f64 {
    libm::expm1(curve.exponent(period.end.time) - curve.exponent(period.start.time))
}

fn annuity(periods: &[Period], discount: &Curve) -> f64 {
    periods.iter().map(|period| period.accrual * discount.discount(period.pay.time)).sum()
}

impl FloatingLeg {
    fn value(&self, curve: Lookup) -> f64 {
        let (projection, discount) = (curve(self.projection), curve(self.discount));
        self.periods.iter().map(|period| interest(projection, period) * discount.discount(period.pay.time)).sum()
    }

    /// The discount factors to its start and its end.
    fn ends(&self, curve: Lookup) -> [f64; 2] {
        let times =
            self.periods.first().zip(self.periods.last()).map(|(first, last)| [first.start.time, last.end.time]);
        times.unwrap_or_default().map(|time| curve(self.discount).discount(time))
    }
}

impl Priced {
    pub(super) fn implied_quote(&self, curve: Lookup) -> f64 {
        match self {
            Priced::Rate { curve: id, period, convexity } => interest(curve(*id), period) / period.accrual + convexity,
            Priced::OvernightFuture { curve: id, days, is_averaged, convexity } => {
                let daily = days.iter().map(|day| day.rate(curve(*id)) * day.accrual);
                let interest = if *is_averaged { daily.sum() } else { libm::expm1(daily.map(libm::log1p).sum()) };
                interest / days.iter().map(|day| day.accrual).sum::<f64>() + convexity
            }
            Priced::Swap { floating, fixed } => floating.value(curve) / annuity(fixed, curve(floating.discount)),
            Priced::BasisSwap { with_spread, flat, exchanges_notionals } => {
                // Each leg is valued at its start, where the two notionals are worth the same.
                let at_start = |leg: &FloatingLeg| {
                    let [start, end] = leg.ends(curve);
                    (leg.value(curve) + if *exchanges_notionals { end } else { 0.0 }) / start
                };
                let annuity = annuity(&with_spread.periods, curve(with_spread.discount)) / with_spread.ends(curve)[0];
                (at_start(flat) - at_start(with_spread)) / annuity
            }
            Priced::FxSwap { base, quote, times, spot_rate } => {
                let [spot, near, far] = times.map(|time| curve(*quote).exponent(time) - curve(*base).exponent(time));
                spot_rate * (libm::expm1(far - spot) - libm::expm1(near - spot))
            }
        }
    }

    /// What a difference in its quote is divided by to be one in a rate.
    pub(super) fn scale(&self) -> f64 {
        if let Priced::FxSwap { times: [_, near, far], spot_rate, .. } = self { spot_rate * (far - near) } else { 1.0 }
    }

    /// The last time that it depends on.
    pub(super) fn maturity(&self) -> f64 {
        let last = |periods: &[Period]| periods.last().map_or(0.0, |period| period.pay.time);
        match self {
            Priced::Rate { period, .. } => period.pay.time,
            Priced::OvernightFuture { days, .. } => days.last().map_or(0.0, |day| day.fixing[1].time),
            Priced::Swap { fixed, .. } => last(fixed),
            Priced::BasisSwap { with_spread, flat, .. } => last(&with_spread.periods).max(last(&flat.periods)),
            Priced::FxSwap { times, .. } => times[2],
        }
    }

    /// The curves that it reads.
    pub(super) fn curves(&self) -> Vec<CurveId> {
        match self {
            Priced::Rate { curve, .. } | Priced::OvernightFuture { curve, .. } => vec![*curve],
            Priced::Swap { floating, .. } => vec![floating.projection, floating.discount],
            Priced::BasisSwap { with_spread, flat, .. } => {
                vec![with_spread.projection, flat.projection, with_spread.discount, flat.discount]
            }
            Priced::FxSwap { base, quote, .. } => vec![*base, *quote],
        }
    }
}
