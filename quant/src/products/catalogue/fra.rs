//! A forward rate agreement is one period of the index against a strike. It is settled at its start, or at its end on a
//! compounded rate.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::basics::Period;
use crate::products::Column::Needed;
use crate::products::context::{Context, check_projected};
use crate::products::description::Definition;
use crate::products::{
    BookingError, Cashflow, Contract, Coupons, Dates, Description, Features, Periods, Rate, Side, Start, Strike,
    TradeRow,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fra {
    pub side: Side,
    pub strike: Strike,
}

impl Definition for Fra {
    const DESCRIPTION: Description = Description {
        words: &["fra"],
        own_columns: &[],
        dates: Dates::MoneyMarket,
        coupons: Coupons::Discounted,
        periods: Periods::One,
        start: Start::Required,
        is_security: false,
        has_second_currency: false,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        let (side, strike) = (row.side(Needed("side")), row.strike(Needed("strike")));
        Some(Self { side: side?, strike: strike? })
    }

    fn features(&self) -> Features<'_> {
        Features { side: Some(self.side), strike: Some(self.strike), option: None, swap_tenor: None }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        let Self { side, strike } = *self;
        let (dates, projection) = (context.deposit_dates()?, context.projection()?);
        let in_advance = !context.index.is_overnight();
        let period = dates
            .floating_periods(None)
            .pop()
            .map(|period| Period { pay: if in_advance { period.start } else { period.pay }, ..period });
        let Some(period) = period.filter(|period| period.pay.time > 0.0) else { return Ok(Contract::default()) };
        check_projected(&projection, period.end)?;
        let index = context.index_rate(&projection, &period)?;
        let mut rate =
            Rate::from(index).affine(1.0, -context.striking.strike(strike, || index.forward(projection.discount())));
        if in_advance {
            let discount = Rate::Reciprocal(Arc::new(Rate::from(index).affine(period.accrual, 1.0)));
            rate = Rate::Product([rate, discount].into());
        }
        let flow = Cashflow::interest(&period, side.sign() * context.terms.notional.first(), rate);
        Ok(Contract { index: Some(projection.curve), ..vec![context.leg(context.discounting()?, vec![flow])?].into() })
    }
}
