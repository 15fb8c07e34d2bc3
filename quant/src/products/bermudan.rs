//! Rights that can be exercised on several dates, and the rule by which they are.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::script::is_positive;
use super::{Delivery, Event, Observable, Script};
use crate::math::simd::{LANES, Pack, vectorised};

pub(crate) struct Bermudan {
    /// Each remaining decision's time, and the swap that it would start.
    exercises: Vec<(f64, Arc<Delivery>)>,
    pub(super) rule: ExerciseRule,
}

/// A boundary for each exercise date but the last. Where there is none, any swap worth entering now is entered.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ExerciseRule(pub(crate) Vec<Option<Boundary>>);

/// A fit of what waiting is worth beyond exercising, on two features: the swap's value and its first period's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Boundary {
    /// Features are taken in units of these and capped at one, so the fit is never read beyond its data.
    pub(crate) ranges: [f64; 2],
    pub(crate) weights: [f64; Boundary::TERMS],
}

impl Boundary {
    pub(crate) const TERMS: usize = 8;

    #[inline(always)]
    pub(crate) fn terms(ranges: [f64; 2], features: [f64; 2]) -> [f64; Boundary::TERMS] {
        // Square roots spread out the small values, where the boundary lies.
        let x = (features[0] / ranges[0]).clamp(0.0, 1.0).sqrt();
        let y = (features[1] / ranges[1]).clamp(0.0, 1.0).sqrt();
        [1.0, x, y, x * x, x * y, y * y, x * x * x, x * x * y]
    }

    #[inline(always)]
    pub(crate) fn says_exercise(&self, features: [f64; 2]) -> bool {
        let mut gain_by_waiting = 0.0;
        for (term, weight) in Boundary::terms(self.ranges, features).into_iter().zip(self.weights) {
            gain_by_waiting += term * weight;
        }
        gain_by_waiting < 0.0
    }
}

impl Bermudan {
    /// Without a fitted rule yet.
    pub(super) fn new(exercises: Vec<(f64, Arc<Delivery>)>) -> Bermudan {
        Bermudan { exercises, rule: ExerciseRule::default() }
    }

    /// The features of a [`Boundary`], from what an event observes. Unless both are positive, exercise cannot be
    /// right: doing nothing, or entering the same swap a period later, is worth more.
    #[inline(always)]
    pub(crate) fn features(seen: &[Pack]) -> [Pack; 2] {
        [seen[0], seen[0] - seen[1]]
    }
}

impl Script for Bermudan {
    fn events(&self) -> Vec<Event> {
        let value =
            |i: usize| Observable::Value(self.exercises.get(i).map_or(Vec::new(), |(_, swap)| swap.replica.clone()));
        let event = |(i, (time, swap)): (usize, &(f64, Arc<Delivery>))| Event {
            time: *time,
            observes: vec![value(i), value(i + 1)],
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

    fn act(&self, event: usize, seen: &[Pack], alive: &mut Pack) -> Pack {
        // The compiler turns the loop over lanes into vector instructions of this width.
        vectorised!(_Width => {
            let [value, first_period] = Bermudan::features(seen);
            let mut exercised = *alive * is_positive(value) * is_positive(first_period);
            if let Some(Some(boundary)) = self.rule.0.get(event) {
                for lane in 0..LANES {
                    exercised.0[lane] *= f64::from(boundary.says_exercise([value.0[lane], first_period.0[lane]]));
                }
            }
            *alive = *alive - exercised;
            exercised
        })
    }
}
