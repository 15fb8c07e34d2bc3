//! Cash flows: an amount on one day, whose rate is a formula in what the market will fix.

use std::sync::Arc;

use super::{Cash, present_value};
use crate::basics::{Currency, Date, Period, Point};
use crate::market::{BondSpread, Curve, CurveId, FutureConvexity, Market, RatePeriod, VolKind};

/// A cash flow pays notional × accrual × rate.
#[derive(Clone, Debug)]
pub struct Cashflow {
    pub pay: Point,
    pub purpose: Purpose,
    /// It is positive if the flow is received.
    pub(crate) notional: f64,
    pub(crate) accrual: f64,
    pub(crate) rate: Rate,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    Interest {
        start: Point,
        end: Point,
    },
    /// A notional is exchanged or repaid.
    Principal,
    Payment,
}

#[derive(Clone, Debug)]
pub(crate) enum Rate {
    Fixed(f64),
    /// The rate is gearing × R + spread.
    Floating {
        period: RatePeriod,
        gearing: f64,
        spread: f64,
    },
    /// The mean of overnight rates is slope × ln(growth) + constant, because their sum moves as the log of their
    /// product does.
    Averaged {
        period: RatePeriod,
        slope: f64,
        constant: f64,
    },
    /// Each term has a weight.
    Sum(Arc<[(f64, Rate)]>),
    Product(Arc<[Rate]>),
    Reciprocal(Arc<Rate>),
    /// The rate is an exchange rate as it will be fixed, over today's forward for it.
    Exchange(Arc<ExchangeFixing>),
    /// A future's rate exceeds its forward by this until it expires, and then settles on the fixing.
    Convexity {
        adjustment: FutureConvexity,
        expiry: f64,
    },
    /// The rate is paid on another day than its own, and has the convexity that this gives it.
    Adjusted(Arc<Observed>),
    /// The rate is max(sign × (S − strike), 0).
    Option {
        on: Arc<Observed>,
        strike: f64,
        sign: f64,
    },
}

#[derive(Debug)]
pub(crate) struct ExchangeFixing {
    /// The first is of the currency that is priced, and the second of the one that it is priced in.
    pub(crate) discountings: [Discounting; 2],
    pub(crate) fixing: f64,
    pub(crate) settlement: f64,
}

/// This is a rate S that is still open, as a payment sees it.
#[derive(Debug)]
pub(crate) struct Observed {
    pub(crate) underlying: Underlying,
    /// The payment's bond over S's own annuity is taken as proportional to 1 + slope × (S − forward): Hagan's linear model.
    pub(crate) slope: f64,
}

#[derive(Clone, Debug)]
pub(crate) enum Underlying {
    Period(RatePeriod),
    Swap { swap: Swap, fixing: f64 },
}

/// A swap rate is the ratio of these two legs, on a notional of one and the currency's discount curve.
#[derive(Clone, Debug)]
pub struct Swap {
    /// This curve projects the index.
    pub(crate) curve: CurveId,
    /// This is the fixed leg at a rate of one.
    pub(crate) annuity: Vec<Cash>,
    pub(crate) floating: Vec<Cashflow>,
    /// These fixed payments replicate the floating leg.
    pub replica: Vec<Cash>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Discounting {
    pub curve: CurveId,
    /// It is added to the curve's continuous zero rates.
    pub(crate) spread: f64,
    /// This factor moves that spread, if it is a bond's.
    pub bond_spread: Option<BondSpread>,
    /// Exchange rates hold for the spot date. So on a cross-currency curve a value is carried to that date, and
    /// discounted from there on this curve of the collateral.
    pub(crate) collateral: Option<CurveId>,
    /// Today that multiplies it by this.
    pub(crate) spot_factor: f64,
}

#[derive(Clone, Debug)]
pub struct BookedLeg {
    pub currency: Currency,
    /// A future has none, because its changes in value are paid each day.
    pub discounting: Option<Discounting>,
    /// All are still to be paid.
    pub flows: Vec<Cashflow>,
}

impl BookedLeg {
    /// Returns the day on which each coupon is paid, with the start and the end of its interest.
    pub fn periods(&self) -> impl Iterator<Item = (Date, [Date; 2])> {
        self.flows.iter().filter_map(|flow| match flow.purpose {
            Purpose::Interest { start, end } => Some((flow.pay.date, [start.date, end.date])),
            Purpose::Principal | Purpose::Payment => None,
        })
    }
}

impl Cashflow {
    pub(super) fn interest(period: &Period, notional: f64, rate: Rate) -> Cashflow {
        let purpose = Purpose::Interest { start: period.start, end: period.end };
        Cashflow { pay: period.pay, purpose, notional, accrual: period.accrual, rate }
    }

