//! The days on which a run's markets are open.

use super::MarketData;
use crate::basics::{Calendar, Currency};

impl MarketData {
    pub fn calendar_of(&self, currency: Currency) -> Calendar {
        self.usual_index(currency).calendar.clone().unwrap_or(Calendar::WEEKDAYS)
    }

    /// The days on which all its currencies are open.
    pub fn common_calendar(&self) -> Calendar {
        self.curves
            .iter()
            .fold(self.calendar_of(self.currency), |all, curve| all.join(&self.calendar_of(curve.currency)))
    }
}
