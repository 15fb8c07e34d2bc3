//! How bonds move with an LMM's factors, on today's forwards. Each result has one entry for each factor.

use crate::math::least_squares::dot;
use crate::models::lmm::Lmm;

/// The zero rates of these years give a curve's level, which is their sum, and its slope.
pub(super) const TENORS: [f64; 2] = [2.0, 10.0];
/// A slope that has less than this share of its variance apart from the level has no direction of its own.
pub(super) const LEAST_OWN: f64 = 1e-6;

/// Returns the volatility of the bond that pays at `time` over the rolling account, while `period` runs.
pub(super) fn of_bond(lmm: &Lmm, period: usize, time: f64) -> Vec<f64> {
    let (grid, mut volatility) = (&lmm.grid, vec![0.0; lmm.factors]);
    let last = grid.period_ending(time).max(period);
    for k in period..=last {
        let (forward, shifted) = (grid.forwards[k], grid.forwards[k] + lmm.shift);
        // The bond is (1 + a L_last) over the product of 1 + δL of the periods after the running one.
        let weight = |accrual: f64| accrual * shifted * lmm.dynamics.local_factor(shifted) / (1.0 + accrual * forward);
        let above = if k == last { weight(grid.accrual_left(k, time.min(grid.end()))) } else { 0.0 };
        let below = if k > period { weight(grid.accruals[k]) } else { 0.0 };
        volatility.iter_mut().zip(lmm.loading(period, k)).for_each(|(sum, loading)| *sum += (above - below) * loading);
    }
    volatility
}

/// Returns the directions in which the level rises, and in which the slope does while the level stays. They have a length
/// of one, or of none if the model has no such move.
pub(super) fn directions(lmm: &Lmm, period: usize) -> [Vec<f64>; 2] {
    let now = lmm.grid.times[period];
    let cash = of_bond(lmm, period, now);
    let [short, long] = TENORS.map(|tenor| {
        let end = (now + tenor).min(lmm.grid.end());
        Vec::from_iter(cash.iter().zip(of_bond(lmm, period, end)).map(|(cash, bond)| (cash - bond) / (end - now)))
    });
    level_and_slope(&short, &long)
}

/// Turns the moves of the short and the long rate into those of the level and the slope, by Gram and Schmidt.
pub(super) fn level_and_slope(short: &[f64], long: &[f64]) -> [Vec<f64>; 2] {
    let mixed = |a: &[f64], weight: f64, b: &[f64]| Vec::from_iter(a.iter().zip(b).map(|(a, b)| a + weight * b));
    let (level, slope) = (mixed(long, 1.0, short), mixed(long, -1.0, short));
    let least = LEAST_OWN * dot(&level, &level);
    let level = unit(level, 0.0);
    [level.clone(), unit(mixed(&slope, -dot(&slope, &level), &level), least)]
}

/// Scales it to a length of one, or to none unless its square is more than `least`.
pub(super) fn unit(mut vector: Vec<f64>, least: f64) -> Vec<f64> {
    let square = dot(&vector, &vector);
    vector.iter_mut().for_each(|entry| *entry *= if square > least { 1.0 / square.sqrt() } else { 0.0 });
    vector
}
