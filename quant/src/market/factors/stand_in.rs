//! Which factors stand in for those that have no quotes, no history or no columns.

use super::Family;
use crate::market::MarketData;

impl Family {
    /// The family among those `available` that serves for this one, which is itself if it is there.
    ///
    /// Curves stand in for curves of their currency, and volatilities for volatilities. The same kind of volatility
    /// counts most, and then the same index. Among other curves the currency's main one comes first: that whose history
    /// leads it, or that which its LMM is fitted to. The order of `available` settles the rest. Nothing stands in for an
    /// exchange rate or a bond's spread. A smile's shape and a shift come from the file that gives the level, or from
    /// none.
    pub fn stand_in(self, data: &MarketData, available: impl IntoIterator<Item = Family>) -> Option<Family> {
        if let Family::Smile(curve, kind, _) | Family::VolShifts(curve, kind) = self {
            let available: Vec<Family> = available.into_iter().collect();
            let Family::Vols(curve, kind) = Family::Vols(curve, kind).nearest(data, available.iter().copied())? else {
                return None;
            };
            let lent = match self {
                Family::Smile(.., shape) => Family::Smile(curve, kind, shape),
                _ => Family::VolShifts(curve, kind),
            };
            return available.contains(&lent).then_some(lent);
        }
        self.nearest(data, available)
    }

    fn nearest(self, data: &MarketData, available: impl IntoIterator<Item = Family>) -> Option<Family> {
        let candidates = available.into_iter().filter(|&other| self.accepts(data, other));
        // A single candidate is never ranked, which matters because options ask this for each caplet.
        candidates.min_by(|&a, &b| self.distance(data, a).cmp(&self.distance(data, b)))
    }

    fn accepts(self, data: &MarketData, other: Family) -> bool {
        let is_alike = match self {
            Family::ZeroRates(_) => matches!(other, Family::ZeroRates(_)),
            Family::Vols(..) => matches!(other, Family::Vols(..)),
            Family::BondSpreads(_)
            | Family::Smile(..)
            | Family::VolShifts(..)
            | Family::ExchangeRate(_)
            | Family::Deflator(_) => other == self,
        };
        is_alike && other.currency(data) == self.currency(data)
    }

    /// Whether `other` is of another kind, whether it is on another curve, and whether that is a minor one.
    fn distance(self, data: &MarketData, other: Family) -> [bool; 3] {
        let currency = self.currency(data);
        match (self, other) {
            (Family::ZeroRates(own), Family::ZeroRates(curve)) => {
                [false, curve != own, Some(curve) != data.leading_history(currency)]
            }
            (Family::Vols(own, own_kind), Family::Vols(curve, kind)) => {
                [kind != own_kind, curve != own, Some(curve) != data.model_index(currency)]
            }
            _ => [false; 3],
        }
    }
}