    pub(crate) fn fixed(pay: Point, purpose: Purpose, amount: f64) -> Cashflow {
        Cashflow { pay, purpose, notional: amount, accrual: 1.0, rate: Rate::Fixed(1.0) }
    }

    pub(crate) fn times(mut self, factor: f64) -> Cashflow {
        self.notional *= factor;
        self
    }
}

impl Rate {
    /// Returns scale × self + offset.
    pub(super) fn affine(self, scale: f64, offset: f64) -> Rate {
        match self {
            Rate::Fixed(rate) => Rate::Fixed(scale * rate + offset),
            Rate::Floating { period, gearing, spread } => {
                Rate::Floating { period, gearing: scale * gearing, spread: scale * spread + offset }
            }
            Rate::Averaged { period, slope, constant } => {
                Rate::Averaged { period, slope: scale * slope, constant: scale * constant + offset }
            }
            other if (scale, offset) == (1.0, 0.0) => other,
            other => Rate::Sum([(scale, other), (offset, Rate::Fixed(1.0))].into()),
        }
    }

    /// Shows `visit` this and every formula inside it.
    pub(crate) fn visit(&self, visit: &mut impl FnMut(&Rate)) {
        visit(self);
        match self {
            Rate::Sum(terms) => terms.iter().for_each(|(_, rate)| rate.visit(visit)),
            Rate::Product(factors) => factors.iter().for_each(|rate| rate.visit(visit)),
            Rate::Reciprocal(rate) => rate.visit(visit),
            _ => {}
        }
    }
}

impl From<RatePeriod> for Rate {
    fn from(period: RatePeriod) -> Rate {
        Rate::Floating { period, gearing: 1.0, spread: 0.0 }
    }
}

impl Underlying {
    /// Returns the curve of its index.
    pub(crate) fn curve(&self) -> CurveId {
        match self {
            Underlying::Period(period) => period.curve,
            Underlying::Swap { swap, .. } => swap.curve,
        }
    }

    pub(crate) fn vol_kind(&self) -> VolKind {
        if matches!(self, Underlying::Period(_)) { VolKind::Caps } else { VolKind::Swaptions }
    }

    pub(crate) fn forward(&self, discount: &Curve) -> f64 {
        match self {
            Underlying::Period(period) => period.forward(discount),
            Underlying::Swap { swap, .. } => {
                present_value(&swap.replica, discount) / present_value(&swap.annuity, discount)
            }
        }
    }

    /// Returns the time over which a constant volatility acts on it.
    pub(crate) fn variance_time(&self) -> f64 {
        match self {
            Underlying::Period(period) => period.variance_time(0.0),
            Underlying::Swap { fixing, .. } => *fixing,
        }
    }

    /// Returns the last time that it depends on.
    pub(crate) fn end(&self) -> f64 {
        match self {
            Underlying::Period(period) => period.end,
            Underlying::Swap { swap, .. } => swap.end(),
        }
    }
}

impl Swap {
    /// Returns its length, as a quote would name it.
    pub(crate) fn whole_months(&self) -> f64 {
        let span = |flow: &Cashflow| match flow.purpose {
            Purpose::Interest { start, end } => end.time - start.time,
            _ => 0.0,
        };
        (self.floating.iter().map(span).sum::<f64>() * 12.0 * 365.0 / 365.125).round().max(1.0)
    }

    pub(crate) fn end(&self) -> f64 {
        self.annuity.last().into_iter().chain(self.replica.last()).map(|cash| cash.time).fold(0.0, f64::max)
    }
}

impl Discounting {
    pub(crate) fn on(curve: CurveId) -> Discounting {
        Discounting { curve, spread: 0.0, bond_spread: None, collateral: None, spot_factor: 1.0 }
    }

    /// This factor turns the discount factor of `other` from `now` to `time` into its own, at today's spread between
    /// the two.
    pub(crate) fn factor_over(&self, market: &Market, other: CurveId, now: f64, time: f64) -> f64 {
        let now = now.min(time);
        let spread = self.spread + self.bond_spread.map_or(0.0, |own| market.spread_move(own, time - now));
        let by_spread = if spread == 0.0 { 1.0 } else { libm::exp(-spread * (time - now)) };
        self.spot_factor * by_spread * market.basis(other, self.curve, now, time)
    }
}
