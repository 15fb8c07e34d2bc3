//! Solving for the curve on which par instruments have their quoted rates.

use nalgebra::{DMatrix, DVector};

use super::{Curve, CurveError, Interpolation, check_increasing};
use crate::spline::Spline;

const TOLERANCE: f64 = 1e-13;
const MAX_ITERATIONS: usize = 60;

/// The curve with a knot at each of `times` on which `par_rate(curve, i)` is `rates[i]`.
pub(super) fn solve(
    times: &[f64],
    rates: &[f64],
    interpolation: Interpolation,
    par_rate: impl Fn(&Curve, usize) -> f64,
) -> Result<Curve, CurveError> {
    solve_for_all(times, rates, interpolation, |curve| (0..times.len()).map(|i| par_rate(curve, i)).collect())
}

/// A spline ties every knot to every other, so all are solved for at once, by Newton's method. The Jacobian is
/// kept for as long as it converges well.
fn solve_for_all(
    times: &[f64],
    rates: &[f64],
    interpolation: Interpolation,
    par_rates: impl Fn(&Curve) -> Vec<f64>,
) -> Result<Curve, CurveError> {
    check_increasing(times)?;
    let n = times.len();
    let misses = |zeros: &DVector<f64>| {
        let curve = Curve::through(times, zeros.as_slice(), interpolation);
        DVector::from_iterator(n, par_rates(&curve).into_iter().zip(rates).map(|(found, quoted)| found - quoted))
    };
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

    let mut zeros = DVector::from_column_slice(rates);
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
    let worst = miss.iamax();
    Err(CurveError::NoFit { years: times[worst], rate: rates[worst] })
}

pub(super) fn from_par_bonds(
    tenors: &[f64],
    rates: &[f64],
    coupons_a_year: u8,
    interpolation: Interpolation,
) -> Result<Curve, CurveError> {
    check_increasing(tenors)?;
    let (tenors, rates) = match interpolation {
        Interpolation::LinearPar => fill_in(tenors, rates, 1.0 / f64::from(coupons_a_year.max(1))),
        _ => (tenors.to_vec(), rates.to_vec()),
    };
    solve_for_all(&tenors, &rates, interpolation, |curve| curve.par_yields(&tenors, coupons_a_year))
}

impl Curve {
    /// The yields of bonds at par, at increasing tenors. Their coupons are counted back from maturity.
    pub(crate) fn par_yields(&self, tenors: &[f64], coupons_a_year: u8) -> Vec<f64> {
        let period = 1.0 / f64::from(coupons_a_year.max(1));
        let (mut previous, mut annuity) = (0.0, 0.0);
        let par_yield = |&tenor: &f64| {
            // A bond that is whole periods longer than the one before has all of its coupon dates.
            let periods = (tenor - previous) / period;
            if (periods - periods.round()).abs() > 1e-12 {
                (previous, annuity) = (0.0, 0.0);
            }
            let coupon_times = (0..).map(|k| tenor - f64::from(k) * period).take_while(|&time| time > previous + 1e-9);
            annuity += coupon_times.map(|time| time.min(period) * self.discount(time)).sum::<f64>();
            previous = tenor;
            -libm::expm1(-self.exponent(tenor)) / annuity
        };
        tenors.iter().map(par_yield).collect()
    }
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
