//! Options on dX = X √V σ(t) dW, with V a square-root process from 1 that is independent of W.
//!
//! With φ(u) = E exp(−(u² + ¼)/2 ∫σ²V dt), Lewis's formula is Black's price at the mean variance, plus
//! √(XK)/π ∫₀^∞ cos(u ln(K/X)) (φ_Black(u) − φ(u))/(u² + ¼) du. The integrand is even and smooth, so the trapezoid
//! rule's only error is the same correction at strikes a whole [`PERIOD`] away.

use std::f64::consts::{PI, TAU};

use libm::{cos, exp, expm1, log, log1p};

use crate::math::QuoteKind;

/// The period is in deviations of ln X.
const PERIOD: f64 = 40.0;
/// The formula holds up to so many deviations from the money.
pub(super) const RANGE: f64 = 12.0;
const MAX_NODES: usize = 2000;
/// The integral ends when φ/(u² + ¼) is below this share of the variance.
const NEGLIGIBLE: f64 = 1e-9;
const PIECES: usize = 8;

/// When a rate gathers its variance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timing {
    time: f64,
    /// Each equal part of `time` has this share of the variance.
    shares: [f64; PIECES],
}

impl Timing {
    pub(crate) fn even(time: f64) -> Timing {
        Timing { time, shares: [1.0 / PIECES as f64; PIECES] }
    }

    /// Finds the timing from the variance up to any earlier time, and the `total` at `time`.
    pub(super) fn new(time: f64, total: f64, variance_by: impl Fn(f64) -> f64) -> Timing {
        let mut before = 0.0;
        let shares = std::array::from_fn(|piece| {
            let end = time * (piece + 1) as f64 / PIECES as f64;
            let share = if piece + 1 < PIECES && total > 0.0 { (variance_by(end) / total).min(1.0) } else { 1.0 };
            share - std::mem::replace(&mut before, share)
        });
        Timing { time, shares }
    }

    /// E exp(−∫c V dt) = exp(−A − B), where ∫c dt is `load`. Backwards in time B′ = c − κB − ε²B²/2 and A′ = κB.
    fn laplace(&self, reversion: f64, vol_of_variance: f64, load: f64) -> f64 {
        let (piece, spread) = (self.time / PIECES as f64, vol_of_variance * vol_of_variance);
        let (mut a, mut b) = (0.0, 0.0);
        for equal in self.shares.chunk_by(|a, b| a == b).rev() {
            let (c, length) = (load * equal[0] / piece, piece * equal.len() as f64);
            let speed = (reversion * reversion + 2.0 * spread * c).sqrt();
            let (limit, gone) = (2.0 * c / (speed + reversion), -expm1(-speed * length));
            let brake = (b - limit) * spread * gone / (2.0 * speed);
            a += reversion * (limit * length + 2.0 * log1p(brake) / spread);
            b = limit + (b - limit) * (1.0 - gone) / (1.0 + brake);
        }
        exp(-a - b)
    }
}

/// The part of the integral that all strikes share.
pub(super) struct Transform {
    deviation: f64,
    step: f64,
    terms: Vec<f64>,
}

impl Transform {
    /// `variance` is ∫σ² dt, and positive.
    pub(super) fn new(reversion: f64, vol_of_variance: f64, variance: f64, timing: &Timing) -> Transform {
        let step = TAU / (PERIOD * variance.sqrt());
        let mut terms = Vec::new();
        for node in 0..MAX_NODES {
            let square = (node as f64 * step).powi(2) + 0.25;
            let load = square * variance / 2.0;
            let own = timing.laplace(reversion, vol_of_variance, load);
            terms.push((exp(-load) - own) / square * if node == 0 { 0.5 } else { 1.0 });
            if own < NEGLIGIBLE * square * variance {
                break;
            }
        }
        Transform { deviation: variance.sqrt(), step, terms }
    }

    /// The strike must be within [`RANGE`].
    pub(super) fn time_value(&self, forward: f64, strike: f64) -> f64 {
        // Clenshaw's sum of cosines.
        let cosine = cos(self.step * log(strike / forward));
        let (first, second) =
            self.terms.iter().rfold((0.0, 0.0), |(next, after), term| (term + 2.0 * cosine * next - after, next));
        let correction = (forward * strike).sqrt() / PI * self.step * (first - cosine * second);
        (QuoteKind::Lognormal { shift: 0.0 }.time_value(forward, strike, self.deviation) + correction).max(0.0)
    }
}
