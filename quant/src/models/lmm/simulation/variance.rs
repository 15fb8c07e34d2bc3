//! The stochastic variance dV = κ (1 − V) dt + ε √V dZ, and the clock ∫ V dt that the forwards run on.
//!
//! V moves by Andersen's quadratic-exponential scheme. Its mean over the move is then drawn about its regression on the
//! new V, so that the two have their exact means, variances and covariance. Z is independent of the forwards' shocks,
//! so given the clock they move as they would without it.

use super::steps::Steps;
use crate::math::simd::{Maths, Mixed, Pack, Singles, Vector};
use crate::models::lmm::Dynamics;

/// From this ratio of variance to squared mean, the new V has a mass at zero and an exponential tail.
const EXPONENTIAL_FROM: f64 = 1.5;
/// Simpson's rule for the moments takes so many intervals.
const INTERVALS: u32 = 16;

/// The moves of V in the step with this number. Early options feel the shape of each move, and later ones only sums.
pub(super) fn parts_of(step: usize) -> usize {
    match step {
        0 => 4,
        1..4 => 2,
        _ => 1,
    }
}

/// The moments of one move, each as a + b V of the V before it. M is the mean of V over the move.
#[derive(Clone, Copy)]
pub(super) struct Transition {
    end: [f64; 2],
    mean: [f64; 2],
    end_variance: [f64; 2],
    covariance: [f64; 2],
    mean_variance: [f64; 2],
}

impl Transition {
    /// Returns one for each step, unless the variance is constant.
    pub(super) fn of(steps: &Steps) -> Vec<Transition> {
        let Dynamics::StochasticVol { reversion, vol_of_variance } = steps.dynamics else { return Vec::new() };
        let lengths = steps.list.iter().enumerate().map(|(i, step)| (step.end - step.start) / parts_of(i) as f64);
        lengths.map(|length| Transition::new(reversion, vol_of_variance, length)).collect()
    }

    fn new(reversion: f64, vol_of_variance: f64, length: f64) -> Transition {
        // What a shock to V adds to the last V, and to M, when this time is left.
        let to_end = |left: f64| libm::exp(-reversion * left);
        let to_mean =
            |left: f64| if reversion > 0.0 { -libm::expm1(-reversion * left) / reversion } else { left } / length;
        // ε² ∫ E[V] × effect dt
        let moment = |effect: &dyn Fn(f64) -> f64| {
            (0..=INTERVALS).fold([0.0; 2], |[a, b], i| {
                let (time, count) = (length * f64::from(i) / f64::from(INTERVALS), 2 + 2 * (i % 2));
                let width = f64::from(if i % INTERVALS == 0 { 1 } else { count }) * length / f64::from(3 * INTERVALS);
                let term = width * vol_of_variance * vol_of_variance * effect(length - time);
                [a + term * (1.0 - to_end(time)), b + term * to_end(time)]
            })
        };
        Transition {
            end: [1.0 - to_end(length), to_end(length)],
            mean: [1.0 - to_mean(length), to_mean(length)],
            end_variance: moment(&|left| to_end(left) * to_end(left)),
            covariance: moment(&|left| to_end(left) * to_mean(left)),
            mean_variance: moment(&|left| to_mean(left) * to_mean(left)),
        }
    }

