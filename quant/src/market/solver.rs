//! Solving for the curve on which instruments have their quoted rates.

use nalgebra::{DMatrix, DVector, Dyn, LU};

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
    let jacobian = Jacobian::at(times, guesses, interpolation, &misses);
    solve_with(times, (guesses, &jacobian), interpolation, misses, no_fit)
}

/// The factorised derivatives of the misses by the zero rates.
pub(super) struct Jacobian(LU<f64, Dyn, Dyn>);

impl Jacobian {
    pub(super) fn at(
        times: &[f64],
        zeros: &[f64],
        interpolation: Interpolation,
        misses: &dyn Fn(&Curve) -> Vec<f64>,
    ) -> Jacobian {
        const BUMP: f64 = 1e-7;
        let misses = |zeros: &[f64]| DVector::from_vec(misses(&Curve::through(times, zeros, interpolation)));
        let (here, mut jacobian) = (misses(zeros), DMatrix::zeros(times.len(), times.len()));
        for knot in 0..times.len() {
            let mut bumped = zeros.to_vec();
            bumped[knot] += BUMP;
            jacobian.set_column(knot, &((misses(&bumped) - &here) / BUMP));
        }
        Jacobian(jacobian.lu())
    }
}

/// Does as [`solve`] does, for a caller that has the Jacobian at the guesses already.
pub(super) fn solve_with(
    times: &[f64],
    (guesses, first_jacobian): (&[f64], &Jacobian),
    interpolation: Interpolation,
    misses: impl Fn(&Curve) -> Vec<f64>,
    no_fit: impl FnOnce(usize) -> CurveError,
) -> Result<Curve, CurveError> {
    let misses_at =
        |zeros: &DVector<f64>| DVector::from_vec(misses(&Curve::through(times, zeros.as_slice(), interpolation)));
    let (mut zeros, mut newer_jacobian) = (DVector::from_column_slice(guesses), None);
    let mut miss = misses_at(&zeros);
    for _ in 0..MAX_ITERATIONS {
        // Rounding in a discount factor weighs more in the rate the shorter the instrument is.
        if miss.iter().zip(times).all(|(miss, time)| miss.abs() * time.min(1.0) < TOLERANCE) {
            return Ok(Curve::through(times, zeros.as_slice(), interpolation));
        }
        let Some(step) = newer_jacobian.as_ref().unwrap_or(first_jacobian).0.solve(&miss) else { break };
        zeros -= &step * (0.05 / step.amax()).min(1.0);
        let next = misses_at(&zeros);
        if next.iter().any(|miss| !miss.is_finite()) {
            break;
        }
        if next.amax() > 0.2 * miss.amax() {
            newer_jacobian = Some(Jacobian::at(times, zeros.as_slice(), interpolation, &misses));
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
