//! An FX forward buys its notional at `end`, for `rate` units of the currency `against` each.

use serde::{Deserialize, Serialize};

use crate::basics::Currency;
use crate::products::Column::Needed;
use crate::products::context::Context;
use crate::products::description::Definition;
use crate::products::replica::worth;
use crate::products::{
    BookingError, Cashflow, Contract, Coupons, Dates, Description, Features, Periods, Purpose, Start, Strike, TradeRow,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FxForward {
    pub against: Currency,
    pub rate: Strike,
}

impl Definition for FxForward {
    const DESCRIPTION: Description = Description {
        words: &["fx_forward"],
        own_columns: &[],
        dates: Dates::ForeignExchange,
        coupons: Coupons::None,
        periods: Periods::One,
        start: Start::Optional,
        is_security: false,
        has_second_currency: true,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        let (against, rate) = (row.currency(Needed("against")), row.exchange_rate(Needed("strike")));
        Some(Self { against: against?, rate: rate? })
    }

    fn features(&self) -> Features<'_> {
        Features { side: None, strike: Some(self.rate), option: None, swap_tenor: None }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        let Self { against, rate } = *self;
        let (market, currencies) = (context.market, [context.currency, against]);
        let collateral = market.data.common_collateral(&currencies);
        let (context, conventions) = (context.under(collateral), market.data.fx_conventions(currencies));
        let dates = context.deposit_dates_under(&conventions)?;
        let amount = [Cashflow::fixed(
            dates.business_point(dates.end_point()),
            Purpose::Principal,
            context.terms.notional.first(),
        )];
        let [own, other] = [context.discounting()?, context.discounting_of(against)?];
        let spot = market.data.exchange_rates.rate(context.currency, against, market.as_of())?;
        let at_the_money = spot * worth(market, &own, &amount)? / worth(market, &other, &amount)?;
        let rate = context.striking.strike(rate, || at_the_money);
        let paid = amount.clone().map(|flow| flow.times(-rate));
        let legs = vec![context.leg(own, amount.into())?, context.leg(other, paid.into())?];
        Ok(Contract { lacks_basis: collateral.is_none(), ..legs.into() })
    }
}
