//! What a path leaves behind for its adjoint: stacks that are filled on the way out, and emptied on the way back.

use super::cev::Cev;
use super::kernel::{Motion, Rate};
use super::steps::Step;
use crate::math::simd::{Mixed, Pack, Single, Singles, vectorised};

/// The volatility is bumped by this for the slope of a CEV move.
const BUMP: f64 = 1e-5;

#[derive(Default)]
pub(super) struct Trace {
    /// Each step leaves the running forward's w at its start.
    pub(super) fixings: Vec<Singles>,
    /// Each move leaves the variance of its shocks.
    pub(super) variances: Vec<Singles>,
    /// Each forward of each move leaves one.
    pub(super) moves: Vec<Moved>,
    /// Under CEV each of those also leaves the factor φ on its λ, and ∂ ln φ/∂ ln X.
    pub(super) locals: Vec<[Singles; 2]>,
    /// If the account is followed, each move leaves the slopes of its logarithm in the running forward's ln X before
    /// and after, and in the logarithm of that forward's volatility.
    pub(super) accruals: Vec<[Singles; 3]>,
    /// Each date that is read leaves w and the bond to the period's end, for each period from the running one.
    pub(super) curves: Vec<[Singles; 2]>,
    /// Each date that is read leaves each reading before its scale and offset, the worth of each claim, the running
    /// period's growth, and the deflator.
    pub(super) figures: Vec<Singles>,
    /// Under CEV, these are the ratios before the move that is being made.
    before: Vec<Singles>,
}

#[derive(Clone, Copy)]
pub(super) struct Moved {
    /// The mean of w before and after.
    pub(super) weight: Singles,
    /// ∂ Δ ln X/∂ ln λ of its own λ, with the drift's sum held.
    pub(super) by_volatility: Singles,
}

impl Trace {
    pub(super) fn before_move(&mut self, rates: &[Rate], cev: Option<Cev>) {
        self.before.clear();
        self.before.extend(rates.iter().take(if cev.is_some() { rates.len() } else { 0 }).map(|rate| rate.ratio));
    }

    pub(super) fn after_move(&mut self, step: &Step, motion: &Motion, rates: (&[Pack], &[Rate]), cev: Option<Cev>) {
        self.variances.push(motion.variance);
        match cev {
            Some(cev) => vectorised!(V => self.add_cev::<V>(step, motion, rates, cev)),
            None => vectorised!(V => self.add_lognormal::<<V as Mixed>::Single>(step, motion, rates.1)),
        }
    }

    #[inline(always)]
    fn add_lognormal<S: Single>(&mut self, step: &Step, motion: &Motion, rates: &[Rate]) {
        for (rate, &convexity) in rates.iter().zip(&step.convexity) {
            let weight = S::load(&rate.weight_change).mul_add(S::splat(-0.5), S::load(&rate.weight));
            // The convexity is the only term that is square in λ.
            let exponent = S::load(&rate.drift_change).mul_add(S::splat(0.5), S::load(&rate.exponent));
            let by_volatility = S::load(&motion.variance).mul_add(S::splat(convexity), exponent);
            self.moves.push(Moved { weight: weight.pack(), by_volatility: by_volatility.pack() });
        }
    }

    #[inline(always)]
    fn add_cev<V: Mixed>(&mut self, step: &Step, motion: &Motion, (origins, rates): (&[Pack], &[Rate]), cev: Cev) {
        for (k, rate) in rates.iter().enumerate() {
            let (ratio, shock) = (V::widen(&self.before[k]), V::widen(&rate.exponent));
            let (shifted, convexity) = (ratio * V::load(&origins[k]), f64::from(step.convexity[k]));
            let variance = V::widen(&motion.variance) * V::splat(-2.0 * convexity);
            let (local, bumped) =
                (cev.at(shifted, variance), cev.at(shifted, variance * V::splat((1.0 + BUMP).powi(2))));
            let growth = local.growth(shock);
            let slope = (bumped.growth(shock * V::splat(1.0 + BUMP)) - growth) / (growth * V::splat(BUMP));
            // A forward that has been absorbed feels nothing.
            let slope = growth.if_less(V::splat(1e-6), V::splat(0.0), slope);
            let by_volatility = slope.narrow() + V::Single::load(&rate.weight);
            let weight = (ratio / (ratio + V::widen(&rate.offset))).narrow() + rate.exact_weight::<V::Single>();
            self.moves
                .push(Moved { weight: (weight * V::Single::splat(0.5)).pack(), by_volatility: by_volatility.pack() });
            self.locals.push([local.factor.narrow().pack(), local.elasticity.narrow().pack()]);
        }
    }
}
