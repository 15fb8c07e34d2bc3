//! Rights that can be exercised on several dates, and the rule by which they are.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::script::is_positive;
use super::{Delivery, DeltaHedge, Event, Observable, Script};
use crate::math::simd::{Pack, Vector, vectorised};

pub(crate) struct Bermudan {
    /// Each remaining decision has its time, and the swap that it would start.
    exercises: Vec<(f64, Arc<Delivery>)>,
    pub(super) rule: ExerciseRule,
}

/// Each exercise date but the last has a boundary. Where there is none, any swap worth entering now is entered.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ExerciseRule(pub(crate) Vec<Option<Boundary>>);

/// A boundary fits what waiting is worth beyond exercising, on two features: the swap's value and its first period's.
/// Under stochastic volatility it also has terms in the variance, because waiting is worth more when that is high.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Boundary {
    /// Features are taken in units of these and capped at one, so the fit is never read beyond its data.
    pub(crate) ranges: [f64; Boundary::FEATURES],
    pub(crate) weights: [f64; Boundary::TERMS],
    pub(crate) variance_weights: Option<[f64; Boundary::VARIANCE_TERMS]>,
}

type Features = [Pack; Boundary::FEATURES];

impl Boundary {
    pub(crate) const FEATURES: usize = 2;
    pub(crate) const TERMS: usize = 8;
    pub(crate) const VARIANCE_TERMS: usize = 5;
    /// The variance has a mean of one, and is capped at this as the features are at their ranges.
    const VARIANCE_RANGE: f64 = 6.0;

    #[inline(always)]
    pub(crate) fn terms<V: Vector>(ranges: &[f64; Boundary::FEATURES], features: &Features) -> [V; Boundary::TERMS] {
        // Square roots spread out the small values, where the boundary lies.
        let (zero, one) = (V::splat(0.0), V::splat(1.0));
        let x = (V::load(&features[0]) * V::splat(1.0 / ranges[0])).max(zero).min(one).sqrt();
        let y = (V::load(&features[1]) * V::splat(1.0 / ranges[1])).max(zero).min(one).sqrt();
        [one, x, y, x * x, x * y, y * y, x * x * x, x * x * y]
    }

    #[inline(always)]
    pub(crate) fn variance_terms<V: Vector>(
        &[_, x, y, ..]: &[V; Boundary::TERMS],
        variance: &Pack,
    ) -> [V; Boundary::VARIANCE_TERMS] {
        let v = (V::load(variance) * V::splat(1.0 / Boundary::VARIANCE_RANGE)).min(V::splat(1.0)).sqrt();
        [v, v * x, v * y, v * v, v * x * x]
    }

    /// Returns one on the paths where it says so, and else zero.
    #[inline(always)]
    pub(crate) fn says_exercise<V: Vector>(&self, features: &Features, variance: &Pack) -> V {
        let (terms, mut gain_by_waiting) = (Boundary::terms::<V>(&self.ranges, features), V::splat(0.0));
        for (&term, &weight) in terms.iter().zip(&self.weights) {
            gain_by_waiting = term.mul_add(V::splat(weight), gain_by_waiting);
        }
        if let Some(weights) = &self.variance_weights {
            for (&term, &weight) in Boundary::variance_terms(&terms, variance).iter().zip(weights) {
                gain_by_waiting = term.mul_add(V::splat(weight), gain_by_waiting);
            }
        }
        gain_by_waiting.if_less(V::splat(0.0), V::splat(1.0), V::splat(0.0))
    }
}

impl Bermudan {
    /// Its rule is fitted later.
    pub(super) fn new(exercises: Vec<(f64, Arc<Delivery>)>) -> Bermudan {
        Bermudan { exercises, rule: ExerciseRule::default() }
    }

    /// Returns the right to what `events` deliver, which stand for its own from the number `first` on.
    pub(super) fn restated(&self, first: usize, events: Vec<Event>) -> Bermudan {
        let rule = ExerciseRule(self.rule.0.iter().skip(first).cloned().collect());
        Bermudan { exercises: events.into_iter().map(|event| (event.time, event.delivers)).collect(), rule }
    }

    /// Whether the next date's swap can hedge the right from this event on. Its value must be a martingale until then, so
    /// none of its amounts may fall due before.
    pub(crate) fn has_hedge(&self, event: usize) -> bool {
        let next = self.exercises.get(event + 1);
        next.is_some_and(|(time, swap)| swap.replica.first().is_some_and(|first| first.time >= *time))
    }

    /// Returns the swap's value and its first period's, from what an event observes.
    #[inline(always)]
    pub(crate) fn features(seen: &[Pack]) -> Features {
        [seen[0], seen[0] - seen[1]]
    }

    /// Returns one where the swap and its first period are both worth something, and else zero. Elsewhere exercise
    /// cannot be right: doing nothing, or entering the same swap a period later, is worth more.
    #[inline(always)]
    pub(crate) fn might_exercise(seen: &[Pack]) -> Pack {
        is_positive(seen[0]) * is_positive(seen[0] - seen[1])
    }
}

impl Script for Bermudan {
    fn events(&self) -> Vec<Event> {
        let value =
            |i: usize| Observable::Value(self.exercises.get(i).map_or(Vec::new(), |(_, swap)| swap.replica.clone()));
        let variance = |i: usize| self.rule.0.get(i)?.as_ref()?.variance_weights.map(|_| Observable::Variance);
        let event = |(i, (time, swap)): (usize, &(f64, Arc<Delivery>))| Event {
            time: *time,
            observes: [value(i), value(i + 1)].into_iter().chain(variance(i)).collect(),
            delivers: Arc::clone(swap),
        };
        self.exercises.iter().enumerate().map(event).collect()
    }

    fn initial_state(&self) -> f64 {
        1.0
    }

    fn counts_rights(&self) -> bool {
        true
    }

    fn hedge(&self, event: usize) -> Option<DeltaHedge> {
        Some(DeltaHedge { range: self.rule.0.get(event)?.as_ref().filter(|_| self.has_hedge(event))?.ranges[0] })
    }

    fn is_indifferent_at_jumps(&self) -> bool {
        true
    }

    fn act(&self, event: usize, seen: &[Pack], alive: &mut Pack) -> Pack {
        vectorised!(V => {
            let mut exercised = *alive * Bermudan::might_exercise(seen);
            if let Some(Some(boundary)) = self.rule.0.get(event).filter(|_| !exercised.is_zero()) {
                let (features, variance) = (Bermudan::features(seen), seen.get(2).unwrap_or(&Pack::ONE));
                exercised = (V::load(&exercised) * boundary.says_exercise::<V>(&features, variance)).pack();
            }
            *alive = *alive - exercised;
            exercised
        })
    }
}
