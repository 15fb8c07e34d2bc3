//! A right with several exercise dates, by backward induction in each of sixteen scenarios.
//!
//! What each date delivers is taken as normal, with the forward and the deviation that its marginal gives. So each
//! European has its price in every scenario. From one date to the next their standard scores are a Markov chain, with the
//! correlation that the LMM gives the two. That has no noise, and each scenario exercises on its own terms.
//!
//! The induction is in single precision, for each unit of the first date's size. So trades that offset each other round alike.

use super::adjusters::{Exotic, Marginal, covariance};
use crate::math::simd::{Mixed, Pack, Single, Singles, vectorised};
use crate::models::lmm::Lmm;

/// The standard scores lie this far apart, and reach 4.65 on each side.
const NODES: usize = 32;
const SPACING: f64 = 0.3;
/// A transition leaves out the nodes beyond so many of its deviations.
const BAND: f64 = 4.8;
/// The nodes cannot follow a smaller variance from one date to the next. So a date counts only if it is further away than
/// the one before by this share.
const LEAST_VARIANCE: f64 = 0.045;
/// So many nodes take their means together, which reads each value once for them all.
const ROWS: usize = 4;
/// Adding this and taking it off again leaves no number so small that the CPU is slow with it.
const TINY: f32 = 1e-20;

pub(super) struct Lattice {
    /// Each date has the index of its marginal, and the way to it from the date before, or from now.
    dates: Vec<(usize, Transition)>,
}

struct Transition {
    /// Each block of the nodes that it starts from has the first node that any can reach, and the count of those.
    blocks: Vec<[u8; 2]>,
    /// They are by block, then by the node that is reached, and then by the node that it is reached from.
    weights: Vec<[f32; ROWS]>,
}

const fn score(node: usize) -> f64 {
    (node as f64 - (NODES - 1) as f64 / 2.0) * SPACING
}

impl Transition {
    /// It leads from each of `means` to a score with this variance about it.
    fn new(means: &[f64], variance: f64) -> Transition {
        // A node's value is a mean over a triangle about it, which has a variance of its own.
        let variance = variance - SPACING * SPACING / 6.0;
        let row = |mean: &f64| {
            let densities: [f64; NODES] = std::array::from_fn(|node| {
                let square = (score(node) - mean).powi(2) / variance;
                if square < BAND * BAND { libm::exp(-square / 2.0) } else { 0.0 }
            });
            let total: f64 = densities.iter().sum();
            densities.map(|density| (density / total) as f32)
        };
        let mut transition = Transition { blocks: Vec::new(), weights: Vec::new() };
        for means in means.chunks(ROWS) {
            let rows: Vec<[f32; NODES]> = means.iter().map(row).collect();
            let mut reached = (0..NODES).filter(|&node| rows.iter().any(|row| row[node] > 0.0));
            let first = reached.next().unwrap_or(0);
            let nodes = first..reached.next_back().unwrap_or(first) + 1;
            transition.blocks.push([first as u8, nodes.len() as u8]);
            let column = |node: usize| std::array::from_fn(|row| rows.get(row).map_or(0.0, |row| row[node]));
            transition.weights.extend(nodes.map(column));
        }
        transition
    }

    #[inline(always)]
    fn expect<S: Single>(&self, values: &[Singles; NODES], means: &mut [Singles; NODES]) {
        let mut weights = &self.weights[..];
        for (means, &[first, count]) in means.as_chunks_mut::<ROWS>().0.iter_mut().zip(&self.blocks) {
            let ((own, rest), mut sums) = (weights.split_at(count.into()), [S::splat(TINY); ROWS]);
            for (value, weights) in values[first.into()..].iter().zip(own) {
                for row in 0..ROWS {
                    sums[row] = S::load(value).mul_add(S::splat(weights[row]), sums[row]);
                }
            }
            for row in 0..ROWS {
                means[row] = (sums[row] - S::splat(TINY)).pack();
            }
            weights = rest;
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
        let mut dates = vec![(0, Transition::new(&[0.0], 1.0))];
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
                let means: [f64; NODES] = std::array::from_fn(|node| square.sqrt().copysign(shared) * score(node));
                dates.push((index - first, Transition::new(&means, 1.0 - square)));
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
    fn value_with<V: Mixed>(&self, marginals: &[Marginal<Pack>]) -> Pack {
        let (mut waiting, mut values) = ([Singles::ZERO; NODES], [Singles::ZERO; NODES]);
        let unit = V::load(&marginals[0][2]).max(V::splat(f64::MIN_POSITIVE));
        for (index, transition) in self.dates.iter().rev() {
            let [forward, deviation, size] = &marginals[*index];
            let size = V::load(size) / unit;
            decide([(V::load(forward) * size).narrow(), (V::load(deviation) * size).narrow()], &waiting, &mut values);
            transition.expect::<V::Single>(&values, &mut waiting);
        }
        (V::widen(&waiting[0]) * unit).pack()
    }
}

/// Fills `values` with the larger of exercise and `waiting`. That is averaged over the triangle about each node, so that it is
/// smooth in the inputs. Exercise gives `centre` plus `spread` times the score.
#[inline(always)]
fn decide<S: Single>([centre, spread]: [S; 2], waiting: &[Singles; NODES], values: &mut [Singles; NODES]) {
    const SCORES: [f32; NODES] = {
        let (mut scores, mut node) = ([0.0; NODES], 0);
        while node < NODES {
            scores[node] = score(node) as f32;
            node += 1;
        }
        scores
    };
    let (zero, one, half) = (S::splat(0.0), S::splat(1.0), S::splat(0.5));
    for (node, value) in values.iter_mut().enumerate() {
        let [below, here, above] = [node.saturating_sub(1), node, (node + 1).min(NODES - 1)];
        let (below, here, above) = (S::load(&waiting[below]), S::load(&waiting[here]), S::load(&waiting[above]));
        let gain = spread.mul_add(S::splat(SCORES[node]), centre) - here;
        let step = spread.mul_add(S::splat(SPACING as f32), (below - above) * half);
        let step = step.max(zero - step).max(S::splat(TINY));
        let steps = gain / step;
        let near = zero.max(one - steps.max(zero - steps));
        let share_waiting = zero.max(half - half * steps).min(one);
        let bend = if node == 0 || node == NODES - 1 { zero } else { below + above - here - here };
        let smoothing = (near * near * near).mul_add(step, half * share_waiting * bend);
        *value = smoothing.mul_add(S::splat(1.0 / 6.0), here + zero.max(gain)).pack();
    }
}
