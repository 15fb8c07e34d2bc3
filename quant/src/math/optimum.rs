//! How the solution of a smooth minimisation moves with the problem's data, by the implicit function theorem.

use nalgebra::{DMatrix, DVector};

/// Where a cost is least, with its curvature there.
pub(crate) struct Optimum {
    pub(crate) point: Vec<f64>,
    /// It is as near to zero as the search came.
    pub(crate) gradient: Vec<f64>,
    inverse_hessian: DMatrix<f64>,
}

impl Optimum {
    /// The Hessian is found by differences of `gradient` over `step`.
    pub(crate) fn new(point: &[f64], step: f64, gradient: &dyn Fn(&[f64]) -> Vec<f64>) -> Optimum {
        let (size, here) = (point.len(), gradient(point));
        let mut hessian = DMatrix::zeros(size, size);
        for (i, mut column) in hessian.column_iter_mut().enumerate() {
            let mut near = point.to_vec();
            near[i] += step;
            column
                .iter_mut()
                .zip(gradient(&near))
                .zip(&here)
                .for_each(|((bend, near), here)| *bend = (near - here) / step);
        }
        // A direction that the cost does not hold stays where it is.
        let inverse = ((&hessian + hessian.transpose()) / 2.0).try_inverse();
        Optimum {
            point: point.to_vec(),
            gradient: here,
            inverse_hessian: inverse.unwrap_or(DMatrix::zeros(size, size)),
        }
    }

    /// The solution of a problem close by, whose gradient at this point is `gradient`.
    pub(crate) fn moved(&self, gradient: &[f64]) -> Vec<f64> {
        let change =
            DVector::from_iterator(gradient.len(), gradient.iter().zip(&self.gradient).map(|(new, old)| new - old));
        self.point.iter().zip(&(&self.inverse_hessian * change)).map(|(x, step)| x - step).collect()
    }
}
