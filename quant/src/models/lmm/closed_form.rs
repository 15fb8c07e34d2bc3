//! The model's volatilities of caplets and European swaptions, for Black's formula.

use super::frozen_rate::FrozenRate;
use super::{Formula, Lmm};
use crate::market::{Curve, RatePeriod, Reset};
use crate::math::QuoteKind;
use crate::products::Swap;

/// A rate's distribution when it becomes known, and what a unit of it is worth today.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RateOption {
    pub(crate) rate: f64,
    pub(crate) annuity: f64,
    pub(crate) shift: f64,
    /// Of ln(rate + shift).
    pub(crate) variance: f64,
}

impl RateOption {
    pub(super) fn new(frozen: &FrozenRate, variance: f64) -> RateOption {
        RateOption { rate: frozen.rate, annuity: frozen.annuity, shift: frozen.shift, variance }
    }

    pub(super) fn kind(&self) -> QuoteKind {
        QuoteKind::Lognormal { shift: self.shift }
    }

    /// That of ln(rate + shift) at which Black's formula gives the model's price for `strike`.
    pub(crate) fn deviation(&self, _strike: f64) -> f64 {
        self.variance.sqrt()
    }

    pub(super) fn time_value(&self, strike: f64) -> f64 {
        self.annuity * self.kind().time_value(self.rate, strike, self.variance.sqrt())
    }

    /// The volatility that a market quoting `kind` would show for it at the money, `time` years from now.
    pub(super) fn quoted_vol(&self, kind: QuoteKind, time: f64) -> Option<f64> {
        Some(self.kind().convert(kind, self.rate, self.variance.sqrt())? / time.sqrt()).filter(|vol| vol.is_finite())
    }
}

impl Lmm {
    pub(crate) fn caplet(&self, period: &RatePeriod, curve: &Curve) -> RateOption {
        if period.reset == Reset::Known {
            let annuity = period.accrual * curve.discount(period.end);
            return RateOption { rate: period.forward(curve), annuity, shift: self.shift, variance: 0.0 };
        }
        let frozen = FrozenRate::of_period(&self.grid, self.shift, period);
        RateOption::new(&frozen, frozen.fixing_variance(self, period))
    }

    pub(crate) fn swaption(&self, swap: &Swap, expiry: f64) -> RateOption {
        let frozen = FrozenRate::of_swap(&self.grid, self.shift, swap, Formula::HullWhite);
        RateOption::new(&frozen, frozen.variance(self, expiry))
    }
}
