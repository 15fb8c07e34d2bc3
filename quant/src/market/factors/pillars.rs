//! The points at which a family of risk factors moves.

use serde::{Deserialize, Serialize};

use crate::math::spline::between;

/// A factor's position in its family, in years. A zero rate has no expiry, and an exchange rate has neither.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pillar {
    pub expiry: Option<f64>,
    pub tenor: Option<f64>,
}

/// A grid of pillars, ordered by expiry and then by tenor. Moves are linear between them, and level beyond them.
///
/// Each axis increases, and is empty if the family does not have it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pillars {
    pub expiries: Vec<f64>,
    pub tenors: Vec<f64>,
}

/// Returns each knot of an axis. An empty axis has one point, without a value.
fn points(axis: &[f64]) -> impl Iterator<Item = Option<f64>> {
    (0..axis.len().max(1)).map(|index| axis.get(index).copied())
}

impl Pillars {
    pub fn of_tenors(tenors: Vec<f64>) -> Pillars {
        Pillars { expiries: Vec::new(), tenors }
    }

    /// The smallest grid that holds each of `all`.
    pub(super) fn union<'a>(all: impl IntoIterator<Item = &'a Pillars>) -> Pillars {
        let mut union = Pillars::default();
        for pillars in all {
            union.expiries.extend(&pillars.expiries);
            union.tenors.extend(&pillars.tenors);
        }
        for axis in [&mut union.expiries, &mut union.tenors] {
            axis.sort_by(f64::total_cmp);
            axis.dedup();
        }
        union
    }

    pub fn count(&self) -> usize {
        self.expiries.len().max(1) * self.tenors.len().max(1)
    }

    pub fn iter(&self) -> impl Iterator<Item = Pillar> {
        points(&self.expiries).flat_map(|expiry| points(&self.tenors).map(move |tenor| Pillar { expiry, tenor }))
    }

    /// The index of the pillar that has the `expiry`-th expiry and the `tenor`-th tenor.
    pub(crate) fn index(&self, expiry: usize, tenor: usize) -> usize {
        expiry * self.tenors.len().max(1) + tenor
    }

    /// Returns, for each axis, the two knots around a point, and the point's share of the way to the second.
    pub(crate) fn around(&self, expiry: f64, tenor: f64) -> [([usize; 2], f64); 2] {
        [(&self.expiries, expiry), (&self.tenors, tenor)]
            .map(|(axis, at)| if axis.is_empty() { ([0, 0], 0.0) } else { between(axis, at) })
    }
}
