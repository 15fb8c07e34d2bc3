//! A collar is a cap less a floor.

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
pub struct Collar {
    pub cap: f64,
    pub floor: f64,
}

impl Definition for Collar {
    const DESCRIPTION: Description = Description {
        words: &["collar"],
        own_columns: &[],
        dates: Dates::Swap,
        coupons: Coupons::Floating,
        periods: Periods::Amortising,
        start: Start::FirstCaplet,
        is_security: false,
        has_second_currency: false,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        let (cap, floor) = (row.rate(Needed("cap")), row.rate(Needed("floor")));
        Some(Self { cap: cap?, floor: floor? })
    }

    fn features(&self) -> Features<'_> {
        Features { side: None, strike: None, option: Some(OptionTerms::Caplets), swap_tenor: None }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        let [cap, floor] = [self.cap, self.floor].map(|strike| Some(Strike::At(strike)));
        on_caplets(context, |caplets| Ok(Optionality::Cap(cap::Cap::new(caplets, cap, floor)?)))
    }
}
