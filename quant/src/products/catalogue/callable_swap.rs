//! A callable swap may be cancelled by one of its parties.

use serde::{Deserialize, Serialize};

use crate::products::Column::{Needed, Optional};
use crate::products::context::Context;
use crate::products::description::Definition;
use crate::products::{
    BookingError, Contract, Coupons, Dates, Description, Exercise, Features, LegsOption, OptionTerms, OptionType,
    Periods, Position, Side, Start, Strike, TradeRow, swap,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CallableSwap {
    pub side: Side,
    pub strike: Strike,
    pub spread: f64,
    /// It is short if the counterparty may cancel.
    pub right: Position,
    pub exercise: Exercise,
}

impl Definition for CallableSwap {
    const DESCRIPTION: Description = Description {
        words: &["callable_swap", "cancellable swap"],
        own_columns: &[],
        dates: Dates::Swap,
        coupons: Coupons::Fixed,
        periods: Periods::Amortising,
        start: Start::Optional,
        is_security: false,
        has_second_currency: false,
    };

    fn read(row: &mut dyn TradeRow) -> Option<Self> {
        let (side, strike) = (row.side(Needed("side")), row.strike(Needed("strike")));
        let spread = row.rate(Optional("spread")).unwrap_or(0.0);
        let (right, exercise) = (row.holder(Needed("holder")), row.exercise());
        Some(Self { side: side?, strike: strike?, spread, right: right?, exercise })
    }

    fn features(&self) -> Features<'_> {
        let option = Some(OptionTerms::Exercisable {
            option_type: OptionType::Cancel,
            right: None,
            exercise: Some(&self.exercise),
        });
        Features { side: Some(self.side), strike: Some(self.strike), option, swap_tenor: None }
    }

    fn book(&self, context: &Context) -> Result<Contract, BookingError> {
        let option = LegsOption { position: self.right, ..LegsOption::new(OptionType::Cancel, &self.exercise) };
        swap::book(context, self.side, self.strike, self.spread, Some(option))
    }
}
