//! Cox-Ingersoll-Ross on the shortest tenor plus a shift: dr = (b − k r) dt + σ √r dW. The rest of the curve follows
//! by the affine bond formula, with a risk-neutral k that is fitted to today's curve.

use serde::{Deserialize, Serialize};

use super::{Findings, Window};
use crate::basics::Horizon;
use crate::market::{FactorPath, HistoryError};
use crate::math::least_squares::{Regression, dot};
use crate::math::random::Stream;
use crate::math::simd::{Pack, Vector, vectorised};
use crate::math::statistics::{least_on, mean};

const DAY: f64 = 1.0 / Horizon::DAYS_A_YEAR as f64;
const RISK_NEUTRAL_SPEEDS: (f64, f64) = (1e-3, 20.0);
/// Holds a rate without reversion below 300%, so that discount factors stay within f64.
const MAX_RATE: f64 = 3.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Cir {
    rate: f64,
    b: f64,
    speed: f64,
    vol: f64,
    /// How far each tenor moves with the shortest.
    loadings: Vec<f64>,
}

/// The zero rate to `tenor` is the first of these plus the second times r.
fn affine(b: f64, speed: f64, vol: f64, tenor: f64) -> (f64, f64) {
    let gamma = (speed * speed + 2.0 * vol * vol).sqrt();
    let grown = -libm::expm1(-gamma * tenor);
    // γ − k, in a form that does not cancel.
    let excess = 2.0 * vol * vol / (gamma + speed);
    let minus_ln_a = 2.0 * b / (vol * vol) * (excess * tenor / 2.0 + libm::log1p(-excess * grown / (2.0 * gamma)));
    (minus_ln_a / tenor, 2.0 * grown / (2.0 * gamma - excess * grown) / tenor)
}

impl Cir {
    pub(super) fn fit(window: &Window, shift: Option<f64>, findings: &mut Findings) -> Result<Cir, HistoryError> {
        let shift = window.shift(shift, 1)?;
        // Dividing by √r gives the noise one variance, which is least squares weighted by 1/r.
        let rows = || {
            window.steps().map(|(before, after)| {
                let root = (before[0] + shift).sqrt();
                ([DAY / root, -DAY * root], (after[0] - before[0]) / root)
            })
        };
        let mut regression = Regression::new(2);
        rows().for_each(|(terms, change)| regression.add(&terms, change));
        let weights = regression.solve(1e-12);
        let (b, speed) = (weights[0], weights[1]);
        let vol = (mean(rows().map(|(terms, change)| (change - dot(&weights, &terms)).powi(2))) / DAY).sqrt().max(1e-8);
        if speed <= 0.0 || b <= 0.0 {
            findings.warnings.push(
                "The shortest rate does not revert to a positive level in this window, so CIR drifts as it did."
                    .to_owned(),
            );
        }

        let today = window.last_row();
        let rate = today[0] + shift;
        let error = |log_speed: f64| {
            let miss = |(&tenor, zero): (&f64, &f64)| {
                let (constant, slope) = affine(b, libm::exp(log_speed), vol, tenor);
                (constant + slope * rate - zero - shift).powi(2)
            };
            window.tenors.iter().zip(today).map(miss).sum()
        };
        let neutral = libm::exp(least_on(libm::log(RISK_NEUTRAL_SPEEDS.0), libm::log(RISK_NEUTRAL_SPEEDS.1), error));
        for (name, value) in [("shift", shift), ("b", b), ("k", speed), ("sigma", vol), ("k_risk_neutral", neutral)] {
            findings.series(name, 0, [value]);
        }
        let slope = |tenor: f64| affine(b, neutral, vol, tenor).1;
        Ok(Cir {
            rate,
            b,
            speed,
            vol,
            loadings: window.tenors.iter().map(|&tenor| slope(tenor) / slope(window.tenors[0])).collect(),
        })
    }

    /// It takes Euler steps, truncated at zero.
    pub(super) fn simulate(&self, mut stream: Stream, path: &mut FactorPath) {
        let mut normal = [Pack::ZERO];
        vectorised!(V => {
            let mut rate = V::splat(self.rate);
            for i in 0..path.days().len() {
                for _ in 0..path.steps_to(i) {
                    stream.fill_normals(&mut normal);
                    let drifted = rate.mul_add(V::splat(1.0 - self.speed * DAY), V::splat(self.b * DAY));
                    let shocked = (rate * V::splat(self.vol * self.vol * DAY)).sqrt().mul_add(V::load(&normal[0]), drifted);
                    rate = shocked.max(V::splat(0.0)).min(V::splat(MAX_RATE));
                }
                for (change, &loading) in path.changes_mut(i).iter_mut().zip(&self.loadings) {
                    *change = ((rate - V::splat(self.rate)) * V::splat(loading)).pack();
                }
            }
        });
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_bond_formula_without_volatility_is_the_deterministic_one() {
        // r(t) = θ + (r − θ) e^(−kt), so the zero rate is θ + (r − θ)(1 − e^(−kτ))/(kτ).
        let (constant, slope) = super::affine(0.02, 0.5, 1e-6, 7.0);
        let expected = (1.0 - libm::exp(-3.5)) / 3.5;
        assert!((slope - expected).abs() < 1e-9 && (constant - 0.04 * (1.0 - expected)).abs() < 1e-9);
    }
}
