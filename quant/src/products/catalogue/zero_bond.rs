//! A zero bond pays its notional at `end`, and has no use for `start`.

use serde::{Deserialize, Serialize};

use crate::products::context::Context;
use crate::products::description::Definition;
use crate::products::{
    BookingError, Cashflow, Contract, Coupons, Dates, Description, Features, Periods, Purpose, Start, TradeRow, bond,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ZeroBond;

impl Definition for ZeroBond {
    const DESCRIPTION: Description = Description {
        words: &["zero_bond", "zero coupon bond"],
        own_columns: &[],
        dates: Dates::Bond,
        coupons: Coupons::None,
        periods: Periods::One,
        start: Start::Optional,
        is_security: true,
        has_second_currency: false,
    };

    fn read(_: &mut dyn TradeRow) -> Option<Self> {
        Some(Self)
    }

    fn features(&self) -> Features<'_> {
        Features { side: None, strike: None, option: None, swap_tenor: None }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        let dates = context.bond_dates()?;
        let repayment = Cashflow::fixed(
            dates.business_point(dates.end_point()),
            Purpose::Principal,
            context.terms.notional.first(),
        );
        Ok(vec![bond::marked(context, &dates, vec![repayment])?].into())
    }
}
