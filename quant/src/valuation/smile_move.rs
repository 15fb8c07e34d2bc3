//! An option's deviation as its forward moves, in a form that vectors can work out.
//!
//! The smile moves with the forward, so after a move x the option has today's deviation of the strike K − x. That is
//! taken as a polynomial in u = x/√(x² + s²), which meets it at seven moves and has its slope at none.

use super::distribution::Distribution;
use crate::math::simd::Vector;

/// s
const WIDTH: f64 = 0.015;
/// These values of u, on both sides, are moves of 56, 128 and 310 bp.
const KNOTS: [f64; 3] = [0.35, 0.65, 0.9];
const SLOPE_STEP: f64 = 1e-6;
/// No move takes the deviation below this share of today's.
const LOWEST_SHARE: f64 = 0.1;

#[derive(Clone, Debug)]
pub(super) struct SmileMove {
    forward: f64,
    /// They run from the constant upwards.
    coefficients: [f64; 8],
}

/// The coefficients of the parabola through three points.
fn parabola([x0, x1, x2]: [f64; 3], [y0, y1, y2]: [f64; 3]) -> [f64; 3] {
    let first = (y1 - y0) / (x1 - x0);
    let second = ((y2 - y1) / (x2 - x1) - first) / (x2 - x0);
    [y0 - x0 * (first - second * x1), first - second * (x0 + x1), second]
}

impl SmileMove {
    pub(super) fn new(distribution: &Distribution, strike: f64) -> SmileMove {
        let after = |u: f64| distribution.deviation(strike - WIDTH * u / (1.0 - u * u).sqrt());
        let (level, slope) = (after(0.0), (after(SLOPE_STEP) - after(-SLOPE_STEP)) / (2.0 * SLOPE_STEP));
        let (squares, sides) = (KNOTS.map(|u| u * u), KNOTS.map(|u| (u, after(u), after(-u))));
        let even = parabola(squares, sides.map(|(u, up, down)| (up.midpoint(down) - level) / (u * u)));
        let odd = parabola(squares, sides.map(|(u, up, down)| ((up - down) / 2.0 - slope * u) / (u * u * u)));
        let coefficients = [level, slope, even[0], odd[0], even[1], odd[1], even[2], odd[2]];
        SmileMove { forward: distribution.forward, coefficients }
    }

    #[inline(always)]
    pub(super) fn deviation<V: Vector>(&self, forward: V) -> V {
        let moved = forward - V::splat(self.forward);
        let u = moved / moved.mul_add(moved, V::splat(WIDTH * WIDTH)).sqrt();
        let mut sum = V::splat(0.0);
        for &coefficient in self.coefficients.iter().rev() {
            sum = sum.mul_add(u, V::splat(coefficient));
        }
        sum.max(V::splat(LOWEST_SHARE * self.coefficients[0]))
    }
}