    /// The V after the move, and M.
    #[inline(always)]
    fn apply<V: Vector>(&self, before: V, [normal, second]: [V; 2]) -> (V, V) {
        let (zero, tiny) = (V::splat(0.0), V::splat(1e-100));
        let (expected, variance) = (tiny.max(before.polynomial(&self.end)), before.polynomial(&self.end_variance));
        let spread = variance / (expected * expected);
        let mut end = squared_normal(spread, normal);
        if spread.pack().0.iter().fold(false, |any, &lane| any | (lane >= EXPONENTIAL_FROM)) {
            let tail_mean = spread.mul_add(V::splat(0.5), V::splat(0.5));
            let tail = zero - tail_mean * ((zero - normal).normal_cdf() * tail_mean).ln();
            end = spread.if_less(V::splat(EXPONENTIAL_FROM), end, zero.max(tail));
        }
        let (end, covariance) = (end * expected, before.polynomial(&self.covariance));
        let (slope, usual) = (covariance / tiny.max(variance), tiny.max(before.polynomial(&self.mean)));
        let mean = tiny.max(slope.mul_add(end - expected, usual));
        // What the regression leaves is shared out in proportion to the conditional mean.
        let left = zero.max(before.polynomial(&self.mean_variance) - slope * covariance);
        (end, mean * squared_normal(left / (usual * mean), second))
    }
}

/// (√(1 − q) + √q z)², which has a mean of one and this `variance`, up to two.
#[inline(always)]
fn squared_normal<V: Vector>(variance: V, normal: V) -> V {
    let rest = V::splat(0.0).max(variance.mul_add(V::splat(-0.5), V::splat(1.0))).sqrt();
    let root = (V::splat(1.0) - rest).sqrt().mul_add(normal, rest.sqrt());
    root * root
}

/// V over the running step.
pub(super) struct VariancePath {
    /// V at the step's start, and after each of its parts.
    levels: Vec<Pack>,
    /// The mean of V over each part.
    means: Vec<Pack>,
}

impl VariancePath {
    pub(super) fn new() -> VariancePath {
        VariancePath { levels: vec![Pack::ONE], means: Vec::new() }
    }

    pub(super) fn restart(&mut self, level: Pack) {
        self.levels.clear();
        self.levels.push(level);
        self.means.clear();
    }

    /// Goes on to the next step, with two of `normals` for each part. Returns V's mean over it.
    #[inline(always)]
    pub(super) fn advance<V: Mixed>(&mut self, transition: &Transition, normals: &[Singles]) -> V {
        self.restart(self.levels[self.means.len()]);
        let (mut level, mut sum) = (V::load(&self.levels[0]), V::splat(0.0));
        for [first, second] in normals.as_chunks().0 {
            let (end, mean) = transition.apply(level, [V::widen(first), V::widen(second)]);
            (level, sum) = (end, sum + mean);
            self.levels.push(end.pack());
            self.means.push(mean.pack());
        }
        sum * V::splat(1.0 / self.means.len() as f64)
    }

    /// The part that holds this `share` of the step, and how much of that part has passed.
    #[inline(always)]
    fn locate(&self, share: f64) -> (usize, f64) {
        let parts = share * self.means.len() as f64;
        let part = (parts as usize).min(self.means.len() - 1);
        (part, parts - part as f64)
    }

    /// ∫ V over this `share` of the step, in units of the step. Inside a part it follows the cubic that has V for its
    /// slope at both ends, held to three times the mean so that the clock never runs back.
    #[inline(always)]
    pub(super) fn clock<V: Vector>(&self, share: f64) -> V {
        let (part, x) = self.locate(share);
        let mean = V::load(&self.means[part]);
        let most = mean * V::splat(3.0);
        let mut sum = mean * V::splat(x * x * (3.0 - 2.0 * x))
            + V::load(&self.levels[part]).min(most) * V::splat(x * (1.0 - x) * (1.0 - x))
            - V::load(&self.levels[part + 1]).min(most) * V::splat(x * x * (1.0 - x));
        for earlier in &self.means[..part] {
            sum = sum + V::load(earlier);
        }
        sum * V::splat(1.0 / self.means.len() as f64)
    }

    /// V when this `share` of the step has passed.
    pub(super) fn level(&self, share: f64) -> Pack {
        if self.means.is_empty() {
            return self.levels[0];
        }
        let (part, x) = self.locate(share);
        self.levels[part] * (1.0 - x) + self.levels[part + 1] * x
    }
}
