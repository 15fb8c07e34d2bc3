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

    /// With no curvature at either end.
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

    /// With one cubic over the first two intervals, and one over the last two. Natural below four knots.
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
        if self.x.len() == 1 {
            return self.y[0];
        }
        let right = self.x.partition_point(|&knot| knot < x).clamp(1, self.x.len() - 1);
        let left = right - 1;
        let width = self.x[right] - self.x[left];
        let b = (x - self.x[left]) / width;
        let a = 1.0 - b;
        // w³ − w, continued along its tangents outside [0, 1].
        let bulge = |w: f64| if w > 1.0 { 2.0 * (w - 1.0) } else { w.max(0.0) * w * w - w };
        let bend = bulge(a) * self.second[left] + bulge(b) * self.second[right];
        a * self.y[left] + b * self.y[right] + bend * width * width / 6.0
    }

    /// As [`Spline::at`], but level beyond the ends.
    pub(crate) fn clamped_at(&self, x: f64) -> f64 {
        self.at(x.clamp(self.first_knot(), self.last_knot()))
    }
}

/// For straight lines between `knots`: the neighbours of `x`, and its share of the way to the second. Level beyond the ends.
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
