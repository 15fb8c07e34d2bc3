//! Normals from random bits, in single precision. Its rounding is far below any sample's own error.

use std::f32::consts::{LN_2, PI};

use crate::math::simd::{Maths, Mixed, Single};

/// A fit of −4 atanh(s)/s in s², for s up to (√2 − 1)/(√2 + 1).
const LOGARITHM: [f32; 4] = [-4.0, -1.333_335_5, -0.799_551_8, -0.597_411_45];
/// Fits of sin(πx)/x and cos(πx) in x², for x within a half of zero.
const SINE: [f32; 5] = [PI, -5.167_715_5, 2.550_156_8, -0.598_716_2, 0.078_415_394];
const COSINE: [f32; 6] = [1.0, -4.934_802, 4.058_706_3, -1.335_18, 0.234_794_36, -0.024_172_619];

/// Coefficients from the constant term up.
#[inline(always)]
fn polynomial<S: Single, const N: usize>(x: S, coefficients: &[f32; N]) -> S {
    let mut sum = S::splat(coefficients[N - 1]);
    for i in (0..N - 1).rev() {
        sum = sum.mul_add(x, S::splat(coefficients[i]));
    }
    sum
}

/// Two normals from 64 random bits: 40 for the radius, which reaches 7.5 standard deviations, and 24 for the angle.
#[inline(always)]
pub(super) fn box_muller<V: Mixed>(bits: V) -> (V::Single, V::Single) {
    // Each field becomes the mantissa of a number between 1 and 2, at the middle of its cell.
    let (one, single) = (1f64.to_bits(), V::Single::splat);
    let uniform = bits.shift_bits_right(24).shift_bits_left(12).or_bits(one | 1 << 11) - V::splat(1.0);
    let turn = (bits.shift_bits_left(40).shift_bits_right(12).or_bits(one | 1 << 27) - V::splat(1.5)).narrow();

    // −2 ln u = −2n ln 2 − 4 atanh s. The difference is taken before it is rounded, for the sake of u near one.
    let (n, power) = uniform.nearest_power();
    let s = (uniform - power).narrow() / (uniform + power).narrow();
    let radius = s.mul_add(polynomial(s * s, &LOGARITHM), n.narrow() * single(-2.0 * LN_2)).sqrt();

    let (half_sin, half_cos) = (turn * polynomial(turn * turn, &SINE), polynomial(turn * turn, &COSINE));
    let chord = (radius + radius) * half_sin;
    (radius - chord * half_sin, chord * half_cos)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::Stream;
    use crate::math::simd::Pack;

    #[test]
    fn normals_are_within_a_millionth_of_the_radius_of_libms_and_their_variance_is_not_biased() {
        let (mut stream, mut squares) = (Stream::new(1, "test", 0), [0.0; 2]);
        for round in 0..20_000 {
            // The first rounds reach the smallest and the largest radius.
            let (shift, flip) = if round < 80 { (round / 2, u64::MAX * (round % 2)) } else { (0, 0) };
            let bits: [u64; 16] = std::array::from_fn(|_| stream.bits() >> shift ^ flip);
            let (first, second) = box_muller(Pack(bits.map(f64::from_bits)));
            for (lane, bits) in bits.into_iter().enumerate() {
                let radius = (-2.0 * libm::log(((bits >> 24) as f64 + 0.5) / 2f64.powi(40))).sqrt();
                let angle = std::f64::consts::TAU * (((bits & 0xFF_FFFF) as f64 + 0.5) / 2f64.powi(24) - 0.5);
                let [x, y] = [first, second].map(|normals| f64::from(normals.0[lane]));
                let miss = libm::hypot(x - radius * libm::cos(angle), y - radius * libm::sin(angle));
                assert!(miss < 1e-6 * radius, "{bits:x}: {miss:e}");
                squares = [squares[0] + x * x + y * y, squares[1] + radius * radius];
            }
        }
        assert!((squares[0] / squares[1] - 1.0).abs() < 1e-7, "{squares:?}");
    }
}
