//! What is left of an exotic option on one date, as a function of the marginals that the tape gives its rates.

use std::sync::Arc;

use super::adjusters::{Exotic, Marginal};
use super::anchors::Anchor;
use super::inner_paths::InnerPaths;
use super::lattice::Lattice;
use super::slot::Slot;
use crate::math::simd::{Maths, Pack, Vector, vectorised};
use crate::products::HeldOption;

/// An anchor's terms fade as a normal density of this variance does, in the rates' moves over their deviations.
const FADING: f64 = 2.0;

/// An exotic option with all that its proxies share.
pub(super) struct Anchored {
    pub(super) exotic: Exotic,
    pub(super) anchor: Anchor,
    /// The anchor's `by_refit`, with the column of each factor.
    pub(super) by_column: Vec<(usize, f64)>,
}

pub(super) enum Method {
    Lattice(Lattice),
    /// It is paired with whether its paths go on with today's draws, whose noise the anchor knows.
    Paths(InnerPaths, bool),
}

pub(super) struct Proxy {
    /// The number under which the valuation keeps the option.
    pub(super) script: usize,
    pub(super) anchored: Arc<Anchored>,
    /// The index of the first adjuster that is left. `marginals` start with its own.
    pub(super) first: usize,
    pub(super) marginals: Vec<Marginal<Slot>>,
    pub(super) state: Slot,
    pub(super) method: Method,
    /// The share of the time to its last event that is left.
    pub(super) time_left: f64,
}

impl Proxy {
    /// If so, nothing is left in a lane whose state is zero.
    pub(super) fn counts_rights(&self, option: &HeldOption) -> bool {
        option.script().counts_rights() || matches!(self.method, Method::Lattice(_))
    }

    /// `changes` are those of all factors on its date.
    pub(super) fn value(&self, scripts: &[HeldOption], slots: &[Pack], changes: &[Pack]) -> Pack {
        let (script, state, misses) =
            (scripts[self.script].script(), slots[self.state as usize], &self.anchored.anchor.misses);
        let alive = if self.counts_rights(&scripts[self.script]) {
            state.map(|rights| f64::from(rights > 0.0))
        } else {
            Pack::ONE
        };
        if alive.is_zero() {
            return Pack::ZERO;
        }
        let marginals: Vec<Marginal<Pack>> =
            self.marginals.iter().map(|own| own.map(|slot| slots[slot as usize])).collect();
        let (value, misses) = match &self.method {
            Method::Lattice(lattice) => (lattice.value(&marginals), misses.get(self.first).map(|own| &own[..])),
            Method::Paths(paths, is_known) => (
                paths.value(script, &marginals, state),
                misses.first().filter(|_| *is_known).map(|all| &all[self.first..]),
            ),
        };
        let anchored = value + vectorised!(V => self.correction::<V>(&marginals, misses.unwrap_or_default(), changes));
        // No correction turns an option into a debt, or gives a value to one that no path pays on.
        alive * anchored.zip(value, |anchored, value| if anchored * value > 0.0 { anchored } else { 0.0 })
    }

    #[inline(always)]
    fn correction<V: Vector>(&self, marginals: &[Marginal<Pack>], misses: &[Marginal<f64>], changes: &[Pack]) -> Pack {
        let (mut sum, mut distance, mut variance) = (V::splat(0.0), V::splat(0.0), 1e-100);
        for (index, (own, now)) in self.anchored.exotic.adjusters[self.first..].iter().zip(marginals).enumerate() {
            let [forward, deviation, size] = own.today;
            let moved = V::load(&now[0]) - V::splat(forward);
            distance = (moved * moved).mul_add(V::splat(size * size), distance);
            variance += (deviation * size).powi(2);
            if let Some(miss) = misses.get(index) {
                sum = moved.mul_add(V::splat(miss[0]), sum);
                sum = (V::load(&now[1]) - V::splat(deviation)).mul_add(V::splat(miss[1]), sum);
                // A value is of degree one in the sizes, so this term also holds the miss in today's value.
                sum = V::load(&now[2]).mul_add(V::splat(miss[2]), sum);
            }
        }
        for &(column, slope) in &self.anchored.by_column {
            sum = V::load(&changes[column]).mul_add(V::splat(slope), sum);
        }
        let fading = (distance * V::splat(-0.5 / (FADING * variance))).max(V::splat(-700.0)).exp();
        (sum * fading * V::splat(self.time_left)).pack()
    }
}
