//! The interface of every scenario model.

use super::{Space, Window};
use crate::market::FactorPath;
use crate::math::simd::LANES;

pub trait ScenarioSource: Sync {
    /// Returns the first curve's tenors, in increasing years.
    fn tenors(&self) -> &[f64];

    /// Fills `path` with the scenarios of `group`, from today's market. They do not depend on the days asked for. The
    /// path has all the model's factors, or only the first curve's.
    fn simulate(&self, seed: u64, purpose: &str, group: u64, path: &mut FactorPath);

    /// Simulates the first curve alone, from the curves on these rows of the window that the model was fitted to.
    /// Returns false, and does nothing, if the model can start only from today's.
    fn simulate_from(
        &self,
        _window: &Window,
        _rows: [usize; LANES],
        _seed: u64,
        _group: u64,
        _path: &mut FactorPath,
    ) -> bool {
        false
    }

    /// What the model's changes and curvatures are measured in.
    fn space(&self) -> Space {
        Space::Absolute
    }
}
