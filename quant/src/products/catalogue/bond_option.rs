//! A bond option is the right to buy or sell at `start` a bond that accrues from then to `end`. An American one
//! is exercised on any day of its span instead, at a clean price.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::products::Column::Needed;
use crate::products::accrued::Redeemable;
use crate::products::context::{Context, in_order};
use crate::products::description::Definition;
use crate::products::error::unsupported;
use crate::products::european::European;
use crate::products::exercise::{Rights, UnderlyingLegs};
use crate::products::replica::worth;
use crate::products::swap::{fixed_accruals, signed};
use crate::products::{
    BookingError, Cashflow, Contract, Coupons, Dates, Delivery, DeliveryForm, Description, Exercise, Features,
    HeldOption, LegsOption, OptionTerms, OptionType, Optionality, Periods, Purpose, Right, Start, Strike, TradeRow,
    bond,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BondOption {
    pub right: Right,
    /// This is a price for a notional of one.
    pub strike: Strike,
    pub coupon: Strike,
    pub american: Option<Exercise>,
}

impl BondOption {
    fn book_american(&self, context: &Context, exercise: &Exercise) -> Result<Contract, BookingError> {
        let Strike::At(price) = self.strike else {
            return unsupported("an American bond option at the money", "give its strike as a clean price");
        };
        let dates = in_order(context.bond_dates()?)?;
        let accruals = fixed_accruals(context, &dates, self.coupon)?;
        let flows = signed(bond::flows(context, &dates, &accruals, self.coupon)?, self.right.sign());
        let (legs, periods) = ([context.leg(context.discounting()?, flows)?], &accruals.periods);
        let option = LegsOption { prices: vec![price], ..LegsOption::new(OptionType::Enter, exercise) };
        let bond = UnderlyingLegs::bond(Redeemable { context, dates: &dates, periods, interest: None });
        let rights = Rights::new(&option, &dates, context.terms.start, periods, bond)?.on_security();
        Ok(rights.on(context.market, &legs)?.into())
    }
}

impl Definition for BondOption {
    const DESCRIPTION: Description = Description {
        words: &["bond_option"],
        own_columns: &[],
        dates: Dates::Bond,
        coupons: Coupons::Fixed,
        periods: Periods::Amortising,
        start: Start::Required,
        is_security: false,
        has_second_currency: false,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        let (right, strike) = (row.right(Needed("side")), row.bond_strike(Needed("strike")));
        let (coupon, american) = (row.strike(Needed("coupon")), row.american_exercise());
        Some(Self { right: right?, strike: strike?, coupon: coupon?, american })
    }

    fn features(&self) -> Features<'_> {
        let option = Some(OptionTerms::Exercisable {
            option_type: if self.american.is_some() { OptionType::Enter } else { OptionType::EnterOnce },
            right: Some(self.right),
            exercise: self.american.as_ref(),
        });
        Features { side: None, strike: Some(self.strike), option, swap_tenor: None }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        if let Some(exercise) = &self.american {
            return self.book_american(context, exercise);
        }
        let Self { right, strike, coupon, .. } = *self;
        let (market, dates, discounting) = (context.market, in_order(context.bond_dates()?)?, context.discounting()?);
        let expiry = dates.start_point();
        if expiry.time < 0.0 {
            return Ok(Contract::default());
        }
        let accruals = fixed_accruals(context, &dates, coupon)?;
        let mut flows = context.leg(discounting, bond::flows(context, &dates, &accruals, coupon)?)?.flows;
        let notional = Cashflow::fixed(expiry, Purpose::Principal, context.terms.notional.first());
        let forward_price =
            worth(market, &discounting, &flows)? / worth(market, &discounting, std::slice::from_ref(&notional))?;
        flows.push(notional.times(-context.striking.strike(strike, || forward_price)));
        let underlying =
            Delivery::new(market, &discounting, flows.into_iter().map(|flow| flow.times(right.sign())).collect())?;
        let option = European {
            expiry: expiry.time,
            underlying: Arc::new(Delivery { form: DeliveryForm::Security, ..underlying }),
        };
        Ok(Some(HeldOption::bought(discounting, Optionality::Other(std::sync::Arc::new(option)))).into())
    }
}
