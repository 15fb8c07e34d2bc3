//! Elementary functions on vectors, from nothing but IEEE arithmetic. The tests hold each to its stated error.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

use super::Vector;

const SIGN: u64 = 1 << 63;
const EXPONENT: u64 = f64::INFINITY.to_bits();
const TWO_TO_52: f64 = (1u64 << 52) as f64;
/// ln 2 in two parts; the first times any exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xFFFF_FFFF);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
const SQRT_TAU: f64 = 2.506_628_274_631_000_7;
/// Adding this rounds to a whole number n, and leaves the exponent field of 2^n in the low bits.
const ROUNDER: f64 = 1.5 * TWO_TO_52 + 1023.0;

const INVERSE_FACTORIALS: [f64; 13] = {
    let (mut terms, mut factorial, mut n) = ([1.0; 13], 1.0, 1);
    while n < terms.len() {
        factorial *= n as f64;
        terms[n] = 1.0 / factorial;
        n += 1;
    }
    terms
};

/// A Chebyshev fit of 2 atanh(s)/s in s², for s up to (√2 − 1)/(√2 + 1).
const TWICE_ATANH: [f64; 8] = [
    2.0,
    0.666666666666667,
    0.39999999999899444,
    0.2857142862600327,
    0.22222211130259878,
    0.18182889455674947,
    0.15331710618210773,
    0.14616585424888623,
];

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
        let x = Self::splat(709.0).min(Self::splat(-708.0).max(self));
        let rounded = x.mul_add(Self::splat(LOG2_E), Self::splat(ROUNDER));
        let n = rounded - Self::splat(ROUNDER);
        let rest = n.mul_add(Self::splat(-LN_2_LOW), n.mul_add(Self::splat(-LN_2_HIGH), x));
        rest.polynomial(&INVERSE_FACTORIALS) * rounded.shift_bits_left(52)
    }

    /// n and 2^n, where that is the power of two nearest to a positive number.
    #[inline(always)]
    fn nearest_power(self) -> (Self, Self) {
        let power = (self * Self::splat(SQRT_2)).and_bits(EXPONENT);
        (power.shift_bits_right(52).or_bits(TWO_TO_52.to_bits()) - Self::splat(TWO_TO_52 + 1023.0), power)
    }

    /// Relative error below 6e-16 up to 1e307. Arguments below the smallest normal number are taken as that number.
    #[inline(always)]
    fn ln(self) -> Self {
        let x = Self::splat(f64::MIN_POSITIVE).max(self);
        // ln x = n ln 2 + 2 atanh s
        let (n, power) = x.nearest_power();
        let s = (x - power) / (x + power);
        let rest = s.mul_add((s * s).polynomial(&TWICE_ATANH), n * Self::splat(LN_2_LOW));
        n.mul_add(Self::splat(LN_2_HIGH), rest)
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
}

impl<V: Vector> Maths for V {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::simd::{Mixed, Pack, Single, Singles, Width, vectorised};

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
            // The choice holds for the whole process, and the last width would make every later test slow.
            Width::available().next().unwrap().select().unwrap();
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
    fn exp_in_single_precision_matches_libm_and_is_unbiased_near_zero() {
        let error = |x: f64, y: f64| (y / libm::exp(f64::from(x as f32)) - 1.0).abs();
        assert!(worst!(|v| V::widen(&v.narrow().exp().pack()), |u| u * 8.0 - 4.0, error) < 3e-7);
        let miss = |x: f32| f64::from(Singles::splat(x).exp().0[0]) / libm::exp(x.into()) - 1.0;
        assert!((-20_000..20_000).map(|i| miss(i as f32 * 1e-5)).sum::<f64>().abs() / 40_000.0 < 1e-9);
    }

    #[test]
    fn exp_is_one_at_zero_and_finite_beyond_its_range() {
        for exp in [Pack::exp, |x: Pack| Pack::widen(&x.narrow().exp())] {
            assert_eq!(exp(Pack::ZERO), Pack::ONE);
            assert!(exp(Pack::splat(1e9)).0[0].is_finite() && exp(Pack::splat(-1e9)).0[0] > 0.0);
        }
    }

    #[test]
    fn ln_matches_libm_over_its_whole_range() {
        let error = |x, y: f64| (y / libm::log(x) - 1.0).abs();
        assert!(worst!(|v| v.ln(), |u| libm::exp(u * 1415.0 - 708.0), error) < 6e-16);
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
}
