//! One day's quotes of one smile, and how their shape differs from another day's.

use nalgebra::{Matrix5, Vector5};

use super::{ByShape, Notch, QuotedStrike, SmileShape};
use crate::math::spline::Spline;

/// A quote so far from the money has a quarter of the weight of one that is next to it.
const WEIGHT_WIDTH: f64 = 0.02;
/// The pull of each shape's move to zero decides only what few quotes leave open. Slope and curvature then take it.
const PRIORS: ByShape<f64> = [1e-6, 1e-5, 1e-4, 1e-3, 1e-3];
/// A smaller loading is rounding.
const LEAST_LOADING: f64 = 1e-9;
/// A quote still counts so far beyond the day before's outermost, since absolute strikes shift against the money each day.
const MARGIN: f64 = 0.0025;

/// It holds the logarithms of the volatilities.
#[derive(Clone, Debug)]
pub(super) struct QuotedSmile {
    /// This is the quote at the money, or else what the others give there.
    pub(super) level: f64,
    is_level_quoted: bool,
    /// The other quotes, by their distance from the money. A spline through both kinds would swing where a strike is
    /// next to the money.
    others: Option<Spline>,
}

impl QuotedSmile {
    /// There is at least one quote.
    pub(super) fn new(forward: f64, quotes: impl Iterator<Item = (QuotedStrike, f64)>) -> QuotedSmile {
        let (mut at_the_money, mut points) = (None, Vec::new());
        for (strike, vol) in quotes {
            match strike {
                QuotedStrike::Offset(0.0) => at_the_money = Some(libm::log(vol)),
                QuotedStrike::Offset(offset) => points.push((offset, libm::log(vol))),
                QuotedStrike::Absolute(strike) => points.push((strike - forward, libm::log(vol))),
            }
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup_by_key(|point| point.0);
        let (offsets, logs): (Vec<f64>, Vec<f64>) = points.into_iter().unzip();
        let others = (!offsets.is_empty()).then(|| Spline::natural(offsets, logs));
        let level = at_the_money.or_else(|| Some(others.as_ref()?.clamped_at(0.0))).unwrap_or_default();
        QuotedSmile { level, is_level_quoted: at_the_money.is_some(), others }
    }

    fn offsets(&self) -> &[f64] {
        self.others.as_ref().map_or(&[], Spline::knots)
    }

    /// Whether it has more than one quote.
    pub(super) fn has_shape(&self) -> bool {
        self.offsets().len() + usize::from(self.is_level_quoted) > 1
    }

    /// Whether its quotes can tell a move of that shape from the others. It must have a shape.
    pub(super) fn shows(&self, shape: SmileShape) -> bool {
        let is_loaded = |&offset: &f64| Notch::NONE.loadings_at(offset)[shape as usize] > LEAST_LOADING;
        match shape {
            SmileShape::Slope | SmileShape::Curvature => true,
            SmileShape::Wings => self.is_level_quoted && self.offsets().len() > 2,
            SmileShape::Low | SmileShape::High => self.offsets().len() > 2 && self.offsets().iter().any(is_loaded),
        }
    }

    /// Returns the move of each [`SmileShape`] up to a `later` smile. They are fitted by least squares to the
    /// change at each distance from the money, less that of the level.
    pub(super) fn changes_to(&self, later: &QuotedSmile) -> Option<ByShape<f64>> {
        let (before, after) = (self.others.as_ref()?, later.others.as_ref()?);
        // Where both have the same offsets, one that comes or goes is no move.
        let mut offsets: Vec<f64> = after.knots().iter().copied().filter(|own| before.knots().contains(own)).collect();
        if offsets.len() < 2 {
            let known = before.first_knot() - MARGIN..=before.last_knot() + MARGIN;
            let near = after.knots().iter().filter(|own| known.contains(own));
            // A spline that is continued beyond its knots would show a move of the far side that never was.
            offsets = near.map(|own| own.clamp(before.first_knot(), before.last_knot())).collect();
        }
        let shown = Vector5::from(SmileShape::ALL.map(|shape| f64::from(self.shows(shape) && later.shows(shape))));
        let (mut products, mut moments) = (Matrix5::from_diagonal(&PRIORS.into()), Vector5::zeros());
        for offset in offsets {
            let loadings = Vector5::from(Notch::NONE.loadings_at(offset)).component_mul(&shown);
            let weighted = loadings / (1.0 + (offset / WEIGHT_WIDTH).powi(2)).powi(2);
            products += weighted * loadings.transpose();
            moments += weighted * ((after.at(offset) - later.level) - (before.at(offset) - self.level));
        }
        Some(products.cholesky()?.solve(&moments).into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Hagan's normal volatility for β = 0, without the term in time.
    fn sabr(offset: f64, rho: f64) -> f64 {
        let zeta = -0.4 * offset / 0.008;
        let chi = libm::log(((1.0 - 2.0 * rho * zeta + zeta * zeta).sqrt() + zeta - rho) / (1.0 - rho));
        if zeta.abs() < 1e-9 { 0.008 } else { 0.008 * zeta / chi }
    }

    fn by_offset(vol: impl Fn(f64) -> f64) -> QuotedSmile {
        let offsets = [-1000, -500, -200, -100, -50, -25, 0, 25, 50, 100, 200, 500, 1000].map(|bp| f64::from(bp) / 1e4);
        QuotedSmile::new(0.0, offsets.into_iter().map(|offset| (QuotedStrike::Offset(offset), vol(offset))))
    }

    #[test]
    fn noise_in_the_quote_at_the_money_is_no_curvature() {
        let noisy = by_offset(|offset| sabr(offset, 0.2) * if offset == 0.0 { libm::exp(0.02) } else { 1.0 });
        let [slope, curvature, wings, ..] = by_offset(|offset| sabr(offset, 0.2)).changes_to(&noisy).unwrap();
        assert!(slope.abs() < 1e-12 && curvature.abs() < 1e-6 && (wings + 0.02).abs() < 1e-5, "{curvature} {wings}");
    }

    #[test]
    fn the_shapes_follow_a_change_in_sabrs_correlation() {
        let moves = by_offset(|offset| sabr(offset, 0.2)).changes_to(&by_offset(|offset| sabr(offset, 0.3))).unwrap();
        for offset in [-0.02, -0.01, -0.005, 0.005, 0.01, 0.02] {
            let fitted: f64 = Notch::NONE.loadings_at(offset).iter().zip(moves).map(|(a, b)| a * b).sum();
            let real = libm::log(sabr(offset, 0.3) / sabr(offset, 0.2));
            assert!((fitted / real - 1.0).abs() < 0.08, "{offset}: {fitted} for {real}");
        }
    }

    #[test]
    fn a_smile_that_moves_with_its_forward_across_absolute_strikes_keeps_its_shape() {
        let on = |forward: f64| {
            let strikes = (2..=10).map(|half| f64::from(half) / 200.0);
            QuotedSmile::new(forward, strikes.map(|at| (QuotedStrike::Absolute(at), sabr(at - forward, 0.2))))
        };
        let (before, after) = (on(0.03), on(0.0317));
        // Straight lines between the strikes would move the level by 0.2%.
        let moves = before.changes_to(&after).unwrap();
        assert!(moves.iter().chain([&(after.level - before.level)]).all(|size| size.abs() < 2e-4), "{moves:?}");
    }
}
