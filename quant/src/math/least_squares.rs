//! Least squares, linear and not.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

/// When [`minimise`] stops.
#[derive(Clone, Copy)]
pub(crate) struct Patience {
    /// The relative fall in the sum of squares below which a step counts as none.
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
}

/// The parameters near `start` with the least sum of squared `residuals`, and that sum. By Levenberg-Marquardt.
pub(crate) fn minimise(start: &[f64], patience: Patience, residuals: &dyn Fn(&[f64]) -> Vec<f64>) -> (Vec<f64>, f64) {
    let mut problem = Problem {
        parameters: DVector::from_column_slice(start),
        residuals,
        iterations_left: patience.max_iterations.into(),
    };
    if !start.is_empty() {
        let solver = LevenbergMarquardt::new().with_ftol(patience.tolerance).with_scale_diag(false).with_stepbound(1.0);
        problem = solver.minimize(problem).0;
    }
    let parameters = problem.parameters.as_slice().to_vec();
    let sum = residuals(&parameters).iter().map(|residual| residual * residual).sum();
    (parameters, sum)
}

struct Problem<'a> {
    parameters: DVector<f64>,
    residuals: &'a dyn Fn(&[f64]) -> Vec<f64>,
    iterations_left: std::cell::Cell<usize>,
}

impl Problem<'_> {
    fn at(&self, parameters: &DVector<f64>) -> DVector<f64> {
        // A step into overflow must look bad to the solver, not end its search.
        DVector::from_vec((self.residuals)(parameters.as_slice())).map(|r| if r.is_finite() { r } else { 1e6 })
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Problem<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, parameters: &DVector<f64>) {
        self.parameters.copy_from(parameters);
    }

    fn params(&self) -> DVector<f64> {
        self.parameters.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(self.at(&self.parameters))
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        const BUMP: f64 = 1e-7;
        self.iterations_left.set(self.iterations_left.get().checked_sub(1)?);
        let here = self.at(&self.parameters);
        let slope = |i: usize| {
            let mut bumped = self.parameters.clone();
            bumped[i] += BUMP;
            (self.at(&bumped) - &here) / BUMP
        };
        Some(DMatrix::from_columns(&(0..self.parameters.len()).map(slope).collect::<Vec<_>>()))
    }
}

/// A linear regression, taking its rows one at a time.
pub(crate) struct Regression {
    products: DMatrix<f64>,
    moments: DVector<f64>,
}

impl Regression {
    pub(crate) fn new(terms: usize) -> Regression {
        Regression { products: DMatrix::zeros(terms, terms), moments: DVector::zeros(terms) }
    }

    /// Builds it from sums over all rows: of each `product` of two terms, and of each term times the target.
    pub(crate) fn of_sums(product: impl Fn(usize, usize) -> f64, moments: Vec<f64>) -> Regression {
        Regression { products: DMatrix::from_fn(moments.len(), moments.len(), product), moments: moments.into() }
    }

    pub(crate) fn add(&mut self, terms: &[f64], target: f64) {
        for (j, (column, &term)) in self.products.as_mut_slice().chunks_mut(terms.len()).zip(terms).enumerate() {
            if term == 0.0 {
                continue;
            }
            self.moments[j] += term * target;
            column[j..].iter_mut().zip(&terms[j..]).for_each(|(product, other)| *product += term * other);
        }
    }

    /// The weights of the terms. `ridge` is the penalty on each, relative to its term's own size; it also keeps
    /// terms that are redundant, or zero throughout, from doing harm.
    pub(crate) fn solve(mut self, ridge: f64) -> Vec<f64> {
        for i in 0..self.moments.len() {
            let diagonal = &mut self.products[(i, i)];
            *diagonal = if *diagonal > 0.0 { *diagonal * (1.0 + ridge) } else { 1.0 };
        }
        let weights = self.products.cholesky().map(|factor| factor.solve(&self.moments));
        weights.map_or(vec![0.0; self.moments.len()], |weights| weights.as_slice().to_vec())
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b)
}

/// The eigenvalues of a symmetric matrix, largest first, each with its eigenvector, whose sum is not negative.
pub(crate) fn eigenpairs(matrix: DMatrix<f64>) -> Vec<(f64, Vec<f64>)> {
    let eigen = matrix.symmetric_eigen();
    let vectors = eigen.eigenvectors.column_iter().map(|v| v.iter().map(|x| x * v.sum().signum()).collect());
    let mut pairs: Vec<(f64, Vec<f64>)> = eigen.eigenvalues.iter().copied().zip(vectors).collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    pairs
}
