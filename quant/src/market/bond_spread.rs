//! The spread that a bond has of its own, over the curve that discounts it.

use serde::{Deserialize, Serialize};

use super::{CurveId, MarketData, MarketError};
use crate::basics::Date;

/// Bonds that agree in these share a risk factor, whatever the size of their spreads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct BondSpread {
    pub curve: CurveId,
    /// `spread_history`: it moves as the spread of this curve over `curve` has. This one has a history.
    pub follows: Option<CurveId>,
}

impl BondSpread {
    pub fn name(self, data: &MarketData) -> String {
        let followed = self.follows.map_or("bonds", |curve| data.curve(curve).name.as_str());
        format!("{followed} over {}", data.curve(self.curve).name)
    }

    /// Returns the curve that it follows, and the one whose history moves its own curve. There are none unless these
    /// are two.
    pub fn histories(self, data: &MarketData) -> Option<[CurveId; 2]> {
        let own = data.curve(self.curve);
        let base = if own.history.is_some() { self.curve } else { data.leading_history(own.currency)? };
        self.follows.filter(|&followed| followed != base).map(|followed| [followed, base])
    }

    /// Returns its change between two dates at each of `tenors`. There are none if it has no history.
    pub(super) fn changes(self, data: &MarketData, dates: [Date; 2], tenors: &[f64]) -> Result<Vec<f64>, MarketError> {
        let Some(curves) = self.histories(data) else { return Ok(Vec::new()) };
        let [followed, base] = curves.map(|id| {
            let curve = data.curve(id);
            let changes = curve.history.as_ref().map_or(Ok(Vec::new()), |history| history.changes(dates, tenors));
            changes.map_err(|cause| MarketError::History { name: curve.name.clone(), cause })
        });
        Ok(followed?.into_iter().zip(base?).map(|(followed, base)| followed - base).collect())
    }
}
