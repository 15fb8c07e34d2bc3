//! A trade or a book, as a weighted sum of the tape.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::evaluator::Terms;
use super::recorder::merged;
use super::tape::{ONE, Slot, Values};
use crate::math::simd::Pack;

/// It has a part for each currency that moves, and one for all others together. Each part is the slot of the currency's
/// appreciation, with what is held in it. Weights are in the run's currency, at today's exchange rates.
#[derive(Default)]
pub(super) struct Holding(pub(super) Vec<(Slot, Terms<Slot>)>);

impl Holding {
    /// Adds `factor` times `terms`, which are in the currency with this `appreciation`.
    pub(super) fn add(&mut self, appreciation: Slot, mut terms: Terms<Slot>, factor: f64) {
        terms.iter_mut().for_each(|(_, weight)| *weight *= factor);
        match self.0.iter_mut().find(|(slot, _)| *slot == appreciation) {
            Some((_, held)) => held.append(&mut terms),
            None if terms.is_empty() => {}
            None => self.0.push((appreciation, terms)),
        }
    }

    /// The slots that have a weight in it.
    pub(super) fn slots(&self) -> impl Iterator<Item = Slot> {
        self.0.iter().flat_map(|(_, terms)| terms).map(|&(slot, _)| slot)
    }

    /// Leaves one term for each slot.
    pub(super) fn compacted(mut self) -> Holding {
        for (_, terms) in &mut self.0 {
            *terms = merged(std::mem::take(terms));
            terms.shrink_to_fit();
        }
        self.0.shrink_to_fit();
        self
    }

    pub(super) fn value(&self, values: &Values) -> Pack {
        let part = |(appreciation, terms): &(Slot, Terms<Slot>)| match *appreciation {
            ONE => values.sum(terms),
            slot => values.sum(terms) * values.get(slot),
        };
        self.0.iter().fold(Pack::ZERO, |sum, held| sum + part(held))
    }
}

/// The sum of many holdings.
#[derive(Clone, Default)]
pub(super) struct Total(BTreeMap<Slot, HashMap<Slot, f64>>);

impl Total {
    pub(super) fn add(&mut self, holding: &Holding) {
        for (appreciation, terms) in &holding.0 {
            let weights = self.0.entry(*appreciation).or_default();
            terms.iter().for_each(|&(slot, weight)| *weights.entry(slot).or_default() += weight);
        }
    }
}

impl From<Total> for Holding {
    fn from(total: Total) -> Holding {
        Holding(total.0.into_iter().map(|(slot, weights)| (slot, weights.into_iter().collect())).collect()).compacted()
    }
}
