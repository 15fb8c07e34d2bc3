//! A swap exchanges a fixed rate for the index plus `spread`.

use serde::{Deserialize, Serialize};

use crate::products::Column::{Needed, Optional};
use crate::products::context::Context;
use crate::products::description::Definition;
use crate::products::{
    BookingError, Contract, Coupons, Dates, Description, Features, Periods, Side, Start, Strike, TradeRow, swap,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Swap {
    pub side: Side,
    pub strike: Strike,
    pub spread: f64,
}

impl Definition for Swap {
    const DESCRIPTION: Description = Description {
        words: &["swap", "IRS", "OIS"],
        own_columns: &[],
        dates: Dates::Swap,
        coupons: Coupons::Fixed,
        periods: Periods::Amortising,
        start: Start::Optional,
        is_security: false,
        has_second_currency: false,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        let (side, strike) = (row.side(Needed("side")), row.strike(Needed("strike")));
        let spread = row.rate(Optional("spread")).unwrap_or(0.0);
        Some(Self { side: side?, strike: strike?, spread })
    }

    fn features(&self) -> Features<'_> {
        Features { side: Some(self.side), strike: Some(self.strike), option: None, swap_tenor: None }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        swap::book(context, self.side, self.strike, self.spread, None)
    }
}
