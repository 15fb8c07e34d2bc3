//! What a curve's file is read against.

use jiff::civil::Date;
use ratefan_quant::basics::{Conventions, Currency, Index, Tenor};
use ratefan_quant::market::{CurveKind, ExchangeRates, Role};
use ratefan_tabular::values::unit::Unit;

use crate::history::Selection;
use crate::keywords::keywords;

pub(crate) struct Wanted<'a> {
    pub(crate) kind: CurveKind,
    pub(crate) selection: &'a Selection,
    pub(crate) as_of: Date,
    pub(crate) name: &'a str,
    pub(crate) currency: Currency,
    pub(crate) role: &'a Role,
    pub(crate) conventions: &'a Conventions,
    /// The names of all the market's curves.
    pub(crate) curves: &'a [&'a str],
    pub(crate) exchange_rates: &'a ExchangeRates,
    pub(crate) instruments: InstrumentKeys,
}

/// What the run file says of how a par curve's instruments are quoted.
#[derive(Clone, Copy)]
pub(crate) struct InstrumentKeys {
    /// This comes from the key `fx_swaps`.
    pub(crate) fx_quote: Option<FxQuote>,
    /// The unit of basis spreads, if it is not that of the rates.
    pub(crate) basis_unit: Option<Unit>,
    /// The key `futures` gives the length of those whose row and code do not tell it.
    pub(crate) futures_length: Option<Tenor>,
    pub(crate) convexity_unit: Option<Unit>,
    pub(crate) convexity_sign: Option<ConvexitySign>,
}

/// The sign of an adjustment by which a futures rate exceeds its forward.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ConvexitySign {
    Positive,
    Negative,
}

/// What the figure of an FX swap is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FxQuote {
    /// The forward rate less the spot rate, in the points of its pair.
    Points,
    Outright,
}

keywords! {
    FxQuote { "points" | "pips" => Self::Points, "outright" | "outrights" => Self::Outright }
    ConvexitySign { "positive" => Self::Positive, "negative" => Self::Negative }
}

impl Wanted<'_> {
    /// The index whose deposits, futures and swaps the curve takes.
    pub(crate) fn index(&self) -> Option<&Index> {
        match self.role {
            Role::Index => self.conventions.index(self.name).ok(),
            Role::Discount { like } => self.conventions.index(like).ok(),
            Role::Bonds | Role::Collateral(_) => None,
        }
    }
}
