//! Where each option's volatility comes from: the market's quotes of its kind, or else the model.

use std::collections::BTreeMap;

use super::distribution::{Distribution, Origin, VolPoint};
use crate::basics::Currency;
use crate::market::{CurveId, Market, RatePeriod, Surfaces, VolKind};
use crate::models::lmm::Lmm;
use crate::products::{Swap, Underlying};

/// An option keeps today's volatility as time passes.
#[derive(Clone, Copy)]
pub struct Volatilities<'a> {
    pub(crate) market: &'a Market,
    /// They are absent if the model is to give all volatilities.
    pub(crate) surfaces: Option<&'a Surfaces>,
    /// There is one for every currency that has options without quotes.
    pub(super) lmms: &'a BTreeMap<Currency, Lmm>,
    /// On the model's own paths, an option instead uses up its variance when the model does. Else its value would drift.
    pub(super) ages_by_model: bool,
}

impl<'a> Volatilities<'a> {
    fn lmm(&self, curve: CurveId) -> &'a Lmm {
        &self.lmms[&self.market.currency(curve)]
    }

    /// Returns the model that values exotic trades from a later time on.
    pub(super) fn lmm_at(&self, curve: CurveId, now: f64) -> Lmm {
        if self.ages_by_model { self.lmm(curve).continued(now) } else { self.lmm(curve).aged(now) }
    }

    pub(super) fn are_quoted(&self, curve: CurveId, kind: VolKind) -> bool {
        self.surfaces.is_some_and(|surfaces| match kind {
            VolKind::Caps => surfaces.caplets(self.market, curve).is_some(),
            VolKind::Swaptions => surfaces.cube(self.market, curve).is_some(),
        })
    }

    pub(super) fn of(&self, underlying: &Underlying, now: f64) -> Distribution<'a> {
        match underlying {
            Underlying::Period(period) => self.of_period(period, now),
            Underlying::Swap { swap, fixing } => self.of_swap(swap, *fixing, now),
        }
    }

    /// The factor on the share of its time that is left, if it ages by a model that reaches `end`.
    fn pace(&self, curve: CurveId, [now, end]: [f64; 2], left: impl FnOnce(&Lmm) -> Option<f64>) -> f64 {
        let lmm = self.lmms.get(&self.market.currency(curve)).filter(|_| self.ages_by_model && now > 0.0);
        lmm.filter(|lmm| end < lmm.grid.end() + 0.1).and_then(left).unwrap_or(1.0)
    }

    fn of_period(&self, period: &RatePeriod, now: f64) -> Distribution<'a> {
        let (market, time) = (self.market, period.variance_time(now).max(0.0));
        let discount = market.curve(market.reference(period.curve));
        let point = VolPoint {
            curve: period.curve,
            kind: VolKind::Caps,
            fixing: period.start,
            tenor: period.end - period.start,
        };
        let (origin, point, scale) = match self.surfaces.and_then(|surfaces| surfaces.caplets(market, period.curve)) {
            Some((curve, surface)) => {
                let basis = (market.basis(period.curve, curve, period.start, period.end) - 1.0) / period.accrual;
                // The days that are fixed dilute those that can still move. The model's formula allows for that itself.
                let scale = period.open_share * time.sqrt();
                (Origin::Caplets { surface, start: period.start, basis }, VolPoint { curve, ..point }, scale)
            }
            None => {
                let share = if time > 0.0 { time / period.variance_time(0.0) } else { 0.0 };
                (Origin::Model(self.lmm(period.curve).caplet(period, discount)), point, share.sqrt())
            }
        };
        let pace =
            self.pace(period.curve, [now, period.end], |lmm| (time > 0.0).then(|| lmm.caplet_pace(period, now))?);
        Distribution { origin, point, forward: period.forward(discount), scale: scale * pace.sqrt() }
    }

    pub(super) fn of_swap(&self, swap: &Swap, fixing: f64, now: f64) -> Distribution<'a> {
        let (market, time) = (self.market, (fixing - now).max(0.0));
        let point = VolPoint { curve: swap.curve, kind: VolKind::Swaptions, fixing, tenor: swap.whole_months() / 12.0 };
        let (origin, point, scale) = match self.surfaces.and_then(|surfaces| surfaces.cube(market, swap.curve)) {
            Some((curve, cube)) => {
                (Origin::Cube(cube, cube.stencil(fixing, point.tenor)), VolPoint { curve, ..point }, time.sqrt())
            }
            None => {
                let share = if time > 0.0 { time / fixing } else { 0.0 };
                (Origin::Model(self.lmm(swap.curve).swaption(swap, fixing)), point, share.sqrt())
            }
        };
        let pace = self
            .pace(swap.curve, [now, swap.end()], |lmm| (time > 0.0).then(|| lmm.swaption_pace(swap, fixing, now))?);
        let scale = scale * pace.sqrt();
        Distribution { origin, point, forward: swap.par_rate(market.curve(market.reference(swap.curve))), scale }
    }
}
