//! A cap pays max(R − K, 0) on the rate R of each period.

use serde::{Deserialize, Serialize};

use crate::products::Column::Needed;
use crate::products::context::Context;
use crate::products::description::Definition;
use crate::products::index_option::on_caplets;
use crate::products::{
    BookingError, Contract, Coupons, Dates, Description, Features, OptionTerms, Optionality, Periods, Start, Strike,
    TradeRow, cap,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cap {
    pub strike: Strike,
}

impl Definition for Cap {
    const DESCRIPTION: Description = Description {
        words: &["cap"],
        own_columns: &[],
        dates: Dates::Swap,
        coupons: Coupons::Floating,
        periods: Periods::Amortising,
        start: Start::FirstCaplet,
        is_security: false,
        has_second_currency: false,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        Some(Self { strike: row.strike(Needed("strike"))? })
    }

    fn features(&self) -> Features<'_> {
        Features {
            side: None,
            strike: Some(self.strike),
            option: Some(OptionTerms::Cap(self.strike)),
            swap_tenor: None,
        }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        on_caplets(context, |caplets| Ok(Optionality::Cap(cap::Cap::new(caplets, Some(self.strike), None)?)))
    }
}
