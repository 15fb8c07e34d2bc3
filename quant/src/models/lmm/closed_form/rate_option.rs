//! One rate's distribution under the model, and the options on it.

use std::f64::consts::TAU;

use libm::{exp, log};

use super::cev;
use super::heston::{self, Timing, Transform};
use crate::market::{Curve, RatePeriod, Reset};
use crate::math::QuoteKind;
use crate::math::black::implied_near;
use crate::math::roots::rising_root_near;
use crate::models::lmm::frozen_rate::FrozenRate;
use crate::models::lmm::{Dynamics, Formula, Lmm};
use crate::products::{Swap, Underlying};

/// A time value below this share of that at the money is lost in the formulas' rounding.
const RESOLUTION: f64 = 1e-7;
/// The integral of [`RateOption::deviation_left`] has so many nodes.
const NODES: usize = 40;

/// A rate's distribution when it becomes known, and what a unit of it is worth today.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RateOption {
    pub(crate) rate: f64,
    pub(crate) annuity: f64,
    pub(crate) shift: f64,
    /// The variance that ln(rate + shift) would have if its volatility stayed what it is at today's rates and at V = 1.
    pub(crate) variance: f64,
    pub(in crate::models::lmm) dynamics: Dynamics,
    pub(in crate::models::lmm) timing: Timing,
}

/// A [`RateOption`] made ready for many strikes.
pub(crate) struct Prices {
    option: RateOption,
    transform: Option<Transform>,
}

impl RateOption {
    /// The new option has no variance yet.
    pub(in crate::models::lmm) fn new(frozen: &FrozenRate, dynamics: Dynamics, timing: Timing) -> RateOption {
        RateOption { rate: frozen.rate, annuity: frozen.annuity, shift: frozen.shift, variance: 0.0, dynamics, timing }
    }

    /// Returns the option with `scale` times its volatility.
    pub(crate) fn scaled(&self, scale: f64) -> RateOption {
        RateOption { variance: self.variance * scale * scale, ..*self }
    }

    pub(in crate::models::lmm) fn kind(&self) -> QuoteKind {
        QuoteKind::Lognormal { shift: self.shift }
    }

    /// Returns the deviation of ln(rate + shift) at which Black's formula gives the model's price for `strike`. Where
    /// that price is too small to work out, it is that of the last strike at which it is not.
    pub(crate) fn deviation(&self, strike: f64) -> f64 {
        self.prices().deviation(strike)
    }

    /// Returns the deviation at which Black's formula, on the model's rates at `now`, keeps the mean that it has today at
    /// the deviation `whole`. The rate's own deviation has `share` of itself left then.
    ///
    /// By replication, that mean is Black's price at the variance gone and left together, plus ∫ Γ(x) Δ(x) dx. Γ is
    /// Black's gamma at the deviation left, and Δ is what the model's smile adds to an option that expires at `now`.
    pub(crate) fn deviation_left(&self, strike: f64, whole: f64, [now, share]: [f64; 2]) -> f64 {
        let (guess, level, kind) = (share * whole, self.rate + self.shift, self.kind());
        let gone = RateOption { variance: self.variance * (1.0 - share * share), timing: Timing::even(now), ..*self };
        if self.dynamics == Dynamics::Shifted || guess == 0.0 || gone.variance <= 0.0 || strike + self.shift <= 0.0 {
            return guess;
        }
        // The integral is over y = ln((x + shift)/level), where neither factor is negligible.
        let (own, centre, prices) = (gone.variance.sqrt(), log((strike + self.shift) / level), gone.prices());
        let (low, high) = ((centre - 6.0 * guess).max(-10.0 * own), (centre + 6.0 * guess).min(10.0 * own));
        if low >= high {
            return guess;
        }
        let step = (high - low) / NODES as f64;
        let added: [(f64, f64); NODES] = std::array::from_fn(|node| {
            let y = low + (node as f64 + 0.5) * step;
            let x = level * exp(y) - self.shift;
            (y, prices.undiscounted(x) - kind.time_value(self.rate, x, own))
        });
        let mean = |left: f64| {
            let term = |&(y, added): &(f64, f64)| added * exp(-((y - centre) / left + left / 2.0).powi(2) / 2.0);
            let smile = added.iter().map(term).sum::<f64>() * step / (left * TAU.sqrt());
            kind.time_value(self.rate, strike, (gone.variance + left * left).sqrt()) + smile
        };
        let today = kind.time_value(self.rate, strike, whole);
        rising_root_near(guess, |left| mean(left) - today).unwrap_or(guess)
    }

    /// Returns the normal deviation that gives the model's price, for a strike that exceeds the rate by `moneyness`.
    pub(crate) fn normal_deviation(&self, moneyness: f64) -> f64 {
        let strike = self.rate + moneyness;
        self.kind().normal_deviation_of(self.rate, strike, self.deviation(strike))
    }

    /// Returns the derivative of the logarithm of the rate's normal volatility by the rate, while the model is held.
    pub(crate) fn skew(&self) -> f64 {
        let power = match self.dynamics {
            Dynamics::Cev { power, .. } | Dynamics::Lcev { power, .. } => power,
            Dynamics::Shifted | Dynamics::StochasticVol { .. } => 1.0,
        };
        power / (self.rate + self.shift)
    }

