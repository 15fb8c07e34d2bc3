//! Why a trade cannot be booked.

use crate::basics::{Currency, Date, Tenor, UnknownName};
use crate::market::MarketError;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum BookingError {
    #[error(transparent)]
    Market(#[from] MarketError),
    #[error("it ends on {end}, which is not after its start on {start}: correct start or end")]
    EndsBeforeStart { start: Date, end: Date },
    #[error(
        "it needs rates to {date}, {years:.2} years away, but the curve ends at {curve_years:.2} years: add a longer quote to the curve {curve} or shorten the trade"
    )]
    BeyondCurve { date: Date, years: f64, curve: String, curve_years: f64 },
    #[error(
        "it names no index, and {currency} has no default: give it an `index`, or set `conventions` in the run file"
    )]
    NoIndex { currency: Currency },
    #[error("its currency is {currency}, but {name} is of {other}: correct one of them")]
    OtherCurrency { currency: Currency, name: String, other: Currency },
    #[error("its frequency is not that of {index}: leave frequency empty or set it to {tenor}")]
    NotTheIndexPeriod { index: String, tenor: Tenor },
    #[error("it has one caplet, which first_caplet leaves out: set first_caplet to true, or lengthen the trade")]
    NoCaplet,
    #[error("its put date {date} is not between its start and end: correct or remove that date")]
    PutOutsideTerm { date: Date },
    #[error("its swap rate tenor {tenor} is not a whole number of months: write it like 2Y or 10Y")]
    NotASwapTenor { tenor: Tenor },
    #[error(
        "it lists {values} values of its {term} for {periods} periods: remove some, or correct its dates or frequency"
    )]
    TooManySteps { term: &'static str, values: usize, periods: usize },
    #[error("its stub or listed date {date} is not between its start and end, or out of order: correct that date")]
    DateOutsideTerm { date: Date },
    #[error("no period starts on or after its exercise date {date}: correct or remove that date")]
    NothingToExercise { date: Date },
    #[error("its exercise date {date} is not before its maturity: correct or remove that date")]
    CallAfterMaturity { date: Date },
    #[error(
        "it lists {prices} values of call_price for {dates} exercise_dates: give one price for each date, or one for all"
    )]
    PricesAndDates { prices: usize, dates: usize },
    #[error("its exercise date {date} has two values of call_price: list each date once")]
    TwoPrices { date: Date },
    #[error("its exercise span ends on {last}, before it begins on {first}: write the first day first")]
    SpanOutOfOrder { first: Date, last: Date },
    #[error(
        "its exercise date {date} lies in the span that begins on {first}: end that span by then, or remove the date"
    )]
    DateInSpan { date: Date, first: Date },
    #[error("no spread gives its clean price of {price}: check the price and its unit")]
    NoSpread { price: f64 },
    #[error("its spread_history names {name}, which has no history: give that curve a `history`, or name another")]
    NoSpreadHistory { name: String },
    #[error(
        "its spread_history names {name}, which discounts it and so moves it already: name another curve, or empty the cell"
    )]
    SpreadOverItself { name: String },
    #[error("{what} is not supported: {remedy}")]
    Unsupported { what: &'static str, remedy: &'static str },
}

impl From<UnknownName> for BookingError {
    fn from(unknown: UnknownName) -> BookingError {
        BookingError::Market(unknown.into())
    }
}

pub(super) fn unsupported<T>(what: &'static str, remedy: &'static str) -> Result<T, BookingError> {
    Err(BookingError::Unsupported { what, remedy })
}
