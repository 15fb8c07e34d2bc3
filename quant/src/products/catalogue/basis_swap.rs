//! The payer of a basis swap pays the index plus `spread`, and receives the index `against`. If that is of another
//! currency, both notionals are exchanged. The leg with the spread is booked first.

use serde::{Deserialize, Serialize};

use crate::market::{Projection, basis_conventions};
use crate::products::Column::{Needed, Optional};
use crate::products::accruals::Accruals;
use crate::products::context::Context;
use crate::products::description::Definition;
use crate::products::floating::FloatingLeg;
use crate::products::replica::worth;
use crate::products::swap::{rate_worth, signed};
use crate::products::{
    BookingError, Cashflow, Contract, Coupons, Dates, Description, Exchanges, Features, FloatingTerms, Periods, Side,
    Start, Strike, TradeRow,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BasisSwap {
    pub side: Side,
    pub spread: Strike,
    pub against: String,
    /// By default the other notional is worth the same today.
    pub against_notional: Option<f64>,
}

impl Definition for BasisSwap {
    const DESCRIPTION: Description = Description {
        words: &["basis_swap", "cross_currency_swap"],
        own_columns: &["against_notional"],
        dates: Dates::Swap,
        coupons: Coupons::Floating,
        periods: Periods::Amortising,
        start: Start::Optional,
        is_security: false,
        has_second_currency: true,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        let side = row.side(Needed("side"));
        let spread = row.strike(Optional("spread")).unwrap_or(Strike::At(0.0));
        let (against, against_notional) = (row.index(Needed("against")), row.notional(Optional("against_notional")));
        Some(Self { side: side?, spread, against: against?, against_notional })
    }

    fn features(&self) -> Features<'_> {
        Features { side: Some(self.side), strike: Some(self.spread), option: None, swap_tenor: None }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        let Self { side, spread, ref against, against_notional } = *self;
        let market = context.market;
        let projections = [context.projection()?, Projection::new(market, against)?];
        let currencies = projections.each_ref().map(|projection| projection.index.currency);
        let is_across = currencies[0] != currencies[1];
        let collateral = market.data.common_collateral(&currencies).filter(|_| is_across);
        let context = context.under(collateral);
        let discountings = [
            context.discounting()?,
            if is_across { context.discounting_of(currencies[1])? } else { context.discounting()? },
        ];
        let exchange_rate = market.data.exchange_rates.rate(currencies[0], currencies[1], market.as_of())?;

        let conventions = basis_conventions(&market.data, projections.each_ref().map(|projection| projection.index));
        let dates = [context.swap_dates_under(&conventions[0])?, context.swap_dates_under(&conventions[1])?];
        let frequencies = [0, 1].map(|leg| projections[leg].index.frequency().unwrap_or(dates[leg].fixed_frequency()));
        let index = projections[0].index;
        if !index.is_textbook() && context.terms.rules.frequency.is_some_and(|given| !frequencies.contains(&given)) {
            return Err(BookingError::NotTheIndexPeriod { index: index.name.clone(), tenor: index.tenor() });
        }
        let own = Accruals::new(context.terms, dates[0].floating_periods(frequencies[0]), None)?;
        let scale = match against_notional {
            Some(notional) => notional / context.terms.notional.first(),
            None if is_across => context.striking.term(exchange_rate),
            None => 1.0,
        };
        let other = own.over(dates[1].floating_periods(frequencies[1]), scale);
        let flows = |leg: usize, accruals: &Accruals, spread: f64| -> Result<Vec<Cashflow>, BookingError> {
            let floating = FloatingLeg {
                projection: &projections[leg],
                dates: &dates[leg],
                terms: &FloatingTerms::plain(spread),
                frequency: frequencies[leg],
            };
            let mut flows = floating.coupons(accruals, None)?;
            flows
                .extend(accruals.principal(&dates[leg], if is_across { Exchanges::ALL } else { Exchanges::default() }));
            Ok(context.leg(discountings[leg], flows)?.flows)
        };
        let flat = flows(1, &other, 0.0)?;
        let spread = match spread {
            Strike::At(spread) => spread,
            Strike::AtTheMoney => {
                let gap = worth(market, &discountings[1], &flat)? / exchange_rate
                    - worth(market, &discountings[0], &flows(0, &own, 0.0)?)?;
                context.striking.term(rate_worth(market, &discountings[0], &own, None, gap)?)
            }
        };
        let legs = vec![
            context.leg(discountings[0], signed(flows(0, &own, spread)?, -side.sign()))?,
            context.leg(discountings[1], signed(flat, side.sign()))?,
        ];
        Ok(Contract {
            legs,
            option: None,
            index: Some(projections[0].curve),
            lacks_basis: is_across && collateral.is_none(),
            ..Contract::default()
        })
    }
}
