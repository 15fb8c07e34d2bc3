//! Solving for the curve on which instruments have their quoted rates.

use nalgebra::{DMatrix, DVector};

use super::curve::check_increasing;
use super::{Curve, CurveError, Interpolation};
use crate::math::spline::Spline;

const TOLERANCE: f64 = 1e-13;
const MAX_ITERATIONS: usize = 60;

/// The curve with a knot at each of `times` on which all `misses` vanish, from `guesses` of its zero rates. `no_fit`
/// is given the number of the worst if there is none.
///
/// A spline ties every knot to every other, so all are solved for at once, by Newton's method. The Jacobian is kept for
/// as long as it converges well.
pub(super) fn solve(
    times: &[f64],
    guesses: &[f64],
    interpolation: Interpolation,
    misses: impl Fn(&Curve) -> Vec<f64>,
    no_fit: impl FnOnce(usize) -> CurveError,
) -> Result<Curve, CurveError> {
    check_increasing(times)?;
    let n = times.len();
    let misses =
        |zeros: &DVector<f64>| DVector::from_vec(misses(&Curve::through(times, zeros.as_slice(), interpolation)));
    let factorise = |zeros: &DVector<f64>, miss: &DVector<f64>| {
        const BUMP: f64 = 1e-7;
        let mut jacobian = DMatrix::zeros(n, n);
        for knot in 0..n {
            let mut bumped = zeros.clone();
            bumped[knot] += BUMP;
            jacobian.set_column(knot, &((misses(&bumped) - miss) / BUMP));
        }
        jacobian.lu()
    };

    let mut zeros = DVector::from_column_slice(guesses);
    let mut miss = misses(&zeros);
    let mut jacobian = factorise(&zeros, &miss);
    for _ in 0..MAX_ITERATIONS {
        // Rounding in a discount factor weighs more in the rate the shorter the instrument is.
        if miss.iter().zip(times).all(|(miss, time)| miss.abs() * time.min(1.0) < TOLERANCE) {
            return Ok(Curve::through(times, zeros.as_slice(), interpolation));
        }
        let Some(step) = jacobian.solve(&miss) else { break };
        zeros -= &step * (0.05 / step.amax()).min(1.0);
        let next = misses(&zeros);
        if next.iter().any(|miss| !miss.is_finite()) {
            break;
        }
        if next.amax() > 0.2 * miss.amax() {
            jacobian = factorise(&zeros, &next);
        }
        miss = next;
    }
    Err(no_fit(miss.iamax()))
}

/// Adds a linearly interpolated quote at each multiple of `period` before the last tenor that has none.
pub(super) fn fill_in(tenors: &[f64], rates: &[f64], period: f64) -> (Vec<f64>, Vec<f64>) {
    let quotes = Spline::linear(tenors.to_vec(), rates.to_vec());
    let multiples = (1..).map(|k| f64::from(k) * period).take_while(|&time| time < quotes.last_knot());
    let mut all: Vec<f64> = multiples.filter(|time| tenors.iter().all(|tenor| (tenor - time).abs() > 0.01)).collect();
    all.extend(tenors);
    all.sort_by(f64::total_cmp);
    let rates = all.iter().map(|&time| quotes.clamped_at(time)).collect();
    (all, rates)
}
