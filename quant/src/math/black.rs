//! Black's and Bachelier's formulas, undiscounted.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use serde::{Deserialize, Serialize};

use super::roots::rising_root;
use super::simd::{Maths, Pack, Vector, vectorised};

/// This takes the place of no deviation, so that nothing is divided by zero.
const LEAST_DEVIATION: f64 = 1e-30;
/// An option that is more than so many deviations from the money is sure to be exercised, or not to be.
const FARTHEST: f64 = 37.0;

/// The formula that turns a quoted volatility into a price.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum QuoteKind {
    /// Bachelier's.
    Normal,
    /// Black's, on the rate plus `shift`.
    Lognormal { shift: f64 },
}

impl QuoteKind {
    pub fn name(self) -> &'static str {
        match self {
            QuoteKind::Normal => "normal",
            QuoteKind::Lognormal { shift: 0.0 } => "lognormal",
            QuoteKind::Lognormal { .. } => "shifted-lognormal",
        }
    }
}

fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

impl QuoteKind {
    /// What an option is worth beyond its intrinsic value, which is the same for a call and a put.
    /// `deviation` is volatility × √time.
    pub(crate) fn time_value(self, forward: f64, strike: f64, deviation: f64) -> f64 {
        let (low, high) = (forward.min(strike), forward.max(strike));
        match self {
            _ if deviation <= 0.0 => 0.0,
            QuoteKind::Normal => {
                let d = (low - high) / deviation;
                deviation * (d * normal_cdf(d) + libm::exp(-d * d / 2.0) / TAU.sqrt())
            }
            QuoteKind::Lognormal { shift } if low + shift <= 0.0 => 0.0,
            QuoteKind::Lognormal { shift } => {
                let d = libm::log((low + shift) / (high + shift)) / deviation + deviation / 2.0;
                (low + shift) * normal_cdf(d) - (high + shift) * normal_cdf(d - deviation)
            }
        }
        .max(0.0)
    }
}

/// The volatility, or deviation, at which the increasing function `price` reaches `target`.
pub(crate) fn implied(target: f64, price: impl Fn(f64) -> f64) -> Option<f64> {
    rising_root(0.0, 16.0, |vol| price(vol) - target)
}

/// Finds it in a few steps from a good `guess`, by secants through the logarithms.
pub(crate) fn implied_near(target: f64, guess: f64, price: impl Fn(f64) -> f64) -> Option<f64> {
    const MAX_STEPS: usize = 16;
    let miss = |vol: f64| libm::log(price(vol) / target);
    let (mut vol, mut missed) = (guess, miss(guess));
    // At the money a price is in proportion to its volatility. Elsewhere it is steeper.
    let mut step = (-missed).clamp(-0.2, 0.2);
    for _ in 0..MAX_STEPS {
        if !missed.is_finite() || !step.is_finite() {
            break;
        }
        vol *= libm::exp(step);
        if step.abs() < 1e-9 {
            return Some(vol);
        }
        let before = std::mem::replace(&mut missed, miss(vol));
        step = (step * missed / (before - missed)).clamp(-1.0, 1.0);
    }
    implied(target, price)
}

impl QuoteKind {
    /// The mean payoff of a call (`sign` 1) or a put (−1) in each lane, or that of its square. Where a lognormal rate or
    /// its strike is not above the shift, no volatility is left to act on the option.
    #[inline(always)]
    pub(crate) fn mean_payoff<V: Vector>(
        self,
        forward: V,
        strike: f64,
        deviation: V,
        sign: f64,
        is_squared: bool,
    ) -> V {
        let (zero, side, deviation) = (V::splat(0.0), V::splat(sign), deviation.max(V::splat(LEAST_DEVIATION)));
        let gain = (forward - V::splat(strike)) * side;
        let QuoteKind::Lognormal { shift } = self else {
            let d = (gain / deviation).max(V::splat(-FARTHEST)).min(V::splat(FARTHEST));
            let (chance, spread) =
                (d.normal_cdf(), (d * d * V::splat(-0.5)).exp() * deviation * V::splat(1.0 / TAU.sqrt()));
            return if is_squared {
                (gain * gain + deviation * deviation) * chance + gain * spread
            } else {
                gain * chance + spread
            };
        };
        let (forward, strike, intrinsic) = (forward + V::splat(shift), strike + shift, zero.max(gain));
        let step = deviation * side;
        let d = ((forward * V::splat(1.0 / strike)).ln() / step).max(V::splat(-FARTHEST)).min(V::splat(FARTHEST))
            + step * V::splat(0.5);
        let sure = V::splat(sign.max(0.0));
        let (first, second) = if strike > 0.0 { (d.normal_cdf(), (d - step).normal_cdf()) } else { (sure, sure) };
        if !is_squared {
            return zero.if_less(forward, (forward * first - V::splat(strike) * second) * side, intrinsic);
        }
        let upper = if strike > 0.0 { (d + step).normal_cdf() } else { sure };
        let mean = forward * (forward * (deviation * deviation).exp() * upper - V::splat(2.0 * strike) * first);
        zero.if_less(forward, mean + V::splat(strike * strike) * second, intrinsic * intrinsic)
    }

