//! The market after a given move, for what is valued in full.

use std::sync::Arc;

use super::volatility::VolMove;
use super::{
    CurveData, CurveId, Family, Market, MarketData, Move, Moves, Projection, QuotedStrike, SmileShape, VolHistories,
    VolKind,
};

/// Whether a move of rates changes how far some of these quotes are from the money.
fn has_absolute_strikes(curve: &CurveData, kind: VolKind) -> bool {
    match kind {
        VolKind::Caps => curve.caps.iter().flat_map(|file| &file.quotes).any(|quote| quote.instrument.strike.is_some()),
        VolKind::Swaptions => {
            let mut quotes = curve.swaptions.iter().flat_map(|file| &file.quotes);
            quotes.any(|quote| matches!(quote.instrument.strike, QuotedStrike::Absolute(_)))
        }
    }
}

impl Moves {
    /// Returns `market` with its curves, its quoted volatilities and bonds' spreads moved, as the tape moves them. Trades
    /// must be booked again on it. Exchange rates stay, so that the caller applies each [`Moves::appreciation`] to
    /// values.
    pub fn applied_to(&self, market: &Market) -> Market {
        let mut moved = market.moved(|curve| self.of(Family::ZeroRates(curve)).map(Move::by_tenor));
        for family in self.families() {
            if let (Family::BondSpreads(spread), Some(own)) = (family, self.of(family)) {
                moved.move_spread(spread, own.by_tenor());
            }
        }
        let data = &market.data;
        let changes = |(curve, kind): (CurveId, VolKind)| {
            let is_own = |family: Family| family.currency(data) == data.curve(curve).currency;
            let rates_move = self.families().any(|family| matches!(family, Family::ZeroRates(_)) && is_own(family));
            !self.of_vols(curve, kind).is_nothing() || (rates_move && has_absolute_strikes(data.curve(curve), kind))
        };
        let files: Vec<_> = data.volatilities().into_iter().filter(|&file| changes(file)).collect();
        if files.is_empty() {
            return moved;
        }
        let requoted = |(id, own): (CurveId, &CurveData)| {
            let projections = |kind: VolKind| {
                let on = |market| Projection::new(market, &own.name).ok();
                files.contains(&(id, kind)).then(|| Some([on(market)?, on(&moved)?]))?
            };
            // A file that moves keeps only the day's quotes, since a history by strike is too large to copy each time.
            let caps = own.caps.as_ref().map(|file| match projections(VolKind::Caps) {
                Some(both) => self.of_vols(id, VolKind::Caps).of_caps(&both, file),
                None => file.clone(),
            });
            let swaptions = own.swaptions.as_ref().map(|file| match projections(VolKind::Swaptions) {
                Some(both) => self.of_vols(id, VolKind::Swaptions).of_swaptions(&both, file),
                None => file.clone(),
            });
            CurveData {
                name: own.name.clone(),
                role: own.role.clone(),
                quotes: own.quotes.clone(),
                history: own.history.clone(),
                fixings: own.fixings.clone(),
                caps,
                swaptions,
                vol_histories: VolHistories::default(),
                ..*own
            }
        };
        let data = MarketData {
            conventions: data.conventions.clone(),
            default_index: data.default_index.clone(),
            curves: data.numbered().map(requoted).collect(),
            exchange_rates: data.exchange_rates.clone(),
            ..**data
        };
        Market::restore(&Arc::new(data), moved.curves().clone())
    }

    fn of_vols(&self, curve: CurveId, kind: VolKind) -> VolMove<'_> {
        VolMove {
            level: self.of(Family::Vols(curve, kind)),
            shapes: SmileShape::ALL.map(|shape| self.of(Family::Smile(curve, kind, shape))),
            shift: self.of(Family::VolShifts(curve, kind)),
        }
    }
}
