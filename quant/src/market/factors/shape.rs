//! The ways in which a smile changes its shape.
//!
//! A volatility whose strike is x above the forward is multiplied by
//!
//! ```text
//! exp(slope × v + curvature × v² + wings × w + low × max(−v − 1, 0) + high × max(v − 1, 0))
//! v = u(x)/u(100 bp),   u(x) = x/√(x² + s²)
//! ```
//!
//! So v is 1 at 100 bp, and flattens far from the money, as the moves of a SABR smile do. The last two terms start
//! there. Without them the far quotes, whose moves are the largest, would decide the curvature near the money.
//!
//! w is 0 at the quote at the money, and 1 at every other quote. That quote often comes from another source than its
//! neighbours, and has noise that they do not share. The level takes this noise, and the wings take it off the other
//! strikes again. As curvature it would grow with the distance from the money, and so move options that never felt it.

use serde::{Deserialize, Serialize};

use crate::math::simd::{Pack, Vector};

/// s
const WIDTH: f64 = 0.03;
/// v is 1 so far above the money.
const UNIT_OFFSET: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum SmileShape {
    Slope,
    Curvature,
    /// All other quotes move against the one at the money.
    Wings,
    /// The strikes more than 100 bp below the money move apart from the others.
    Low,
    High,
}

/// It has one for each of [`SmileShape::ALL`].
pub(crate) type ByShape<T> = [T; SmileShape::ALL.len()];

/// Where the quote at the money holds. Its share falls in a straight line to the next quoted strike on each side.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Notch {
    centre: f64,
    /// These are one over the distances to the next strikes below and above, or zero where there is none.
    steepness: [f64; 2],
}

impl SmileShape {
    pub const ALL: [SmileShape; 5] =
        [SmileShape::Slope, SmileShape::Curvature, SmileShape::Wings, SmileShape::Low, SmileShape::High];

    pub(super) fn name(self) -> &'static str {
        match self {
            SmileShape::Slope => "slope",
            SmileShape::Curvature => "curvature",
            SmileShape::Wings => "wings",
            SmileShape::Low => "low",
            SmileShape::High => "high",
        }
    }
}

impl Notch {
    /// A smile without a quote at the money is all wings, because no strike comes near this notch.
    pub(crate) const NONE: Notch = Notch { centre: -1e3, steepness: [1.0; 2] };

    /// `centre` is the strike at the money, and may be among the smile's `strikes`.
    pub(crate) fn among(centre: f64, strikes: impl Iterator<Item = f64> + Clone) -> Notch {
        let steepest = |side: f64| {
            let gaps = strikes.clone().map(|strike| side * (strike - centre)).filter(|&gap| gap > 0.0);
            gaps.fold(0.0, |most: f64, gap| most.max(1.0 / gap))
        };
        Notch { centre, steepness: [-1.0, 1.0].map(steepest) }
    }

    /// Returns it by the distance from `forward`, in place of the strike.
    pub(crate) fn seen_from(self, forward: f64) -> Notch {
        Notch { centre: self.centre - forward, ..self }
    }

    /// Returns what multiplies each shape, for a strike that is `offset` above the forward.
    #[inline(always)]
    pub(crate) fn loadings<V: Vector>(&self, offset: V) -> ByShape<V> {
        let scale = (UNIT_OFFSET * UNIT_OFFSET + WIDTH * WIDTH).sqrt() / UNIT_OFFSET;
        let v = offset * V::splat(scale) / (offset * offset + V::splat(WIDTH * WIDTH)).sqrt();
        let (away, [below, above]) = (offset - V::splat(self.centre), self.steepness);
        let (zero, one) = (V::splat(0.0), V::splat(1.0));
        let wings = (away * V::splat(above)).max(away * V::splat(-below)).min(one);
        [v, v * v, wings, (zero - v - one).max(zero), (v - one).max(zero)]
    }

    /// Does the same for one strike.
    pub(crate) fn loadings_at(&self, offset: f64) -> ByShape<f64> {
        self.loadings(Pack::splat(offset)).map(|lanes| lanes.0[0])
    }
}