    /// Returns the normal deviation that gives an option the same price, by Hagan's expansion. A lognormal rate that is
    /// not above its bound has none.
    #[inline(always)]
    pub(crate) fn normal_deviation<V: Vector>(self, forward: V, strike: V, deviation: V) -> V {
        const MOST_APART: f64 = 20.0;
        let QuoteKind::Lognormal { shift } = self else { return deviation };
        let (one, level) = (V::splat(1.0), (forward + V::splat(shift)).max(V::splat(LEAST_DEVIATION)));
        let ratio = ((strike + V::splat(shift)) / level).max(V::splat(1.0 / MOST_APART)).min(V::splat(MOST_APART));
        let (distance, variance) = (ratio.ln() * ratio.ln(), deviation * deviation);
        // (K − F)/ln(K/F) = √(FK) sinh(x/2)/(x/2), with x = ln(K/F).
        let series = distance.mul_add(V::splat(1.0 / 322_560.0), V::splat(1.0 / 1920.0));
        let series = distance.mul_add(distance.mul_add(series, V::splat(1.0 / 24.0)), one);
        let first = distance.mul_add(V::splat(-1.0 / 2880.0), V::splat(1.0 / 24.0));
        let convexity = variance.mul_add(variance.mul_add(V::splat(1.0 / 5760.0), first), one);
        deviation * level * ratio.sqrt() * series / convexity
    }

    /// Does the same for one option.
    pub(crate) fn normal_deviation_of(self, forward: f64, strike: f64, deviation: f64) -> f64 {
        let [forward, strike, deviation] = [forward, strike, deviation].map(Pack::splat);
        vectorised!(V => self.normal_deviation(V::load(&forward), V::load(&strike), V::load(&deviation)).pack()).0[0]
    }

    /// The variance of the rate itself.
    pub(crate) fn variance(self, forward: f64, deviation: f64) -> f64 {
        match self {
            QuoteKind::Normal => deviation * deviation,
            QuoteKind::Lognormal { shift } => (forward + shift).powi(2) * libm::expm1(deviation * deviation),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::simd::Pack;

    #[test]
    fn black_gives_hulls_caplet() {
        // Hull's example: 10 million for three months at 8%, forward 7%, vol 20%, one year, discount 0.9169: 5,162.
        let undiscounted = QuoteKind::Lognormal { shift: 0.0 }.time_value(0.07, 0.08, 0.2);
        assert!((undiscounted * 2.5e6 * 0.9169 - 5162.0).abs() < 1.0);
        assert!(
            (QuoteKind::Lognormal { shift: 0.0 }.mean_payoff(Pack::splat(0.07), 0.08, Pack::splat(0.2), 1.0, false).0
                [0]
                - undiscounted)
                .abs()
                < 1e-16
        );
        assert!(
            (QuoteKind::Lognormal { shift: 0.0 }.mean_payoff(Pack::splat(0.07), 0.08, Pack::splat(0.2), -1.0, false).0
                [0]
                - undiscounted
                - 0.01)
                .abs()
                < 1e-16
        );
    }

    #[test]
    fn a_forward_below_the_shift_leaves_intrinsic_value() {
        assert_eq!(
            QuoteKind::Lognormal { shift: 0.0 }.mean_payoff(Pack::splat(-0.25), 0.5, Pack::splat(0.2), -1.0, false),
            Pack::splat(0.75)
        );
        assert_eq!(
            QuoteKind::Lognormal { shift: 0.0 }.mean_payoff(Pack::splat(-0.25), 0.5, Pack::splat(0.2), 1.0, false),
            Pack::ZERO
        );
    }

    #[test]
    fn a_small_lognormal_deviation_is_the_normal_one_over_the_rate() {
        // Hagan's expansion: σ_N = σ F (1 − σ²T/24).
        let normal = implied(QuoteKind::Lognormal { shift: 0.01 }.time_value(0.02, 0.02, 0.1), |deviation| {
            QuoteKind::Normal.time_value(0.02, 0.02, deviation)
        })
        .unwrap();
        assert!((normal / (0.003 * (1.0 - 0.01 / 24.0)) - 1.0).abs() < 1e-6);
    }
}
