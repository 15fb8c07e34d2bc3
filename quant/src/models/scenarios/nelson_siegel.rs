//! Dynamic Nelson-Siegel: y(τ) = L + S g + K (g − e^(−λτ)), g = (1 − e^(−λτ))/(λτ), with a VAR(1) on L, S and K.
//!
//! Only changes are simulated, so today's fitting residual stays and day 0 is today's curve.

use nalgebra::{DMatrix, Matrix3};
use serde::{Deserialize, Serialize};

use super::riskmetrics::combine;
use super::{Findings, Window};
use crate::market::{FactorPath, HistoryError};
use crate::math::least_squares::{Regression, dot};
use crate::math::random::Stream;
use crate::math::simd::{Pack, Vector, vectorised};
use crate::math::statistics::{column, factors_of, least_on, mean, outer_products};

const LAMBDA_RANGE: (f64, f64) = (0.03, 6.0);
/// Holds an unstable VAR's factors within 1,000% of today's, so that discount factors stay within f64.
const MAX_MOVE: f64 = 10.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct NelsonSiegel {
    /// Each factor has a loading on each tenor.
    loadings: Vec<Vec<f64>>,
    /// A day's change in the factors, from: one, each factor's move since today, and each normal.
    dynamics: Vec<Vec<f64>>,
}

fn loadings(tenors: &[f64], lambda: f64) -> Vec<Vec<f64>> {
    let slope = |tenor: f64| -libm::expm1(-lambda * tenor) / (lambda * tenor);
    let of = |loading: &dyn Fn(f64) -> f64| tenors.iter().map(|&tenor| loading(tenor)).collect();
    vec![of(&|_| 1.0), of(&slope), of(&|tenor| slope(tenor) - libm::exp(-lambda * tenor))]
}

/// Returns, for each factor, the weights of a curve's rates in its least-squares value.
fn estimators(loadings: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let inverse = Matrix3::from_fn(|i, j| dot(&loadings[i], &loadings[j])).try_inverse().unwrap_or_default();
    let weight =
        |factor: usize, tenor: usize| (0..3).map(|other| inverse[(factor, other)] * loadings[other][tenor]).sum();
    (0..3).map(|factor| (0..loadings[0].len()).map(|tenor| weight(factor, tenor)).collect()).collect()
}

/// The squared error of the fit to all curves, from the sum of their outer products.
fn squared_error(products: &DMatrix<f64>, loadings: &[Vec<f64>]) -> f64 {
    let explained = |(estimator, loading): (&Vec<f64>, &Vec<f64>)| -> f64 {
        products
            .as_slice()
            .chunks(loading.len())
            .zip(loading)
            .map(|(column, loading)| loading * dot(column, estimator))
            .sum()
    };
    products.trace() - estimators(loadings).iter().zip(loadings).map(explained).sum::<f64>()
}

impl NelsonSiegel {
    pub(super) fn fit(window: &Window, findings: &mut Findings) -> Result<NelsonSiegel, HistoryError> {
        let tenors = &window.tenors;
        if tenors.len() < 4 {
            return Err(HistoryError::TooFewTenors { tenors: tenors.len(), needed: 4 });
        }
        let products = outer_products(&window.rates, tenors.len(), std::iter::repeat(1.0));
        let error = |log_lambda: f64| squared_error(&products, &loadings(tenors, libm::exp(log_lambda)));
        let lambda = libm::exp(least_on(libm::log(LAMBDA_RANGE.0), libm::log(LAMBDA_RANGE.1), error));
        let loadings = loadings(tenors, lambda);
        let estimators = estimators(&loadings);
        let factors: Vec<f64> =
            window.rows().flat_map(|row| estimators.iter().map(|estimator| dot(estimator, row))).collect();

        let means: Vec<f64> = (0..3).map(|factor| mean(column(&factors, 3, factor))).collect();
        let terms = |row: usize| {
            [1.0, factors[3 * row] - means[0], factors[3 * row + 1] - means[1], factors[3 * row + 2] - means[2]]
        };
        let change = |row: usize, factor: usize| factors[3 * row + factor] - factors[3 * row - 3 + factor];
        let regress = |factor: usize| {
            let mut regression = Regression::new(4);
            window.change_rows.iter().for_each(|&row| regression.add(&terms(row - 1), change(row, factor)));
            regression.solve(1e-12)
        };
        let weights = [0, 1, 2].map(regress);
        let residual =
            |row: usize| [0, 1, 2].map(|factor| change(row, factor) - dot(&weights[factor], &terms(row - 1)));
        let residuals: Vec<f64> = window.change_rows.iter().flat_map(|&row| residual(row)).collect();
        let covariance = outer_products(&residuals, 3, std::iter::repeat(1.0 / (window.change_rows.len() - 4) as f64));

        let matrix = Matrix3::from_fn(|i, j| weights[i][j + 1] + f64::from(i == j));
        // A stable matrix's powers vanish.
        if !(0..24).fold(matrix, |power, _| power * power).iter().all(|entry| entry.abs() < 1.0) {
            findings.warnings.push("The VAR of the Nelson-Siegel factors is not stable, so scenarios drift away, even over days. Use a longer window.".to_owned());
        }
        findings.series("lambda", 0, [lambda]);
        findings.series("factor_today", 0, factors[factors.len() - 3..].iter().copied());
        findings.series("var_intercept", 0, weights.iter().map(|weights| weights[0] - dot(&weights[1..], &means)));
        findings.series("var_matrix", 0, matrix.transpose().iter().copied());
        findings.series("noise_covariance", 0, covariance.iter().copied());

        let mut dynamics = vec![weights.iter().map(|weights| dot(weights, &terms(window.dates.len() - 1))).collect()];
        dynamics.extend((1..4).map(|term| weights.iter().map(|weights| weights[term]).collect()));
        dynamics.extend(factors_of(covariance));
        Ok(NelsonSiegel { loadings, dynamics })
    }

    pub(super) fn simulate(&self, mut stream: Stream, path: &mut FactorPath) {
        // One, the three moves since today, and three normals.
        let (mut state, mut changes) = ([Pack::ZERO; 7], [Pack::ZERO; 3]);
        state[0] = Pack::ONE;
        vectorised!(V => for i in 0..path.days().len() {
            for _ in 0..path.steps_to(i) {
                stream.fill_normals(&mut state[4..]);
                combine::<V>(&self.dynamics, &state, &mut changes);
                for (moved, change) in state[1..].iter_mut().zip(&changes) {
                    *moved = (V::load(moved) + V::load(change)).min(V::splat(MAX_MOVE)).max(V::splat(-MAX_MOVE)).pack();
                }
            }
            combine::<V>(&self.loadings, &state[1..], path.changes_mut(i));
        });
    }
}
