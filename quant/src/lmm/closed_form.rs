//! Caplets and European swaptions by Black's formula, at the model's volatilities.

use super::exposure::Exposure;
use super::{Formula, Lmm, QuoteKind};
use crate::curve::Curve;
use crate::products::{Optionality, RatePeriod, Reset, Swap};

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
    pub(super) fn new(exposure: &Exposure, variance: f64) -> RateOption {
        RateOption { rate: exposure.rate, annuity: exposure.annuity, shift: exposure.shift, variance }
    }

    pub(super) fn kind(&self) -> QuoteKind {
        QuoteKind::Lognormal { shift: self.shift }
    }

    pub(super) fn time_value(&self, strike: f64) -> f64 {
        self.annuity * self.kind().time_value(self.rate, strike, self.variance.sqrt())
    }

    /// The volatility that a market quoting `kind` would show for it at the money, `time` years from now.
    pub(super) fn quoted_vol(&self, kind: QuoteKind, time: f64) -> Option<f64> {
        Some(self.kind().convert(kind, self.rate, self.variance.sqrt())? / time.sqrt()).filter(|vol| vol.is_finite())
    }

    /// Of a call (`sign` 1) or a put (−1).
    fn price(&self, strike: f64, sign: f64) -> f64 {
        self.annuity * (sign * (self.rate - strike)).max(0.0) + self.time_value(strike)
    }
}

impl Lmm {
    pub(crate) fn caplet(&self, period: &RatePeriod, curve: &Curve) -> RateOption {
        if period.reset == Reset::Known {
            let annuity = period.accrual * curve.discount(period.end);
            return RateOption { rate: period.forward(curve), annuity, shift: self.shift, variance: 0.0 };
        }
        let exposure = Exposure::of_period(&self.grid, self.shift, period);
        RateOption::new(&exposure, exposure.fixing_variance(self, period))
    }

    pub(crate) fn swaption(&self, swap: &Swap, expiry: f64) -> RateOption {
        let exposure = Exposure::of_swap(&self.grid, self.shift, swap, Formula::HullWhite);
        RateOption::new(&exposure, exposure.variance(self, expiry))
    }

    /// The price for a notional of one, if the option has a closed form.
    pub(crate) fn closed_form(&self, option: &Optionality, curve: &Curve) -> Option<f64> {
        match option {
            Optionality::Cap(cap) => {
                Some(cap.periods.iter().map(|period| self.caplet(period, curve).price(cap.strike, cap.sign)).sum())
            }
            Optionality::Swaption { option, swap, strike, sign } => {
                Some(self.swaption(swap, option.expiry).price(*strike, *sign))
            }
            Optionality::Bermudan(_) | Optionality::Other(_) => None,
        }
    }
}
