//! A bond pays fixed coupons and repays its notional. Its value is the dirty price.

use serde::{Deserialize, Serialize};

use crate::products::context::Context;
use crate::products::description::Definition;
use crate::products::{
    BookingError, Contract, Coupons, Dates, Description, Features, Periods, Start, Strike, TradeRow, bond,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bond {
    pub coupon: Strike,
}

impl Definition for Bond {
    const DESCRIPTION: Description = Description {
        words: &["bond"],
        own_columns: &[],
        dates: Dates::Bond,
        coupons: Coupons::Fixed,
        periods: Periods::Amortising,
        start: Start::Issue,
        is_security: true,
        has_second_currency: false,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        Some(Self { coupon: row.coupon()? })
    }

    fn features(&self) -> Features<'_> {
        Features { side: None, strike: Some(self.coupon), option: None, swap_tenor: None }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        bond::book(context, self.coupon, None)
    }
}
