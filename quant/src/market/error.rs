//! Why a market cannot be built, or lacks what is asked of it.

use super::{CurveError, HistoryError};
use crate::basics::{Currency, Date, Tenor, UnknownName};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum MarketError {
    #[error(transparent)]
    Unknown(#[from] UnknownName),
    #[error("there is no curve for {name}: give `curve` or `history` under [market.{name}]")]
    NoCurve { name: String },
    #[error("there is no curve to discount {currency} on: give `curve` or `history` under [market.{index}]")]
    NoDiscountCurve { currency: Currency, index: String },
    #[error(
        "{currency} has no overnight curve, and {names} could each discount it: set `discounts = true` under the one that does"
    )]
    SeveralCouldDiscount { currency: Currency, names: String },
    #[error(
        "there is no exchange rate for {currency} on {date}: add it to market.fx, or say which column holds it with market.fx.pairs"
    )]
    NoExchangeRate { currency: Currency, date: Date },
    #[error("nothing says how much {0}{1} moves: give its volatilities in market.fx_vols, or give market.fx a month of dates or more", pair[0], pair[1])]
    NoFxVolatility { pair: [Currency; 2] },
    #[error("it needs the fixing of {date}: add that date to the fixings file of {index}, whose key is `fixings`")]
    MissingFixing { index: String, date: Date },
    #[error(
        "it needs the fixing of the {tenor} swap rate on {date}: add it to the fixings file of {index}, with {tenor} as its tenor"
    )]
    MissingSwapRate { index: String, tenor: Tenor, date: Date },
    #[error(
        "a future on {index} needs a convexity adjustment: set futures_vol under [market.{index}] to the rate's normal volatility, such as \"90bp\", or to 0 for none"
    )]
    NoFuturesVol { index: String },
    #[error(
        "these curves depend on each other in a circle: {}. Give one of them quotes that need none of the others, such as its own swaps",
        names.join(" needs ")
    )]
    Circle { names: Vec<String> },
    #[error("it does not depend on {name}: move it to the file of a curve that it does depend on")]
    ForeignQuote { name: String },
    #[error("it has begun before today, or its end on {end} is not after its start: correct or remove it")]
    ExpiredQuote { end: Date },
    /// `number` is its index among the curve's quotes.
    #[error("the curve {name} cannot use {quote}: {cause}")]
    Quote { name: String, number: usize, quote: String, cause: Box<MarketError> },
    #[error("the curve {name}: {cause}")]
    Curve { name: String, cause: CurveError },
    #[error("{cause} (the curve {name})")]
    History { name: String, cause: HistoryError },
}
