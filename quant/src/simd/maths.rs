//! Elementary functions on vectors, from nothing but IEEE arithmetic. The tests hold each to its stated error.

use std::f64::consts::{FRAC_PI_2, LN_2, LOG2_E, SQRT_2};

use super::Vector;

const SIGN: u64 = 1 << 63;
const MANTISSA: u64 = (1 << 52) - 1;
const TWO_TO_52: f64 = (1u64 << 52) as f64;
/// ln 2 in two parts; the first times any exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xFFFF_FFFF);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
const SQRT_TAU: f64 = 2.506_628_274_631_000_7;

/// Taylor coefficients `sign^i / (first + i * stride)!`.
const fn inverse_factorials<const N: usize>(first: usize, stride: usize, sign: f64) -> [f64; N] {
    let mut terms = [0.0; N];
    let (mut i, mut n, mut signed_factorial) = (0, 0, 1.0);
    while i < N {
        while n < first + i * stride {
            n += 1;
            signed_factorial *= n as f64;
        }
        terms[i] = 1.0 / signed_factorial;
        signed_factorial *= sign;
        i += 1;
    }
    terms
}

/// 2 atanh(s) / s as a series in s².
const TWICE_ATANH: [f64; 10] = {
    let mut terms = [0.0; 10];
    let mut i = 0;
    while i < terms.len() {
        terms[i] = 2.0 / (2 * i + 1) as f64;
        i += 1;
    }
    terms
};

/// A Chebyshev fit of Φ(−x) e^(x²/2) (x + 5) in y = (x − 5)/(x + 5), for x from 0 to 38.
const NORMAL_TAIL: [f64; 21] = [
    0.7691930497500629,
    -0.6653825028900532,
    0.49530561596999295,
    -0.3135331566716364,
    0.16502036616955415,
    -0.06911863869716635,
    0.020795066816961354,
    -0.002993376884345942,
    -0.0007978695842476976,
    0.0005448998258667859,
    -5.937453609019726e-05,
    -4.976575625953848e-05,
    1.6676486496801158e-05,
    3.987545056461503e-06,
    -2.7575663163181518e-06,
    -3.447775441946986e-07,
    4.1554580413384043e-07,
    4.611904420356677e-08,
    -5.117957739250474e-08,
    -7.704481505344423e-09,
    2.2358398094131114e-09,
];

pub(crate) trait Maths: Vector {
    #[inline(always)]
    fn abs(self) -> Self {
        self.and_bits(!SIGN)
    }

    /// Coefficients from the constant term up.
    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        let mut sum = Self::splat(coefficients[N - 1]);
        for i in (0..N - 1).rev() {
            sum = sum.mul_add(self, Self::splat(coefficients[i]));
        }
        sum
    }

    /// Relative error below 5e-16. Arguments are clamped to [−708, 709], so the result is positive and finite.
    #[inline(always)]
    fn exp(self) -> Self {
        // Adding this rounds to a whole number n and leaves the exponent field of 2^n in the low bits.
        let rounder = Self::splat(1.5 * TWO_TO_52 + 1023.0);
        let x = Self::splat(709.0).min(Self::splat(-708.0).max(self));
        let rounded = x.mul_add(Self::splat(LOG2_E), rounder);
        let n = rounded - rounder;
        let rest = n.mul_add(Self::splat(-LN_2_LOW), n.mul_add(Self::splat(-LN_2_HIGH), x));
        rest.polynomial(&const { inverse_factorials::<13>(0, 1, 1.0) }) * rounded.shift_bits_left(52)
    }

    /// Relative error below 6e-16. Arguments below the smallest normal number are taken as that number.
    #[inline(always)]
    fn ln(self) -> Self {
        let one = Self::splat(1.0);
        let x = Self::splat(f64::MIN_POSITIVE).max(self);
        let exponent = x.shift_bits_right(52).or_bits(TWO_TO_52.to_bits()) - Self::splat(TWO_TO_52 + 1023.0);
        let mantissa = x.and_bits(MANTISSA).or_bits(1f64.to_bits());
        let root = Self::splat(SQRT_2);
        let exponent = mantissa.if_less(root, exponent, exponent + one);
        let mantissa = mantissa.if_less(root, mantissa, mantissa * Self::splat(0.5));
        let s = (mantissa - one) / (mantissa + one);
        let rest = s.mul_add((s * s).polynomial(&TWICE_ATANH), exponent * Self::splat(LN_2_LOW));
        exponent.mul_add(Self::splat(LN_2_HIGH), rest)
    }

    /// Φ(x). Absolute error below 1e-15; relative error below 2e-13 down to x = −37.
    #[inline(always)]
    fn normal_cdf(self) -> Self {
        let (one, five) = (Self::splat(1.0), Self::splat(5.0));
        let x = Self::splat(38.0).min(self.abs());
        let inverse = one / (x + five);
        let tail = ((x - five) * inverse).polynomial(&NORMAL_TAIL) * inverse * (x * x * Self::splat(-0.5)).exp();
        self.if_less(Self::splat(0.0), tail, one - tail)
    }

    /// Φ⁻¹(p) for p from 1e-10 to 1 − 1e-10. Absolute error below 1e-9.
    #[inline(always)]
    fn normal_quantile(self) -> Self {
        let (one, half) = (Self::splat(1.0), Self::splat(0.5));
        let tail = self.min(one - self);
        // Abramowitz and Stegun 26.2.23, good to 4.5e-4, then one step of Halley's method.
        let t = (tail.ln() * Self::splat(-2.0)).sqrt();
        let x = t.polynomial(&[2.515517, 0.802853, 0.010328]) / t.polynomial(&[1.0, 1.432788, 0.189269, 0.001308]) - t;
        let newton = (x.normal_cdf() - tail) * Self::splat(SQRT_TAU) * (x * x * half).exp();
        let x = x - newton / (x * half).mul_add(newton, one);
        self.if_less(half, x, Self::splat(0.0) - x)
    }

    /// Sine and cosine of 2π `self`, for `self` within a half of zero. Absolute error below 2e-13.
    #[inline(always)]
    fn sin_cos_of_turn(self) -> (Self, Self) {
        let quarter_angle = self * Self::splat(FRAC_PI_2);
        let square = quarter_angle * quarter_angle;
        let mut sin = quarter_angle * square.polynomial(&const { inverse_factorials::<7>(1, 2, -1.0) });
        let mut cos = square.polynomial(&const { inverse_factorials::<8>(0, 2, -1.0) });
        for _ in 0..2 {
            let twice = sin + sin;
            (sin, cos) = (twice * cos, Self::splat(1.0) - twice * sin);
        }
        (sin, cos)
    }
}

