//! Where a trade's options lie among the market's volatilities.

use super::{Contract, HeldOption, Observable, Optionality, Rate, Underlying};
use crate::market::{CurveId, VolKind};

impl HeldOption {
    /// Returns the kind of volatility that it depends on most, and the expiry and tenor of each of its events.
    pub(crate) fn vol_points(&self) -> (VolKind, Vec<[f64; 2]>) {
        if let Optionality::Swaption(swaption) = &self.kind {
            return (VolKind::Swaptions, vec![[swaption.option.expiry, swaption.swap.whole_months() / 12.0]]);
        }
        let events = self.script().events();
        let on_swaps = events.iter().flat_map(|event| &event.observes).any(|seen| matches!(seen, Observable::Value(_)));
        let open = events.iter().filter(|event| event.time > 0.0);
        let points = open.map(|event| [event.time, event.horizon() - event.time]).collect();
        (if on_swaps { VolKind::Swaptions } else { VolKind::Caps }, points)
    }
}

impl Contract {
    /// Shows `visit` the index, kind, expiry and tenor of each option that it holds.
    pub fn visit_vol_points(&self, mut visit: impl FnMut(CurveId, VolKind, [f64; 2])) {
        self.visit_rates(|rate| {
            let (Rate::Adjusted(on) | Rate::Option { on, .. }) = rate else { return };
            let point = match &on.underlying {
                Underlying::Period(period) => [period.start, period.end - period.start],
                Underlying::Swap { swap, fixing } => [*fixing, swap.whole_months() / 12.0],
            };
            visit(on.underlying.curve(), on.underlying.vol_kind(), point);
        });
        if let Some(option) = &self.option {
            let (curve, (kind, points)) = (self.index.unwrap_or(option.discounting.curve), option.vol_points());
            points.into_iter().for_each(|point| visit(curve, kind, point));
        }
    }
}
