//! How a market quotes and pays.

use std::num::NonZeroU16;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::DayCount;
use super::calendar::Region;

/// The run file's `conventions`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Standard {
    /// `textbook`: no calendar, and every period an exact fraction of a year.
    #[default]
    Textbook,
    /// `EUR-EURIBOR-6M`: yearly 30/360 against Euribor 6M; TARGET; T+2.
    EurEuribor6M,
    /// `EUR-ESTR`: yearly ACT/360 against compounded €STR; TARGET; T+2.
    EurEstr,
    /// `USD-SOFR`: yearly ACT/360 against compounded SOFR; US government bond calendar; T+2.
    UsdSofr,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Conventions {
    pub standard: Standard,
    /// `[lmm] period`: the months that a forward of the model covers, and a floating period under `textbook`.
    /// It divides 12, and is 6 under `EUR-EURIBOR-6M`.
    pub period_months: NonZeroU16,
    /// Holidays beyond the calendar's own. `textbook` has no calendar and takes none.
    pub extra_holidays: Vec<Date>,
}

impl Conventions {
    /// With half-year periods and no extra holidays.
    pub fn new(standard: Standard) -> Conventions {
        Conventions { standard, period_months: const { NonZeroU16::new(6).unwrap() }, extra_holidays: Vec::new() }
    }
}

impl Standard {
    pub fn name(self) -> &'static str {
        match self {
            Standard::Textbook => "textbook",
            Standard::EurEuribor6M => "EUR-EURIBOR-6M",
            Standard::EurEstr => "EUR-ESTR",
            Standard::UsdSofr => "USD-SOFR",
        }
    }

    /// Whether the floating rate is an overnight rate, compounded over its period and known only at the end.
    pub fn is_compounded(self) -> bool {
        matches!(self, Standard::EurEstr | Standard::UsdSofr)
    }

    /// The conventions of the swaps behind a separate discount curve.
    pub(crate) fn overnight(self) -> Standard {
        if self == Standard::EurEuribor6M { Standard::EurEstr } else { self }
    }

    /// Of its swaps.
    pub fn fixed_day_count(self) -> DayCount {
        if self.is_compounded() { DayCount::Actual360 } else { DayCount::Thirty360 }
    }

    /// Business days from a trade, or a term rate's fixing, to its start.
    pub(crate) fn spot_lag(self) -> i32 {
        if self == Standard::Textbook { 0 } else { 2 }
    }

    /// Whether a swap's tenor follows the month-end rule, as a deposit's and a FRA's always do.
    pub(crate) fn swaps_keep_month_ends(self) -> bool {
        self.is_compounded()
    }

    pub(super) fn region(self) -> Option<Region> {
        match self {
            Standard::Textbook => None,
            Standard::EurEuribor6M | Standard::EurEstr => Some(Region::Target),
            Standard::UsdSofr => Some(Region::UnitedStates),
        }
    }
}
