//! How often a leg pays, or a rate resets.

use std::num::NonZeroU16;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Frequency {
    Months(NonZeroU16),
    /// One payment, at the end.
    Once,
    /// Calendar days, such as the 28 of a Mexican swap.
    Days(NonZeroU16),
}

impl Frequency {
    /// The months and the days from one regular date to the next. A single period is measured against years.
    pub(crate) fn step(self) -> [i32; 2] {
        match self {
            Frequency::Months(months) => [months.get().into(), 0],
            Frequency::Once => [12, 0],
            Frequency::Days(days) => [0, days.get().into()],
        }
    }

    /// The length of a regular period.
    pub(crate) fn years(self) -> f64 {
        let [months, days] = self.step();
        f64::from(months) / 12.0 + f64::from(days) / 365.0
    }
}

/// Converts the months between payments. None means one payment at the end.
impl From<Option<u16>> for Frequency {
    fn from(months: Option<u16>) -> Frequency {
        months.and_then(NonZeroU16::new).map_or(Frequency::Once, Frequency::Months)
    }
}
