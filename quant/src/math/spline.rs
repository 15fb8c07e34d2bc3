//! Piecewise polynomials through given points.

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

/// A cubic between each two knots, given by its values and second derivatives there. Straight beyond the ends.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Spline {
    /// Strictly increasing, and at least one.
    x: Vec<f64>,
    y: Vec<f64>,
    second: Vec<f64>,
}

impl Spline {
    pub(crate) fn linear(x: Vec<f64>, y: Vec<f64>) -> Spline {
        Spline { second: vec![0.0; x.len()], x, y }
    }

    /// A natural spline has no curvature at either end.
    pub(crate) fn natural(x: Vec<f64>, y: Vec<f64>) -> Spline {
        let mut spline = Spline::linear(x, y);
        // The Thomas algorithm: eliminate downwards, substitute upwards.
        let inner = 1..spline.x.len().saturating_sub(1);
        let mut upper = vec![0.0; spline.x.len()];
        for i in inner.clone() {
            let ([below, diagonal, above], bend) = spline.continuity(i);
            let pivot = diagonal - below * upper[i - 1];
            upper[i] = above / pivot;
            spline.second[i] = (bend - below * spline.second[i - 1]) / pivot;
        }
        for i in inner.rev() {
            spline.second[i] -= upper[i] * spline.second[i + 1];
        }
        spline
    }

    /// This spline has one cubic over the first two intervals, and one over the last two. Below four knots it is
    /// natural.
    pub(crate) fn not_a_knot(x: Vec<f64>, y: Vec<f64>) -> Spline {
        let n = x.len();
        let mut spline = Spline::natural(x, y);
        if n < 4 {
            return spline;
        }
        let (mut matrix, mut bends) = (DMatrix::zeros(n, n), DVector::zeros(n));
        for i in 1..n - 1 {
            let (row, bend) = spline.continuity(i);
            matrix.view_mut((i, i - 1), (1, 3)).copy_from_slice(&row);
            bends[i] = bend;
        }
        for (row, i) in [(0, 1), (n - 1, n - 2)] {
            let [left, _, right] = spline.continuity(i).0;
            matrix.view_mut((row, i - 1), (1, 3)).copy_from_slice(&[right, -left - right, left]);
        }
        if let Some(second) = matrix.lu().solve(&bends) {
            spline.second.copy_from_slice(second.as_slice());
        }
        spline
    }

    /// The equation in three second derivatives that makes the slope continuous at inner knot `i`.
    fn continuity(&self, i: usize) -> ([f64; 3], f64) {
        let (left, right) = (self.x[i] - self.x[i - 1], self.x[i + 1] - self.x[i]);
        let bend = (self.y[i + 1] - self.y[i]) / right - (self.y[i] - self.y[i - 1]) / left;
        ([left, 2.0 * (left + right), right], 6.0 * bend)
    }

    pub(crate) fn knots(&self) -> &[f64] {
        &self.x
    }

    pub(crate) fn first_knot(&self) -> f64 {
        self.x[0]
    }

    pub(crate) fn last_knot(&self) -> f64 {
        self.x[self.x.len() - 1]
    }

    pub(crate) fn at(&self, x: f64) -> f64 {
        let Some((left, [a, b], width)) = self.interval(x) else { return self.y[0] };
        let bend = bulge(a) * self.second[left] + bulge(b) * self.second[left + 1];
        a * self.y[left] + b * self.y[left + 1] + bend * width * width / 6.0
    }

    /// Its value anywhere is linear in these: the values at the knots, then the second derivatives.
    pub(crate) fn coefficients(&self) -> impl Iterator<Item = f64> {
        self.y.iter().chain(&self.second).copied()
    }

    /// Adds `weight` times the derivative of the value at `x` by each of the [`Spline::coefficients`].
    pub(crate) fn add_slopes(&self, x: f64, weight: f64, slopes: &mut [f64]) {
        let Some((left, shares, width)) = self.interval(x) else { return slopes[0] += weight };
        for (knot, share) in (left..).zip(shares) {
            slopes[knot] += weight * share;
            slopes[self.x.len() + knot] += weight * width * width / 6.0 * bulge(share);
        }
    }

    /// The first knot of the one that serves `x`, the shares of its two ends, and its width. None with a single knot.
    #[inline(always)]
    fn interval(&self, x: f64) -> Option<(usize, [f64; 2], f64)> {
        let inner = self.x.get(1..self.x.len() - 1)?;
        let left = inner.partition_point(|&knot| knot < x);
        let width = self.x[left + 1] - self.x[left];
        let share = (x - self.x[left]) / width;
        Some((left, [1.0 - share, share], width))
    }

    /// Does as [`Spline::at`] does, but is level beyond the ends.
    pub(crate) fn clamped_at(&self, x: f64) -> f64 {
        self.at(x.clamp(self.first_knot(), self.last_knot()))
    }
}

/// w³ − w, continued along its tangents outside [0, 1].
fn bulge(w: f64) -> f64 {
    if w > 1.0 { 2.0 * (w - 1.0) } else { w.max(0.0) * w * w - w }
}

/// Returns the neighbours of `x` among `knots`, and its share of the way to the second. Lines drawn by these are level
/// beyond the ends.
pub(crate) fn between(knots: &[f64], x: f64) -> ([usize; 2], f64) {
    let right = knots.partition_point(|&knot| knot < x).min(knots.len() - 1);
    let left = right.saturating_sub(1);
    let share = if left == right { 0.0 } else { ((x - knots[left]) / (knots[right] - knots[left])).min(1.0) };
    ([left, right], share)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slopes_times_coefficients_give_the_value_inside_and_beyond_the_knots() {
        for count in 1..=4 {
            let spline = Spline::natural([0.0, 0.5, 2.0, 6.0][..count].into(), [0.1, -0.3, 0.9, 0.2][..count].into());
            for x in [-1.0, 0.0, 0.2, 2.0, 3.3, 9.0] {
                let mut slopes = vec![0.0; 2 * count];
                spline.add_slopes(x, 3.0, &mut slopes);
                let sum: f64 = spline.coefficients().zip(slopes).map(|(coefficient, slope)| coefficient * slope).sum();
                assert!((sum - 3.0 * spline.at(x)).abs() < 1e-14, "{count} knots at {x}");
            }
        }
    }

    #[test]
    fn not_a_knot_reproduces_a_cubic() {
        let cubic = |x: f64| 1.0 - 2.0 * x + 0.3 * x * x * x;
        let x = vec![0.0, 0.5, 2.0, 2.5, 6.0];
        let spline = Spline::not_a_knot(x.clone(), x.into_iter().map(cubic).collect());
        for x in [0.1, 1.0, 2.2, 5.0] {
            assert!((spline.at(x) - cubic(x)).abs() < 1e-12);
        }
    }

    #[test]
    fn natural_spline_of_a_tent_is_its_closed_form_and_goes_on_straight() {
        // On [0, 1] it is (3x − x³)/2.
        let spline = Spline::natural(vec![0.0, 1.0, 2.0], vec![0.0, 1.0, 0.0]);
        assert!((spline.at(0.5) - 0.6875).abs() < 1e-15);
        assert!((spline.at(3.0) + 1.5).abs() < 1e-15);
    }
}
