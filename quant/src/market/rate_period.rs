//! A floating rate over one period.

use super::{Curve, CurveId};
use crate::basics::Date;

/// When a floating rate becomes known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reset {
    Known,
    Term {
        fixing: f64,
    },
    /// Day by day, until the period's end.
    Compounded,
}

/// One floating rate R. Its growth, 1 + accrual × R, is `factor` × P(start)/P(end) on its currency's discount curve, or
/// `factor` alone once it is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RatePeriod {
    /// The curve that projects it.
    pub(crate) curve: CurveId,
    /// For a compounded rate that is already running, this is the first day not yet fixed.
    pub(crate) start: f64,
    pub(crate) end: f64,
    pub(crate) accrual: f64,
    pub(crate) reset: Reset,
    /// A term rate that the index's own fixing settles has the date of that.
    pub(crate) fixing_date: Option<Date>,
    /// Today's basis to the discount curve, times the growth that is fixed already.
    pub(crate) factor: f64,
    /// This share of its days is still open. It is below one only for a compounded rate that is already running.
    pub(crate) open_share: f64,
}

impl RatePeriod {
    pub(crate) fn known_at(&self) -> f64 {
        match self.reset {
            Reset::Known => 0.0,
            Reset::Term { fixing } => fixing,
            Reset::Compounded => self.end,
        }
    }

    /// Whether any of the rate is still open today and fixed by `time`.
    pub(crate) fn fixes_by(&self, time: f64) -> bool {
        match self.reset {
            Reset::Known => false,
            Reset::Term { fixing } => fixing <= time,
            Reset::Compounded => self.start < time,
        }
    }

    /// The time over which a constant volatility still acts on the rate, seen from `now`. A compounded rate's
    /// volatility falls linearly over its own period, which therefore counts for a third.
    pub(crate) fn variance_time(&self, now: f64) -> f64 {
        let length = self.end - self.start;
        match self.reset {
            Reset::Compounded if now > self.start => (self.end - now).max(0.0).powi(3) / (3.0 * length * length),
            Reset::Compounded => self.start - now + length / 3.0,
            _ => (self.known_at() - now).max(0.0),
        }
    }

    pub(crate) fn growth(&self, discount: &Curve) -> f64 {
        match self.reset {
            Reset::Known => self.factor,
            _ => self.factor * libm::exp(discount.exponent(self.end) - discount.exponent(self.start)),
        }
    }

    pub(crate) fn forward(&self, discount: &Curve) -> f64 {
        (self.growth(discount) - 1.0) / self.accrual
    }

    /// Returns the same period, with its factor set to give this growth today.
    pub(crate) fn with_growth(self, growth: f64, discount: &Curve) -> RatePeriod {
        RatePeriod { factor: self.factor * growth / self.growth(discount), ..self }
    }
}
