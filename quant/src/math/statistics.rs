//! Small statistics that several models share.

use nalgebra::DMatrix;

use crate::math::least_squares::eigenpairs;
use crate::math::simd::{Maths, Pack};

pub(crate) fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    if count > 0.0 { sum / count } else { 0.0 }
}

pub(crate) fn mean_and_deviation(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let centre = mean(values.clone());
    (centre, mean(values.map(|value| (value - centre).powi(2))).sqrt())
}

/// Returns one column of a table that is stored by rows of `width`.
pub(crate) fn column(table: &[f64], width: usize, column: usize) -> impl Iterator<Item = f64> + Clone {
    table[column..].iter().step_by(width).copied()
}

/// Σ weight × row rowᵀ over a table that is stored by rows of `width`.
pub(crate) fn outer_products(table: &[f64], width: usize, weights: impl Iterator<Item = f64>) -> DMatrix<f64> {
    let mut sum = DMatrix::zeros(width, width);
    for (row, weight) in table.chunks(width).zip(weights) {
        for (j, sums) in sum.as_mut_slice().chunks_mut(width).enumerate() {
            let weighted = weight * row[j];
            sums[j..].iter_mut().zip(&row[j..]).for_each(|(sum, other)| *sum += weighted * other);
        }
    }
    sum.fill_upper_triangle_with_lower_triangle();
    sum
}

/// Returns each column's mean of `f(a, b)`, over pairs of tables that are stored by rows of `width`, as far as both go.
pub(crate) fn column_means<'a>(
    pairs: impl IntoIterator<Item = (&'a [f64], &'a [f64])>,
    width: usize,
    f: impl Fn(f64, f64) -> f64,
) -> Vec<f64> {
    let (mut sums, mut count) = (vec![0.0; width], 0.0);
    for (first, second) in pairs {
        for (first, second) in first.chunks_exact(width).zip(second.chunks_exact(width)) {
            sums.iter_mut().zip(first).zip(second).for_each(|((sum, &a), &b)| *sum += f(a, b));
            count += 1.0;
        }
    }
    sums.into_iter().map(|sum| sum / count).collect()
}

/// Vectors v with Σ v vᵀ = `covariance`, largest first, without those that rounding alone gives.
pub(crate) fn factors_of(covariance: DMatrix<f64>) -> Vec<Vec<f64>> {
    let pairs = eigenpairs(covariance);
    let real = pairs.iter().filter(|(variance, _)| *variance > 1e-12 * pairs[0].0.abs());
    real.map(|(variance, vector)| vector.iter().map(|x| x * variance.sqrt()).collect()).collect()
}

/// The point of `low..high` where `cost` is least: by a scan, and then by golden sections around its best.
pub(crate) fn least_on(low: f64, high: f64, cost: impl Fn(f64) -> f64) -> f64 {
    const POINTS: u32 = 40;
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let width = (high - low) / f64::from(POINTS);
    let scan = (0..=POINTS).map(|i| low + width * f64::from(i)).map(|x| (x, cost(x)));
    let (best, _) = scan.fold((low, f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best });
    let (mut low, mut high) = ((best - width).max(low), (best + width).min(high));
    for _ in 0..30 {
        let (left, right) = (high - GOLDEN * (high - low), low + GOLDEN * (high - low));
        if cost(left) < cost(right) { high = right } else { low = left }
    }
    (low + high) / 2.0
}

/// Φ⁻¹ of one `level`.
pub fn normal_quantile(level: f64) -> f64 {
    Pack::splat(level).normal_quantile().0[0]
}
