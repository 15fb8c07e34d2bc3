//! Cash flows that need no model to be valued.

use crate::curve::Curve;

/// An amount that is known today.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cash {
    pub(crate) time: f64,
    pub(crate) amount: f64,
}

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

/// One floating rate R. Its growth, 1 + accrual × R, is `factor` × P(start)/P(end), or `factor` alone once known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RatePeriod {
    /// For a compounded rate that is already running, the first day not yet fixed.
    pub(crate) start: f64,
    pub(crate) end: f64,
    pub(crate) accrual: f64,
    pub(crate) reset: Reset,
    /// The basis to the discount curve, times the growth that is fixed already.
    pub(crate) factor: f64,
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

    /// The time of the fixed payment that is worth as much as one at the end grown at this rate, without `factor`.
    fn replicating_time(&self) -> f64 {
        if self.reset == Reset::Known { self.end } else { self.start }
    }

    pub(crate) fn forward(&self, curve: &Curve) -> f64 {
        (self.factor * libm::exp(curve.exponent(self.end) - curve.exponent(self.replicating_time())) - 1.0)
            / self.accrual
    }

    /// The interest on `notional`, plus `spread`, paid at the end.
    pub(crate) fn interest(&self, notional: f64, spread: f64) -> [Flow; 2] {
        let fixed = Cash { time: self.end, amount: notional * (spread * self.accrual - 1.0) };
        [Flow::Grown { period: *self, amount: notional }, Flow::Fixed(fixed)]
    }
}

/// A payment that fixed payments replicate.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Flow {
    Fixed(Cash),
    /// `amount` times the period's growth, at its end.
    Grown {
        period: RatePeriod,
        amount: f64,
    },
    /// `amount` over the period's growth, at its start.
    Discounted {
        period: RatePeriod,
        amount: f64,
    },
    /// `amount` times the growth of all these consecutive periods, at the end of the last.
    Rolled {
        periods: Vec<RatePeriod>,
        amount: f64,
    },
}

impl Flow {
    pub(crate) fn fixed(time: f64, amount: f64) -> Flow {
        Flow::Fixed(Cash { time, amount })
    }

    pub(crate) fn pay_time(&self) -> f64 {
        match self {
            Flow::Fixed(cash) => cash.time,
            Flow::Grown { period, .. } => period.end,
            Flow::Discounted { period, .. } => period.start,
            Flow::Rolled { periods, .. } => periods.last().map_or(0.0, |last| last.end),
        }
    }

    pub(crate) fn periods(&self) -> &[RatePeriod] {
        match self {
            Flow::Fixed(_) => &[],
            Flow::Grown { period, .. } | Flow::Discounted { period, .. } => std::slice::from_ref(period),
            Flow::Rolled { periods, .. } => periods,
        }
    }

    /// The fixed payment that is worth the same for as long as no more of its rates fix.
    pub(crate) fn replica(&self) -> Cash {
        let factor: f64 = self.periods().iter().map(|period| period.factor).product();
        let open = self.periods().iter().find(|period| period.reset != Reset::Known);
        match *self {
            Flow::Fixed(cash) => cash,
            Flow::Discounted { amount, .. } => {
                Cash { time: open.map_or(self.pay_time(), |period| period.end), amount: amount / factor }
            }
            Flow::Grown { amount, .. } | Flow::Rolled { amount, .. } => {
                Cash { time: open.map_or(self.pay_time(), |period| period.start), amount: amount * factor }
            }
        }
    }
}

/// The replicas of `flows`, one for each time, in order.
pub(crate) fn net<'a>(flows: impl IntoIterator<Item = &'a Flow>) -> Vec<Cash> {
    let mut cash: Vec<Cash> = flows.into_iter().map(Flow::replica).collect();
    cash.sort_by(|a, b| a.time.total_cmp(&b.time));
    cash.dedup_by(|later, kept| {
        let same = later.time == kept.time;
        if same {
            kept.amount += later.amount;
        }
        same
    });
    cash.retain(|cash| cash.amount != 0.0);
    cash
}

pub(crate) fn present_value(cash: &[Cash], curve: &Curve) -> f64 {
    cash.iter().fold(0.0, |sum, cash| sum + cash.amount * curve.discount(cash.time))
}
