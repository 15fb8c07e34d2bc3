//! What every scenario model makes, and the interface by which it does.

use super::{Space, Window};
use crate::simd::{LANES, Pack};

/// For sixteen scenarios: each tenor's change in continuous zero rate, from day 0 to each of some business days.
#[derive(Clone, Debug)]
pub struct CurvePath {
    days: Vec<u32>,
    tenor_count: usize,
    changes: Vec<Pack>,
    /// A model's working space, kept so that a group costs no allocation.
    pub(super) scratch: Vec<Pack>,
}

impl CurvePath {
    /// With no change. `days` must increase.
    pub fn new(tenor_count: usize, days: Vec<u32>) -> CurvePath {
        CurvePath { changes: vec![Pack::ZERO; tenor_count * days.len()], days, tenor_count, scratch: Vec::new() }
    }

    pub fn days(&self) -> &[u32] {
        &self.days
    }

    /// On the `i`-th of its days.
    #[inline(always)]
    pub fn changes(&self, i: usize) -> &[Pack] {
        &self.changes[i * self.tenor_count..][..self.tenor_count]
    }

    #[inline(always)]
    pub fn changes_mut(&mut self, i: usize) -> &mut [Pack] {
        &mut self.changes[i * self.tenor_count..][..self.tenor_count]
    }

    /// The daily steps from the day before the `i`-th of its days to that one.
    pub(super) fn steps_to(&self, i: usize) -> u32 {
        self.days[i] - i.checked_sub(1).map_or(0, |before| self.days[before])
    }
}

pub trait ScenarioSource: Sync {
    /// In years, increasing.
    fn tenors(&self) -> &[f64];

    /// Fills `path` with the scenarios of `group`, from today's curve. They do not depend on the days asked for.
    fn simulate(&self, seed: u64, purpose: &str, group: u64, path: &mut CurvePath);

    /// The same from the curves on these rows of the window that the model was fitted to. Returns false, and does
    /// nothing, if the model can start only from today's.
    fn simulate_from(
        &self,
        _window: &Window,
        _rows: [usize; LANES],
        _seed: u64,
        _group: u64,
        _path: &mut CurvePath,
    ) -> bool {
        false
    }

    /// What the model's changes and curvatures are measured in.
    fn space(&self) -> Space {
        Space::Absolute
    }
}
