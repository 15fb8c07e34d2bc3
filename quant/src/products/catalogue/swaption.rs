//! A European swaption is the right to enter at `start` the swap that runs to `end`. With a span of exercise
//! dates it is American, and the right to enter what is left of that swap.

use serde::{Deserialize, Serialize};

use crate::products::Column::Needed;
use crate::products::context::Context;
use crate::products::description::Definition;
use crate::products::{
    BookingError, Contract, Coupons, Dates, Description, Exercise, Features, LegsOption, OptionTerms, OptionType,
    Periods, Side, Start, Strike, TradeRow, swap,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Swaption {
    pub side: Side,
    pub strike: Strike,
    pub exercise: Exercise,
}

impl Swaption {
    fn option_type(&self) -> OptionType {
        if self.exercise.is_american() { OptionType::Enter } else { OptionType::EnterOnce }
    }
}

impl Definition for Swaption {
    const DESCRIPTION: Description = Description {
        words: &["swaption", "European swaption"],
        own_columns: &[],
        dates: Dates::Swap,
        coupons: Coupons::Fixed,
        periods: Periods::Amortising,
        start: Start::Required,
        is_security: false,
        has_second_currency: false,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        let (side, strike, exercise) = (row.side(Needed("side")), row.strike(Needed("strike")), row.exercise());
        Some(Self { side: side?, strike: strike?, exercise })
    }

    fn features(&self) -> Features<'_> {
        let option = Some(OptionTerms::Exercisable {
            option_type: self.option_type(),
            right: None,
            exercise: Some(&self.exercise),
        });
        Features { side: Some(self.side), strike: Some(self.strike), option, swap_tenor: None }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        swap::book(context, self.side, self.strike, 0.0, Some(LegsOption::new(self.option_type(), &self.exercise)))
    }
}