    pub(crate) fn prices(&self) -> Prices {
        let transform = match self.dynamics {
            Dynamics::StochasticVol { reversion, vol_of_variance } if self.variance > 0.0 => {
                Some(Transform::new(reversion, vol_of_variance, self.variance, &self.timing))
            }
            _ => None,
        };
        Prices { option: *self, transform }
    }
}

impl Prices {
    /// See [`RateOption::deviation`].
    pub(crate) fn deviation(&self, strike: f64) -> f64 {
        let (option @ RateOption { rate, shift, dynamics, .. }, own) = (self.option, self.option.variance.sqrt());
        if dynamics == Dynamics::Shifted || own == 0.0 || strike + shift <= 0.0 {
            return own;
        }
        let (least, mut strike) = (RESOLUTION * self.undiscounted(rate), self.within_range(strike));
        while self.undiscounted(strike) < least {
            strike = rate + 0.9 * (strike - rate);
        }
        let black = |deviation: f64| option.kind().time_value(rate, strike, deviation);
        implied_near(self.undiscounted(strike), own, black).unwrap_or(own)
    }

    /// What a call or a put is worth today, beyond its intrinsic value.
    pub(in crate::models::lmm) fn time_value(&self, strike: f64) -> f64 {
        let (RateOption { rate, annuity, .. }, option) = (self.option, &self.option);
        if self.within_range(strike) == strike {
            annuity * self.undiscounted(strike)
        } else {
            annuity * option.kind().time_value(rate, strike, self.deviation(strike))
        }
    }

    fn within_range(&self, strike: f64) -> f64 {
        let RateOption { rate, shift, variance, .. } = self.option;
        if self.transform.is_none() {
            return strike;
        }
        let growth = exp(heston::RANGE * variance.sqrt());
        strike.max((rate + shift) / growth - shift).min((rate + shift) * growth - shift)
    }

    fn undiscounted(&self, strike: f64) -> f64 {
        let RateOption { rate, shift, variance, dynamics, .. } = self.option;
        match (&self.transform, dynamics) {
            _ if strike + shift <= 0.0 => 0.0,
            (Some(transform), _) => transform.time_value(rate + shift, strike + shift),
            (None, Dynamics::Cev { power, .. } | Dynamics::Lcev { power, .. }) => {
                cev::time_value(power, rate + shift, strike + shift, variance)
            }
            (None, _) => self.option.kind().time_value(rate, strike, variance.sqrt()),
        }
    }
}

impl Lmm {
    pub(crate) fn option_on(&self, underlying: &Underlying) -> RateOption {
        match underlying {
            Underlying::Period(period) => self.caplet(period, self.grid.curve()),
            Underlying::Swap { swap, fixing } => self.swaption(swap, *fixing),
        }
    }

    pub(crate) fn caplet(&self, period: &RatePeriod, curve: &Curve) -> RateOption {
        if period.reset == Reset::Known {
            let (rate, annuity) = (period.forward(curve), period.accrual * curve.discount(period.end));
            let (dynamics, timing) = (self.dynamics, Timing::even(0.0));
            return RateOption { rate, annuity, shift: self.shift, variance: 0.0, dynamics, timing };
        }
        let frozen = FrozenRate::of_period(&self.grid, self.shift, period).under(self.dynamics, &self.grid, self.shift);
        self.option(&frozen, period.variance_time(0.0), frozen.fixing_variance(self, period))
    }

    pub(crate) fn swaption(&self, swap: &Swap, expiry: f64) -> RateOption {
        self.swaption_by(Formula::HullWhite, swap, expiry)
    }

    pub(in crate::models::lmm) fn swaption_by(&self, formula: Formula, swap: &Swap, expiry: f64) -> RateOption {
        let frozen =
            FrozenRate::of_swap(&self.grid, self.shift, swap, formula).under(self.dynamics, &self.grid, self.shift);
        self.option(&frozen, expiry, frozen.variance(self, expiry))
    }

    /// How many times its mean variance the rate has from `now` until it is known. None if it has none.
    pub(crate) fn caplet_pace(&self, period: &RatePeriod, now: f64) -> Option<f64> {
        let frozen = FrozenRate::of_period(&self.grid, self.shift, period).under(self.dynamics, &self.grid, self.shift);
        let (now, whole) = (now.min(period.start), frozen.fixing_variance(self, period));
        pace([frozen.variance(self, now), whole], period.variance_time(now) / period.variance_time(0.0))
    }

    /// Does as [`Lmm::caplet_pace`] does, for a swap rate.
    pub(crate) fn swaption_pace(&self, swap: &Swap, expiry: f64, now: f64) -> Option<f64> {
        let frozen = FrozenRate::of_swap(&self.grid, self.shift, swap, Formula::HullWhite);
        let frozen = frozen.under(self.dynamics, &self.grid, self.shift);
        pace([now, expiry].map(|time| frozen.variance(self, time)), 1.0 - now / expiry)
    }

    fn option(&self, frozen: &FrozenRate, time: f64, variance: f64) -> RateOption {
        let timing = match self.dynamics {
            Dynamics::StochasticVol { .. } => Timing::new(time, variance, |by| frozen.variance(self, by)),
            _ => Timing::even(time),
        };
        RateOption { variance, ..RateOption::new(frozen, self.dynamics, timing) }
    }
}

/// The share of the variance that is left, over that of the time.
fn pace([gone, whole]: [f64; 2], time_left: f64) -> Option<f64> {
    (whole > 0.0 && time_left > 0.0).then(|| (1.0 - gone / whole).max(0.0) / time_left)
}
