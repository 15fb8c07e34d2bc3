//! In a ratchet cap, each strike is the fixing before plus `spread`.

use serde::{Deserialize, Serialize};

use crate::products::Column::Optional;
use crate::products::context::Context;
use crate::products::description::Definition;
use crate::products::index_option::{on_caplets, simulated};
use crate::products::reset_cap::{ResetCap, StrikeRule};
use crate::products::{
    BookingError, Contract, Coupons, Dates, Description, Features, OptionTerms, Periods, Start, Strike, TradeRow,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RatchetCap {
    /// By default it is the fixing before the start plus `spread`.
    pub first_strike: Option<f64>,
    pub spread: f64,
}

impl Definition for RatchetCap {
    const DESCRIPTION: Description = Description {
        words: &["ratchet_cap"],
        own_columns: &[],
        dates: Dates::Swap,
        coupons: Coupons::Floating,
        periods: Periods::Level,
        start: Start::Optional,
        is_security: false,
        has_second_currency: false,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        Some(Self { first_strike: row.rate(Optional("strike")), spread: row.rate(Optional("spread")).unwrap_or(0.0) })
    }

    fn features(&self) -> Features<'_> {
        Features {
            side: None,
            strike: self.first_strike.map(Strike::At),
            option: Some(OptionTerms::Caplets),
            swap_tenor: None,
        }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        on_caplets(context, |caplets| {
            ResetCap::new(caplets, StrikeRule::Ratchet, self.first_strike, self.spread).map(simulated)
        })
    }
}
