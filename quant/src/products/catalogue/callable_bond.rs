//! A callable bond may be called by its issuer, or put by its holder, for a price times the notional and the accrued
//! interest.

use serde::{Deserialize, Serialize};

use crate::products::Column::Optional;
use crate::products::context::Context;
use crate::products::description::Definition;
use crate::products::{
    BookingError, Contract, Coupons, Dates, Description, Exercise, Features, LegsOption, OptionTerms, OptionType,
    Periods, Position, Right, Start, Strike, TradeRow, bond,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CallableBond {
    pub coupon: Strike,
    pub right: Right,
    /// There is a price for each exercise date, one for all, or none for par.
    pub prices: Vec<f64>,
    pub exercise: Exercise,
}

impl Definition for CallableBond {
    const DESCRIPTION: Description = Description {
        words: &["callable_bond"],
        own_columns: &[],
        dates: Dates::Bond,
        coupons: Coupons::Fixed,
        periods: Periods::Amortising,
        start: Start::Issue,
        is_security: true,
        has_second_currency: false,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        let (coupon, exercise) = (row.coupon(), row.exercise());
        let right = row.right(Optional("side")).or(row.right(Optional("right"))).unwrap_or(Right::Call);
        let prices = row.bond_prices(Optional("call_price")).unwrap_or_default();
        Some(Self { coupon: coupon?, right, prices, exercise })
    }

    fn features(&self) -> Features<'_> {
        let option = Some(OptionTerms::Exercisable {
            option_type: OptionType::Cancel,
            right: Some(self.right),
            exercise: Some(&self.exercise),
        });
        Features { side: None, strike: Some(self.coupon), option, swap_tenor: None }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        let position = if self.right == Right::Call { Position::Short } else { Position::Long };
        let at_par = LegsOption::new(OptionType::Cancel, &self.exercise);
        bond::book(context, self.coupon, Some(LegsOption { position, prices: self.prices.clone(), ..at_par }))
    }
}
