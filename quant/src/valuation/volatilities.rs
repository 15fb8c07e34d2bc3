//! Where each option's volatility comes from: the market's quotes of its kind, or else the model.

use std::collections::BTreeMap;

use super::distribution::{Aged, Distribution, Origin, Payoff, VolPoint};
use crate::basics::Currency;
use crate::market::{CurveId, FactorLayout, Market, RatePeriod, Surfaces, VolKind};
use crate::models::lmm::Lmm;
use crate::products::{Contract, HeldOption, Optionality, Swap, Swaption, Underlying};

/// An option keeps today's volatility as time passes.
#[derive(Clone, Copy)]
pub struct Volatilities<'a> {
    pub(crate) market: &'a Market,
    /// They are absent if the model is to give all volatilities.
    pub(crate) surfaces: Option<&'a Surfaces>,
    /// There is one for every currency that has options without quotes.
    pub(super) lmms: &'a BTreeMap<Currency, Lmm>,
    /// On the model's own paths a rate instead has the model's distribution, or else its options' values would drift.
    /// [`Distribution::as_paid`] then makes those values start at the market's prices.
    pub(super) ages_by_model: bool,
}

impl<'a> Volatilities<'a> {
    /// Returns them as they age on paths of these factors, which have a deflator only if they are the model's own.
    pub(super) fn under(self, layout: &FactorLayout) -> Self {
        Volatilities { ages_by_model: layout.deflator_column().is_some(), ..self }
    }

    /// Returns them without the quotes.
    pub(super) fn by_model(self) -> Self {
        Volatilities { surfaces: None, ..self }
    }

    pub(crate) fn lmm(&self, curve: CurveId) -> &'a Lmm {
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

    pub(crate) fn of(&self, underlying: &Underlying, now: f64) -> Distribution<'a> {
        match underlying {
            Underlying::Period(period) => {
                self.aged(period.curve, [now, period.end], |own, now| own.of_period(period, now))
            }
            Underlying::Swap { swap, fixing } => self.of_swap(swap, *fixing, now),
        }
    }

    pub(super) fn of_swap(&self, swap: &Swap, fixing: f64, now: f64) -> Distribution<'a> {
        self.aged(swap.curve, [now, swap.end()], |own, now| own.of_swap_rate(swap, fixing, now))
    }

    /// Returns the model on whose paths a rate has aged by `now`, if there is one that reaches the rate's `end`.
    fn path_model(&self, curve: CurveId, [now, end]: [f64; 2]) -> Option<&'a Lmm> {
        let lmm = self.lmms.get(&self.market.currency(curve)).filter(|_| self.ages_by_model && now > 0.0);
        lmm.filter(|lmm| end < lmm.grid.end() + 0.1)
    }

    /// Returns the distribution `at` a time. On the model's paths that is the model's, beside the market's of today.
    fn aged(
        &self,
        curve: CurveId,
        [now, end]: [f64; 2],
        at: impl Fn(&Self, f64) -> Distribution<'a>,
    ) -> Distribution<'a> {
        if self.path_model(curve, [now, end]).is_none() {
            return at(self, now);
        }
        let quoted = Some(at(self, 0.0)).filter(|today| today.scale > 0.0 && !matches!(today.origin, Origin::Model(_)));
        Distribution { aged: Some(Aged { now, quoted }.into()), ..at(&self.by_model(), now) }
    }

    /// The factor on the share of its time that is left, so that it uses up its variance when the paths' model does.
    fn pace(&self, curve: CurveId, span: [f64; 2], left: impl FnOnce(&Lmm) -> Option<f64>) -> f64 {
        self.path_model(curve, span).and_then(left).unwrap_or(1.0)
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
        Distribution { origin, point, forward: period.forward(discount), scale: scale * pace.sqrt(), aged: None }
    }

    fn of_swap_rate(&self, swap: &Swap, fixing: f64, now: f64) -> Distribution<'a> {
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
        Distribution {
            origin,
            point,
            forward: swap.par_rate(market.curve(market.reference(swap.curve))),
            scale,
            aged: None,
        }
    }

    /// On the model's own paths, a swaption delivers its swap at the strike that it is valued at.
    pub(super) fn restruck(&self, mut contract: Contract) -> Contract {
        if let Some(HeldOption { kind: Optionality::Swaption(swaption), .. }) = &mut contract.option
            && self.ages_by_model
        {
            let Swaption { ref swap, strike, sign, .. } = **swaption;
            let at_expiry = self.of_swap(swap, swaption.option.expiry, swaption.option.expiry);
            swaption.deliver_at(at_expiry.as_paid(Payoff { strike, sign, is_squared: false }).0.strike);
        }
        contract
    }
}
