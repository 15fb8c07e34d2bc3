//! A right with several exercise dates, by backward induction in each of sixteen scenarios.
//!
//! What each date delivers is taken as normal, with the forward and the deviation that its marginal gives. So each
//! European has its price in every scenario. From one date to the next their standard scores are a Markov chain, with the
//! correlation that the LMM gives the two. That has no noise, and each scenario exercises on its own terms.

use super::adjusters::{Exotic, Marginal, covariance};
use crate::math::simd::{Pack, Vector, vectorised};
use crate::models::lmm::Lmm;

/// The standard scores lie this far apart, and reach 4.65 on each side.
const NODES: usize = 32;
const SPACING: f64 = 0.3;
/// A transition leaves out the nodes beyond so many of its deviations.
const BAND: f64 = 4.8;
/// The nodes cannot follow a smaller variance from one date to the next. So a date counts only if it is further away than
/// the one before by this share.
const LEAST_VARIANCE: f64 = 0.045;

pub(super) struct Lattice {
    /// Each date has the index of its marginal, and the way to it from the date before, or from now.
    dates: Vec<(usize, Transition)>,
}

struct Transition {
    /// Each node that it starts from has the first node that it can reach, and the count of those.
    rows: Vec<[u8; 2]>,
    weights: Vec<f32>,
}

fn score(node: usize) -> f64 {
    (node as f64 - (NODES - 1) as f64 / 2.0) * SPACING
}

impl Transition {
    /// It leads from each of `means` to a score with this variance about it.
    fn new(means: impl Iterator<Item = f64>, variance: f64) -> Transition {
        // A node's value is a mean over a triangle about it, which has a variance of its own.
        let variance = variance - SPACING * SPACING / 6.0;
        let mut transition = Transition { rows: Vec::new(), weights: Vec::new() };
        for mean in means {
            let near = || (0..NODES).filter(|&node| (score(node) - mean).powi(2) < BAND * BAND * variance);
            let density = |node: usize| libm::exp(-(score(node) - mean).powi(2) / (2.0 * variance));
            let densities: Vec<f64> = near().map(density).collect();
            let total: f64 = densities.iter().sum();
            transition.rows.push([near().next().unwrap_or(0) as u8, densities.len() as u8]);
            transition.weights.extend(densities.iter().map(|density| (density / total) as f32));
        }
        transition
    }

    #[inline(always)]
    fn expect<V: Vector>(&self, values: &[Pack; NODES], means: &mut [Pack; NODES]) {
        let mut weights = &self.weights[..];
        for (mean, &[first, count]) in means.iter_mut().zip(&self.rows) {
            let (own, rest) = weights.split_at(count.into());
            let (mut even, mut odd) = (V::splat(0.0), V::splat(0.0));
            for (value, &weight) in values[first.into()..].iter().zip(own) {
                (even, odd) = (odd, V::load(value).mul_add(V::splat(weight.into()), even));
            }
            (*mean, weights) = ((even + odd).pack(), rest);
        }
    }
}

impl Lattice {
    /// Lays out the dates from that of the adjuster with index `first` on, as they are seen at `now`. The model's
    /// correlations are raised to the power `decorrelation`.
    pub(super) fn new(exotic: &Exotic, lmm: &Lmm, first: usize, now: f64, decorrelation: f64) -> Lattice {
        let time = |index: usize| exotic.events[exotic.adjusters[index].vanilla.event].time;
        let is_apart =
            |[earlier, later]: [usize; 2], now: f64| time(later) - now > (1.0 + LEAST_VARIANCE) * (time(earlier) - now);
        let mut dates = vec![(0, Transition::new([0.0].into_iter(), 1.0))];
        // Which dates count is settled as they are seen today, so that they stay the same as time passes.
        let (mut counted, mut before) = (0, first);
        for index in 1..exotic.adjusters.len() {
            if !is_apart([counted, index], 0.0) {
                continue;
            }
            counted = index;
            if index > first && is_apart([before, index], now) {
                let [one, other] = [before, index].map(|index| &exotic.adjusters[index].loadings[..]);
                let [shared, earlier, later] = [([one, other], before), ([one, one], before), ([other, other], index)]
                    .map(|(loadings, until)| covariance(lmm, loadings, [now, time(until)]));
                let square = if earlier * later > 0.0 { shared * shared / (earlier * later) } else { 0.0 };
                let square = libm::pow(square, decorrelation).min(1.0 - LEAST_VARIANCE / 1.25);
                let means = (0..NODES).map(|node| square.sqrt().copysign(shared) * score(node));
                dates.push((index - first, Transition::new(means, 1.0 - square)));
                before = index;
            }
        }
        Lattice { dates }
    }

    /// `marginals` start with that of its first date.
    pub(super) fn value(&self, marginals: &[Marginal<Pack>]) -> Pack {
        vectorised!(V => self.value_with::<V>(marginals))
    }

    #[inline(always)]
    fn value_with<V: Vector>(&self, marginals: &[Marginal<Pack>]) -> Pack {
        let (mut waiting, mut values) = ([Pack::ZERO; NODES], [Pack::ZERO; NODES]);
        let (zero, one, half) = (V::splat(0.0), V::splat(1.0), V::splat(0.5));
        for (index, transition) in self.dates.iter().rev() {
            let [forward, deviation, size] = &marginals[*index];
            let (centre, spread) = (V::load(forward) * V::load(size), V::load(deviation) * V::load(size));
            for (node, value) in values.iter_mut().enumerate() {
                let [below, here, above] = [node.saturating_sub(1), node, (node + 1).min(NODES - 1)];
                let (below, here, above) =
                    (V::load(&waiting[below]), V::load(&waiting[here]), V::load(&waiting[above]));
                let gain = spread.mul_add(V::splat(score(node)), centre) - here;
                // The larger of exercise and waiting is averaged over the triangle, so that it is smooth in the inputs.
                let step = spread.mul_add(V::splat(SPACING), (below - above) * half);
                let step = step.max(zero - step).max(V::splat(1e-150));
                let steps = gain / step;
                let near = zero.max(one - steps.max(zero - steps));
                let share_waiting = zero.max(half - half * steps).min(one);
                let bend = if node == 0 || node == NODES - 1 { zero } else { below + above - here - here };
                let smoothing = (near * near * near).mul_add(step, half * share_waiting * bend);
                *value = smoothing.mul_add(V::splat(1.0 / 6.0), here + zero.max(gain)).pack();
            }
            transition.expect::<V>(&values, &mut waiting);
        }
        waiting[0]
    }
}
