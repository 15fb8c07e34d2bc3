//! The volatilities of one rate by strike: SABR's shape, corrected to pass through every quote.
//!
//! With the moneyness x, which is K − F for normal quotes and ln((K + shift)/(F + shift)) for others:
//!
//! ```text
//! σ(x) = α ζ/χ(ζ) e^r(x),   ζ = −ν x/α,   χ(ζ) = ln((√(1 − 2ρζ + ζ²) + ζ − ρ)/(1 − ρ))
//! ```
//!
//! The correction r is straight between quotes, and level beyond them.

use crate::math::QuoteKind;
use crate::math::least_squares::{Patience, minimise};
use crate::math::spline::Spline;

/// The pull of ν and ρ to zero, which decides only what few quotes leave open.
const PRIOR: f64 = 0.003;
const MAX_CORRELATION: f64 = 0.99;
/// A lognormal rate never gets below this share of its forward.
const LOWEST_SHARE: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(super) struct Smile {
    kind: QuoteKind,
    pub(super) forward: f64,
    /// A single quote has no shape, and holds for every strike.
    shape: Option<Shape>,
    /// ln α + r, by moneyness.
    level: Spline,
}

#[derive(Clone, Copy, Debug)]
struct Shape {
    /// ν/α
    steepness: f64,
    correlation: f64,
}

fn moneyness(kind: QuoteKind, forward: f64, strike: f64) -> f64 {
    match kind {
        QuoteKind::Normal => strike - forward,
        QuoteKind::Lognormal { shift } => libm::log(((strike + shift) / (forward + shift).max(1e-9)).max(LOWEST_SHARE)),
    }
}

impl Shape {
    /// ln(ζ/χ(ζ))
    fn log_at(self, moneyness: f64) -> f64 {
        // The formula is the same with the signs of both turned, and cancels less for a positive ζ.
        let zeta = (self.steepness * moneyness).abs();
        let rho = self.correlation * -(self.steepness * moneyness).signum();
        if zeta < 1e-7 {
            return -rho * zeta / 2.0;
        }
        let root = (1.0 - 2.0 * rho * zeta + zeta * zeta).sqrt();
        let chi = libm::log1p(zeta * (1.0 + (zeta - 2.0 * rho) / (root + 1.0)) / (1.0 - rho));
        libm::log(zeta / chi)
    }

    /// Fits the shape to `points` of moneyness and log volatility. The parameters are ν, and ρ before it is bounded.
    fn fit(points: &[(f64, f64)]) -> Shape {
        let vol = libm::exp(points.iter().map(|point| point.1).sum::<f64>() / points.len() as f64);
        let shape = |x: &[f64]| Shape { steepness: x[0] / vol, correlation: MAX_CORRELATION * libm::tanh(x[1]) };
        let misses = |x: &[f64]| {
            let gaps: Vec<f64> = points.iter().map(|&(moneyness, log)| shape(x).log_at(moneyness) - log).collect();
            let level = gaps.iter().sum::<f64>() / gaps.len() as f64;
            gaps.into_iter().map(|gap| gap - level).chain(x.iter().map(|x| PRIOR * x)).collect()
        };
        shape(&minimise(&[0.4, 0.0], Patience { tolerance: 1e-13, max_iterations: 60 }, &misses).0)
    }
}

impl Smile {
    /// `quotes` are strikes with their volatilities, and at least one.
    pub(super) fn through(kind: QuoteKind, forward: f64, quotes: &[(f64, f64)]) -> Smile {
        let mut points: Vec<(f64, f64)> =
            quotes.iter().map(|&(strike, vol)| (moneyness(kind, forward, strike), libm::log(vol))).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup_by_key(|point| point.0);
        let shape = points.iter().any(|point| point.1 != points[0].1).then(|| Shape::fit(&points));
        let level =
            |&(moneyness, log): &(f64, f64)| (moneyness, log - shape.map_or(0.0, |shape| shape.log_at(moneyness)));
        let (knots, levels) = points.iter().map(level).unzip();
        Smile { kind, forward, shape, level: Spline::linear(knots, levels) }
    }

    pub(super) fn is_flat(&self) -> bool {
        self.shape.is_none()
    }

    pub(super) fn vol(&self, strike: f64) -> f64 {
        let Some(shape) = self.shape else { return libm::exp(self.level.clamped_at(0.0)) };
        let moneyness = moneyness(self.kind, self.forward, strike);
        libm::exp(self.level.clamped_at(moneyness) + shape.log_at(moneyness))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Hagan's normal volatility for β = 0, without the term in time.
    fn sabr(offset: f64) -> f64 {
        let (alpha, nu, rho) = (0.008, 0.45, 0.3);
        let zeta = -nu * offset / alpha;
        alpha * zeta / libm::log(((1.0 - 2.0 * rho * zeta + zeta * zeta).sqrt() + zeta - rho) / (1.0 - rho))
    }

    #[test]
    fn between_and_beyond_quotes_from_sabr_it_is_that_sabr() {
        let quotes = [-0.015, -0.005, 0.0025, 0.01, 0.02].map(|offset| (0.03 + offset, sabr(offset)));
        let smile = Smile::through(QuoteKind::Normal, 0.03, &quotes);
        for offset in [-0.04, -0.01, -1e-6, 0.006, 0.05] {
            assert!((smile.vol(0.03 + offset) / sabr(offset) - 1.0).abs() < 2e-3, "{offset}");
        }
    }

    #[test]
    fn it_returns_quotes_that_no_shape_meets() {
        let quotes = [(0.01, 0.41), (0.02, 0.3), (0.025, 0.33), (0.03, 0.26), (0.06, 0.29)];
        let smile = Smile::through(QuoteKind::Lognormal { shift: 0.01 }, 0.024, &quotes);
        assert!(quotes.iter().all(|&(strike, vol)| (smile.vol(strike) - vol).abs() < 1e-14));
        assert!(smile.vol(-0.05).is_finite());
    }
}
