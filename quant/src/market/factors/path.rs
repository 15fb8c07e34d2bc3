//! The moves of all risk factors through time, in sixteen scenarios at once.

use crate::math::simd::Pack;

/// Each factor's change in sixteen scenarios, from day 0 to each of some business days.
#[derive(Clone, Debug)]
pub struct FactorPath {
    days: Vec<u32>,
    factor_count: usize,
    changes: Vec<Pack>,
    /// A model's working space, kept so that a group costs no allocation.
    pub(crate) scratch: Vec<Pack>,
}

impl FactorPath {
    /// Returns a path on which nothing changes. `days` must increase.
    pub fn new(factor_count: usize, days: Vec<u32>) -> FactorPath {
        FactorPath { changes: vec![Pack::ZERO; factor_count * days.len()], days, factor_count, scratch: Vec::new() }
    }

    pub fn days(&self) -> &[u32] {
        &self.days
    }

    /// Returns the changes up to the `i`-th of its days.
    #[inline(always)]
    pub fn changes(&self, i: usize) -> &[Pack] {
        &self.changes[i * self.factor_count..][..self.factor_count]
    }

    /// A model fills as many of its factors, from the first, as the path has.
    pub(crate) fn factor_count(&self) -> usize {
        self.factor_count
    }

    #[inline(always)]
    pub fn changes_mut(&mut self, i: usize) -> &mut [Pack] {
        &mut self.changes[i * self.factor_count..][..self.factor_count]
    }

    /// The daily steps from the day before the `i`-th of its days to that one.
    pub(crate) fn steps_to(&self, i: usize) -> u32 {
        self.days[i] - i.checked_sub(1).map_or(0, |before| self.days[before])
    }
}
