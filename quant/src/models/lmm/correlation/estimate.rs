//! The correlation of the forwards' daily log changes in a history of curves.

use nalgebra::DMatrix;

use super::CorrelationError;
use crate::basics::Date;
use crate::market::{Interpolation, RateHistory, is_next_day};
use crate::models::lmm::grid::Grid;

const MIN_CHANGES: usize = 30;
/// That is ten years.
const MAX_ROWS: usize = 2520;
/// The history is shifted further than the model where that keeps its forwards this far above zero.
const MIN_SHIFTED_FORWARD: f64 = 0.005;

pub(in crate::models::lmm) fn from_history(
    history: Option<&RateHistory>,
    as_of: Date,
    grid: &Grid,
    m: usize,
    shift: f64,
) -> Result<DMatrix<f64>, CorrelationError> {
    let mut rows: Vec<(Date, Vec<f64>)> = Vec::new();
    if let Some(history) = history {
        for &date in history.dates().iter().rev().filter(|&&date| date <= as_of).take(MAX_ROWS) {
            let Ok(curve) = history.curve(date, Interpolation::LinearZero) else { continue };
            let forward = |k: usize| {
                libm::expm1(curve.exponent(grid.times[k + 1]) - curve.exponent(grid.times[k])) / grid.accruals[k]
            };
            rows.push((date, (1..=m).map(forward).collect()));
        }
    }
    let shift = rows
        .iter()
        .flat_map(|(_, forwards)| forwards)
        .fold(shift, |shift, forward| shift.max(MIN_SHIFTED_FORWARD - forward));
    let changes: Vec<Vec<f64>> = rows
        .windows(2)
        .filter(|pair| is_next_day(pair[1].0, pair[0].0))
        .map(|pair| {
            pair[0].1.iter().zip(&pair[1].1).map(|(new, old)| libm::log((new + shift) / (old + shift))).collect()
        })
        .collect();
    if changes.len() < MIN_CHANGES {
        return Err(CorrelationError::ShortHistory { changes: changes.len(), needed: MIN_CHANGES });
    }
    let means: Vec<f64> =
        (0..m).map(|i| changes.iter().map(|row| row[i]).sum::<f64>() / changes.len() as f64).collect();
    let products =
        DMatrix::from_fn(m, m, |i, j| changes.iter().map(|row| (row[i] - means[i]) * (row[j] - means[j])).sum::<f64>());
    let norm = |i: usize| products[(i, i)].sqrt().max(1e-100);
    Ok(DMatrix::from_fn(m, m, |i, j| if i == j { 1.0 } else { products[(i, j)] / (norm(i) * norm(j)) }))
}
