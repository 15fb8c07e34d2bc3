//! A cheap look at whether a Bermudan's date can matter.
//!
//! Exercise needs the swap's first period to be worth something, and that depends on the first few forwards alone.
//! Nested lanes are so alike that it mostly fails on all sixteen. The rest of the curve then need not move.

use super::claim::Claim;
use super::evolver::Evolver;
use super::readings::{Reading, Readings};
use crate::math::simd::{Mixed, Pack, Singles, vectorised};

/// These are shares of the largest amount. Differences below the first share are rounding, and all of them together
/// stay below the second.
const ROUNDING: f64 = 1e-13;
const MARGIN: f64 = 1e-9;
/// They are kept in place, so that a date which is passed over reads no other memory.
const MAX_AMOUNTS: usize = 8;

/// One value less another, as the amounts of a [`Claim`].
pub(super) struct Screen {
    time: f64,
    first: usize,
    amounts: [f64; MAX_AMOUNTS],
    count: usize,
    margin: f64,
    /// It is cut short if its branch is.
    is_cut_short: bool,
}

impl Screen {
    /// Compares the two readings with these numbers. Returns `None` unless they are values that differ in their first
    /// periods only.
    pub(super) fn new(readings: &Readings, observed: &[usize], is_cut_short: bool) -> Option<Screen> {
        let claim = |index: usize| match readings.list[*observed.get(index)?].0 {
            Reading::Value(claim) => Some(&readings.claims[claim]),
            _ => None,
        };
        let (now, later, first) = (claim(0)?, claim(1)?, readings.period);
        let amount = |claim: &Claim, date: usize| {
            date.checked_sub(claim.first).and_then(|index| claim.amounts.get(index)).map_or(0.0, |&amount| amount)
        };
        let dates = first..now.last_period().max(later.last_period()) + 2;
        let differences: Vec<f64> = dates.map(|date| amount(now, date) - amount(later, date)).collect();
        let largest = now.amounts.iter().chain(&later.amounts).fold(0.0, |most: f64, amount| most.max(amount.abs()));
        let count = differences.iter().rposition(|amount| amount.abs() > ROUNDING * largest)?.max(1) + 1;
        let mut amounts = [0.0; MAX_AMOUNTS];
        amounts.get_mut(..count)?.copy_from_slice(&differences[..count]);
        Some(Screen { time: readings.time, first, amounts, count, margin: MARGIN * largest, is_cut_short })
    }

    /// Whether the difference may be positive on any lane that has `rights`. The step must be open.
    pub(super) fn passes(&self, evolver: &mut Evolver, normals: &[Singles], rights: &Pack) -> bool {
        if !self.is_cut_short {
            evolver.branch_off(self.last_period());
            evolver.bridge_to(self.time, normals);
        }
        let passes = vectorised!(V => self.passes_with::<V>(evolver, normals, rights));
        evolver.return_to_trunk();
        passes
    }

    #[inline(always)]
    fn passes_with<V: Mixed>(&self, evolver: &mut Evolver, normals: &[Singles], rights: &Pack) -> bool {
        if self.is_cut_short {
            evolver.cut_to::<V>(self.time, self.last_period(), normals);
        }
        evolver.discount::<V>(self.last_period());
        let worth = evolver.worth_of::<V>(self.first, &self.amounts[..self.count]);
        !worth.if_less(V::splat(-self.margin), V::splat(0.0), V::load(rights)).pack().is_zero()
    }

    fn last_period(&self) -> usize {
        self.first + self.count - 2
    }
}