impl<V: Vector> Maths for V {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Pack, Width, vectorised};

    const POINTS: usize = 1 << 16;

    /// The largest `error(x, f(x))` over an even sweep of `argument`, after checking that all widths agree.
    macro_rules! worst {
        (|$v:ident| $f:expr, $argument:expr, $error:expr) => {{
            let mut worst = 0f64;
            for first in (0..POINTS).step_by(16) {
                let x = Pack(std::array::from_fn(|lane| $argument((first + lane) as f64 / (POINTS - 1) as f64)));
                let results: Vec<Pack> = Width::available()
                    .map(|width| {
                        width.select().unwrap();
                        vectorised!(V => { let $v = V::load(&x); $f.pack() })
                    })
                    .collect();
                assert!(results.iter().all(|result| *result == results[0]), "widths differ at {x:?}");
                worst = x.zip(results[0], $error).0.into_iter().fold(worst, f64::max);
            }
            worst
        }};
    }

    fn cdf(x: f64) -> f64 {
        libm::erfc(-x / SQRT_2) / 2.0
    }

    #[test]
    fn exp_matches_libm_over_its_whole_range() {
        let error = |x, y: f64| (y / libm::exp(x) - 1.0).abs();
        assert!(worst!(|v| v.exp(), |u| u * 1417.0 - 708.0, error) < 5e-16);
    }

    #[test]
    fn exp_is_one_at_zero_and_finite_beyond_its_range() {
        assert_eq!(Pack::ZERO.exp(), Pack::ONE);
        assert!(Pack::splat(1e9).exp().0[0].is_finite() && Pack::splat(-1e9).exp().0[0] > 0.0);
    }

    #[test]
    fn ln_matches_libm_over_its_whole_range() {
        let error = |x, y: f64| (y / libm::log(x) - 1.0).abs();
        assert!(worst!(|v| v.ln(), |u| libm::exp(u * 1417.0 - 708.0), error) < 6e-16);
        assert!(worst!(|v| v.ln(), |u| 0.4999 + u * 1.6, error) < 6e-16);
    }

    #[test]
    fn normal_cdf_matches_libm_erfc() {
        assert!(worst!(|v| v.normal_cdf(), |u| u * 100.0 - 50.0, |x, y: f64| (y - cdf(x)).abs()) < 1e-15);
        // Rounding x/√2 costs the reference itself up to 1.5e-13 out here.
        assert!(worst!(|v| v.normal_cdf(), |u| u * -37.0, |x, y: f64| (y / cdf(x) - 1.0).abs()) < 2e-13 + 1.5e-13);
    }

    #[test]
    fn normal_quantile_inverts_libm_erfc() {
        let error = |p: f64, x: f64| (cdf(-x.abs()) - p.min(1.0 - p)).abs() * SQRT_TAU * libm::exp(x * x / 2.0);
        assert!(worst!(|v| v.normal_quantile(), |u| cdf(u * 12.7 - 6.35), error) < 1e-9);
        assert!(Pack::splat(0.9).normal_quantile().0[0] > 1.28);
    }

    #[test]
    fn sine_and_cosine_match_libm() {
        let turn = std::f64::consts::TAU;
        assert!(worst!(|v| v.sin_cos_of_turn().0, |u| u - 0.5, |x, y: f64| (y - libm::sin(turn * x)).abs()) < 2e-13);
        assert!(worst!(|v| v.sin_cos_of_turn().1, |u| u - 0.5, |x, y: f64| (y - libm::cos(turn * x)).abs()) < 2e-13);
    }
}
