//! Black's and Bachelier's formulas, undiscounted.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use crate::lmm::QuoteKind;
use crate::simd::{Maths, Vector};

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

    /// The deviation under `other` that gives an option at the money the same price, if any does.
    pub(crate) fn convert(self, other: QuoteKind, forward: f64, deviation: f64) -> Option<f64> {
        if self == other {
            return Some(deviation);
        }
        implied(self.time_value(forward, forward, deviation), |deviation| other.time_value(forward, forward, deviation))
    }
}

/// The volatility, or deviation, at which the increasing function `price` reaches `target`.
pub(crate) fn implied(target: f64, price: impl Fn(f64) -> f64) -> Option<f64> {
    let (mut low, mut high) = (0.0, 16.0);
    if !(price(low) < target && target < price(high)) {
        return None;
    }
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        if price(middle) < target { low = middle } else { high = middle }
    }
    Some(high)
}

/// Black's price of a call (`sign` 1) or put (−1) on each lane's `forward`. Both it and `strike` include the shift.
/// Where either is not positive, the model has no volatility left and the option has its intrinsic value.
#[inline(always)]
pub(crate) fn black<V: Vector>(forward: V, strike: f64, deviation: f64, sign: f64) -> V {
    let zero = V::splat(0.0);
    let intrinsic = zero.max((forward - V::splat(strike)) * V::splat(sign));
    if strike <= 0.0 || deviation <= 0.0 {
        return intrinsic;
    }
    let d =
        (forward * V::splat(1.0 / strike)).ln().mul_add(V::splat(sign / deviation), V::splat(sign * deviation / 2.0));
    let price = forward * d.normal_cdf() - V::splat(strike) * (d - V::splat(sign * deviation)).normal_cdf();
    zero.if_less(forward, price * V::splat(sign), intrinsic)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Pack;

    #[test]
    fn black_gives_hulls_caplet() {
        // Hull's example: 10 million for three months at 8%, forward 7%, vol 20%, one year, discount 0.9169: 5,162.
        let undiscounted = QuoteKind::Lognormal { shift: 0.0 }.time_value(0.07, 0.08, 0.2);
        assert!((undiscounted * 2.5e6 * 0.9169 - 5162.0).abs() < 1.0);
        assert!((black(Pack::splat(0.07), 0.08, 0.2, 1.0).0[0] - undiscounted).abs() < 1e-16);
        assert!((black(Pack::splat(0.07), 0.08, 0.2, -1.0).0[0] - undiscounted - 0.01).abs() < 1e-16);
    }

    #[test]
    fn a_forward_below_the_shift_leaves_intrinsic_value() {
        assert_eq!(black(Pack::splat(-0.25), 0.5, 0.2, -1.0), Pack::splat(0.75));
        assert_eq!(black(Pack::splat(-0.25), 0.5, 0.2, 1.0), Pack::ZERO);
    }

    #[test]
    fn a_small_lognormal_deviation_is_the_normal_one_over_the_rate() {
        // Hagan's expansion: σ_N = σ F (1 − σ²T/24).
        let normal = QuoteKind::Lognormal { shift: 0.01 }.convert(QuoteKind::Normal, 0.02, 0.1).unwrap();
        assert!((normal / (0.003 * (1.0 - 0.01 / 24.0)) - 1.0).abs() < 1e-6);
    }
}
