//! The factors that move a smile beside its level, and how much a rate's distribution feels each.

use super::distribution::{Deviations, Distribution, Origin};
use crate::market::{ByShape, CurveId, FactorLayout, Family, FamilyColumns, MarketData, Notch, SmileShape, VolKind};
use crate::math::QuoteKind;

/// Elasticities are differences over this share of the deviations.
const STEP: f64 = 1e-4;
/// No loading is larger, and so no mean of them is. Beyond it an elasticity is rounding in an option without a price.
const LARGEST_ELASTICITY: f64 = 10.0;
/// A lognormal rate is taken to be at least so far above its bound.
const LEAST_RATE: f64 = 1e-4;

/// The columns that move one index's volatilities of one kind.
#[derive(Clone, Copy)]
pub(super) struct SmileColumns<'a> {
    pub(super) shapes: ByShape<Option<&'a FamilyColumns>>,
    pub(super) shift: Option<&'a FamilyColumns>,
    /// The kind of the quotes that the shift is added to.
    shifted: Option<QuoteKind>,
}

/// Returns the derivative of the logarithm of a `figure` of the whole smile, by that of the smile's level. It is above
/// one where the wings rise, because a wider distribution reaches their higher volatilities.
pub(super) fn elasticity_by_level(distribution: &Distribution, figure: &dyn Fn(Deviations) -> f64) -> f64 {
    let [unmoved, moved] = [1.0, 1.0 + STEP].map(|scale| figure(&|strike| scale * distribution.deviation(strike)));
    if unmoved > 0.0 { ((moved / unmoved - 1.0) / STEP).clamp(0.0, LARGEST_ELASTICITY) } else { 1.0 }
}

impl<'a> SmileColumns<'a> {
    pub(super) fn new(layout: &'a FactorLayout, data: &MarketData, curve: CurveId, kind: VolKind) -> Self {
        let shift = layout.mover(data, Family::VolShifts(curve, kind));
        let shifted = shift.and_then(|columns| match columns.family {
            Family::VolShifts(curve, kind) => data.quote_kind((curve, kind)),
            _ => None,
        });
        let shapes = SmileShape::ALL.map(|shape| layout.mover(data, Family::Smile(curve, kind, shape)));
        SmileColumns { shapes, shift, shifted }
    }

    /// Returns the distribution's notch, if its shape moves.
    pub(super) fn notch(&self, distribution: &Distribution) -> Option<Notch> {
        self.shapes.iter().any(Option::is_some).then(|| distribution.notch())?
    }

    /// What one unit of the shift adds to each deviation. The model's take the same change in the normal volatility at
    /// the money as the quotes do.
    pub(super) fn deviation_per_shift(&self, distribution: &Distribution, now: f64) -> f64 {
        let Some(shifted) = self.shifted else { return 0.0 };
        if !matches!(distribution.origin, Origin::Model(_)) {
            return distribution.scale;
        }
        let to_normal = |kind: QuoteKind| match kind {
            QuoteKind::Normal => 1.0,
            QuoteKind::Lognormal { shift } => (distribution.forward + shift).max(LEAST_RATE),
        };
        (distribution.point.fixing - now).max(0.0).sqrt() * to_normal(shifted) / to_normal(distribution.kind())
    }

    /// Returns the derivatives of the logarithm of a `figure` of the whole smile, by each shape and by the shift. There
    /// are none if nothing moves it.
    pub(super) fn elasticities(
        &self,
        distribution: &Distribution,
        now: f64,
        figure: &dyn Fn(Deviations) -> f64,
    ) -> Option<(ByShape<f64>, f64)> {
        let notch = self.notch(distribution);
        let is_moved = (notch.is_some() || self.shift.is_some()) && distribution.scale > 0.0;
        let unmoved = is_moved.then(|| figure(&|strike| distribution.deviation(strike))).filter(|&own| own > 0.0)?;
        let by = |loading: &dyn Fn(f64, f64) -> f64| {
            let moved = figure(&|strike| {
                let deviation = distribution.deviation(strike);
                deviation + STEP * loading(strike, deviation)
            });
            ((moved / unmoved - 1.0) / STEP).clamp(-LARGEST_ELASTICITY, LARGEST_ELASTICITY)
        };
        let by_shape = std::array::from_fn(|shape| match notch.filter(|_| self.shapes[shape].is_some()) {
            Some(notch) => by(&|strike, deviation| deviation * notch.loadings_at(strike - distribution.forward)[shape]),
            None => 0.0,
        });
        let by_shift =
            self.shift.map_or(0.0, |_| by(&|_, _| unmoved) / unmoved * self.deviation_per_shift(distribution, now));
        Some((by_shape, by_shift))
    }
}
