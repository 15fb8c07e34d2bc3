//! All that the rest of ratefan knows of a product. Nothing here has a default, so the compiler asks a new product for
//! each answer.

use super::context::Context;
use super::{BookingError, Contract, Exercise, OptionType, Right, Side, Strike, TradeRow};
use crate::basics::Tenor;

/// A product implements this for the struct of the terms that only it has.
pub(super) trait Definition: Sized {
    const DESCRIPTION: Description;

    /// Asks for all its columns before it gives up on any. Each bad cell is then reported, and a filled one that it
    /// did not ask for is an error.
    fn read(row: &mut dyn TradeRow) -> Option<Self>;

    fn features(&self) -> Features<'_>;

    /// Returns what a long position still pays and may exercise, as of the context's market.
    fn book(&self, context: &Context) -> Result<Contract, BookingError>;
}

/// What holds for every trade of one type. It decides which of the shared columns a row takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Description {
    /// These spell its `type`. The first is the documented one, and names it in the results.
    pub words: &'static [&'static str],
    /// It adds these columns to those that the trades file has for all products.
    pub own_columns: &'static [&'static str],
    pub dates: Dates,
    pub coupons: Coupons,
    pub periods: Periods,
    pub start: Start,
    /// A security may name its own discount curve, and a spread or a clean price.
    pub is_security: bool,
    /// If so, a further column of currencies need not agree with the trade's own.
    pub has_second_currency: bool,
}

/// The market whose practice a product's dates follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dates {
    /// Tenors count from today, dates are unadjusted, and nothing floats.
    Bond,
    /// Tenors count from spot, and payments have no lag.
    MoneyMarket,
    /// Tenors count from spot, and payments have the index's lag.
    Swap,
    /// Tenors count from the spot date of a currency pair.
    ForeignExchange,
}

/// The interest that a row's `frequency` and `day_count` describe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coupons {
    None,
    /// The rate is fixed, though a floating leg may stand against it.
    Fixed,
    /// The rate floats, and is paid at the end of each period.
    Floating,
    /// The rate floats, and a term rate is paid discounted at the start of its period.
    Discounted,
    /// The rate floats, and each period's interest is added to the balance.
    Rolled,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Periods {
    /// It runs from start to end in one, and takes no columns of a schedule.
    One,
    /// It has a schedule, and one notional throughout.
    Level,
    /// It has a schedule, and its notional may step or amortise.
    Amortising,
}

/// What a row must say of its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// It starts now, unless the row says otherwise.
    Optional,
    /// It starts now unless the row says otherwise, and `first_caplet` may leave out its first period.
    FirstCaplet,
    /// It starts on the day of issue. With a dated maturity and no such day, it is taken to be running.
    Issue,
    /// The row must give it, because something is fixed or expires then.
    Required,
}

/// What one trade's own terms say. Further columns of its row are checked against this.
#[derive(Clone, Copy, Debug)]
pub struct Features<'a> {
    pub side: Option<Side>,
    /// This is its strike, fixed rate or coupon. A basis swap has its spread here.
    pub strike: Option<Strike>,
    pub option: Option<OptionTerms<'a>>,
    /// This is the longest swap whose rate a coupon observes.
    pub swap_tenor: Option<Tenor>,
}

#[derive(Clone, Copy, Debug)]
pub enum OptionTerms<'a> {
    /// Each period holds a call on its rate, at this strike.
    Cap(Strike),
    /// Each period holds a put on its rate, at this strike.
    Floor(Strike),
    /// Each period holds options that no one strike describes.
    Caplets,
    /// Someone may enter or end the trade. It has an `exercise` if its row may give dates, notice and settlement.
    Exercisable { option_type: OptionType, right: Option<Right>, exercise: Option<&'a Exercise> },
}

impl Description {
    pub fn name(&self) -> &'static str {
        self.words[0]
    }

    /// Tells whether it is a bond with fixed coupons, or an option on one.
    pub fn has_bond_coupons(&self) -> bool {
        self.dates == Dates::Bond && self.coupons == Coupons::Fixed
    }
}

impl Coupons {
    pub fn float(self) -> bool {
        match self {
            Coupons::None | Coupons::Fixed => false,
            Coupons::Floating | Coupons::Discounted | Coupons::Rolled => true,
        }
    }
}

impl<'a> Features<'a> {
    /// An option and a convexity adjustment both need them.
    pub(super) fn needs_volatilities(&self) -> bool {
        self.option.is_some() || self.swap_tenor.is_some()
    }

    pub fn option_type(&self) -> Option<OptionType> {
        self.exercisable().map(|(option_type, ..)| option_type)
    }

    pub fn right(&self) -> Option<Right> {
        self.exercisable()?.1
    }

    pub fn exercise(&self) -> Option<&'a Exercise> {
        self.exercisable()?.2
    }

    fn exercisable(&self) -> Option<(OptionType, Option<Right>, Option<&'a Exercise>)> {
        match self.option? {
            OptionTerms::Exercisable { option_type, right, exercise } => Some((option_type, right, exercise)),
            OptionTerms::Cap(_) | OptionTerms::Floor(_) | OptionTerms::Caplets => None,
        }
    }
}
