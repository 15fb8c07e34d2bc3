//! The chance of default, from a curve of credit spreads.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Credit {
    /// Each of the increasing years has the spread up to then. There is at least one.
    pub spreads: Vec<(f64, f64)>,
    /// It is below one.
    pub recovery: f64,
}

impl Credit {
    pub const USUAL_RECOVERY: f64 = 0.4;
    pub(super) const SPREADS: std::ops::Range<f64> = 0.0..0.5;

    /// Returns the first tenor by which less default is expected than by the one before.
    pub(super) fn falls_too_fast(spreads: &[(f64, f64)]) -> Option<f64> {
        spreads.array_windows().find(|[before, own]| own.0 * own.1 < before.0 * before.1).map(|[_, own]| own.0)
    }

    /// It is exp(−s t/(1 − R)) at each tenor. The hazard rate is constant between them, and the spread beyond them.
    pub(super) fn survival(&self, years: f64) -> f64 {
        let later = self.spreads.partition_point(|own| own.0 < years);
        let exponent = match (later.checked_sub(1).map(|index| self.spreads[index]), self.spreads.get(later)) {
            (Some((from, before)), Some(&(to, after))) => {
                from * before + (to * after - from * before) * (years - from) / (to - from)
            }
            (Some((_, spread)), None) | (None, Some(&(_, spread))) => spread * years,
            (None, None) => 0.0,
        };
        libm::exp(-exponent / (1.0 - self.recovery))
    }

    /// (1 − R) × the chance of default between two times.
    pub(super) fn expected_loss(&self, [from, to]: [f64; 2]) -> f64 {
        (1.0 - self.recovery) * (self.survival(from) - self.survival(to))
    }
}
