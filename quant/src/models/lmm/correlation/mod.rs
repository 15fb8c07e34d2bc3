//! Correlation among the m forwards that have yet to fix, and its reduction to a few factors.

mod estimate;
mod forms;
mod rank;

use nalgebra::DMatrix;

pub(super) use estimate::from_history;
pub(super) use forms::{MAX_RHO, MIN_RHO};
pub(super) use rank::{Weights, reduce, squared_distance};

use super::CorrelationForm;
use crate::math::least_squares::eigenpairs;

/// Allows for matrices printed to four or five decimals.
const PRINTING_ERROR: f64 = 1e-4;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum CorrelationError {
    #[error("the correlation matrix has {rows} rows, but row {row} has {columns} values: make it square")]
    NotSquare { rows: usize, row: usize, columns: usize },
    #[error(
        "the correlation matrix has {rows} rows, but the model has {needed} forwards after the first: add rows, or shorten lmm.reach"
    )]
    TooSmall { rows: usize, needed: usize },
    #[error(
        "the correlation matrix has {value} in row {row}, column {column}: a correlation lies from -1 to 1, and is 1 on the diagonal"
    )]
    OutOfRange { row: usize, column: usize, value: f64 },
    #[error(
        "the correlation matrix has {value} in row {row}, column {column}, but {mirrored} in row {column}, column {row}: make them equal"
    )]
    NotSymmetric { row: usize, column: usize, value: f64, mirrored: f64 },
    #[error(
        "the correlations of the first {rows} forwards contradict each other (an eigenvalue is {eigenvalue:.4}): correct row {rows} of the correlation matrix, or the parameters behind it"
    )]
    NotPositive { rows: usize, eigenvalue: f64 },
    #[error("lmm.correlation_parameters is {given:?}, but this correlation needs {needs}")]
    Parameters { given: Vec<f64>, needs: String },
    #[error(
        "lmm.correlation is \"history\", but the history has {changes} daily changes up to the valuation date: give at least {needed}, or choose another correlation"
    )]
    ShortHistory { changes: usize, needed: usize },
}

/// The leading `m` rows and columns of a matrix that must be a correlation.
pub(super) fn from_rows(rows: &[Vec<f64>], m: usize) -> Result<DMatrix<f64>, CorrelationError> {
    let n = rows.len();
    if let Some(row) = rows.iter().position(|row| row.len() != n) {
        return Err(CorrelationError::NotSquare { rows: n, row: row + 1, columns: rows[row].len() });
    }
    let matrix = check(DMatrix::from_fn(n, n, |i, j| rows[i][j]))?;
    if n < m { Err(CorrelationError::TooSmall { rows: n, needed: m }) } else { Ok(matrix.view((0, 0), (m, m)).into()) }
}

pub(super) fn from_parameters(
    form: CorrelationForm,
    parameters: &[f64],
    m: usize,
) -> Result<DMatrix<f64>, CorrelationError> {
    form.check(parameters, m).map_err(|needs| CorrelationError::Parameters { given: parameters.to_vec(), needs })?;
    check(form.matrix(parameters, m))
}

fn check(matrix: DMatrix<f64>) -> Result<DMatrix<f64>, CorrelationError> {
    let n = matrix.nrows();
    for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
        let (row, column, value, mirrored) = (i + 1, j + 1, matrix[(i, j)], matrix[(j, i)]);
        let lowest = if i == j { 1.0 } else { -1.0 };
        if !(lowest - PRINTING_ERROR..=1.0 + PRINTING_ERROR).contains(&value) {
            return Err(CorrelationError::OutOfRange { row, column, value });
        }
        if (value - mirrored).abs() > PRINTING_ERROR {
            return Err(CorrelationError::NotSymmetric { row, column, value, mirrored });
        }
    }
    let matrix = DMatrix::from_fn(n, n, |i, j| if i == j { 1.0 } else { (matrix[(i, j)] + matrix[(j, i)]) / 2.0 });
    let contradiction = |rows: usize| {
        let eigenvalue = eigenpairs(matrix.view((0, 0), (rows, rows)).into()).last()?.0;
        (eigenvalue < -PRINTING_ERROR * n as f64).then_some(CorrelationError::NotPositive { rows, eigenvalue })
    };
    match (n > 0).then(|| contradiction(n)).flatten() {
        Some(error) => Err((2..n).find_map(contradiction).unwrap_or(error)),
        None => Ok(matrix),
    }
}
