//! Why quotes admit no model.

use crate::basics::{Date, Tenor};
use crate::market::{MarketError, Quote, QuotedCap};
use crate::math::QuoteKind;
use crate::models::lmm::CorrelationError;
use crate::products::BookingError;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum CalibrationError {
    #[error(
        "there are no usable volatilities for {date}: give market.caps, market.swaptions or lmm.loadings, with quotes of that date or up to 35 days before that lie within the curve"
    )]
    NoQuotes { date: Date },
    #[error(
        "lmm.volatility is \"homogeneous\", which is bootstrapped from caplets: give market.caps, or choose \"surface\" or \"abcd\""
    )]
    HomogeneousWithoutCaps,
    #[error(
        "the forward from {start:.2} years is {forward:.6}, which lmm.shift = {shift} does not lift above zero: raise the shift, or remove it to have one chosen"
    )]
    ShiftTooSmall { start: f64, forward: f64, shift: f64 },
    #[error(
        "{quote} has a lognormal volatility, but its rate is {rate:.6} and its shift {shift}: quote it as \"normal\", or give the shift that the market uses"
    )]
    LognormalOnNegativeRate { quote: String, rate: f64, shift: f64 },
    #[error(
        "{quote} at a volatility of {vol:.6} is worth no more than the caplets that shorter caps have set, so its later caplets would have a negative variance: correct it or the cap before it, or give it a weight of 0{}",
        if *only_if_exact { ", or remove lmm.exact_caps" } else { "" }
    )]
    NegativeCapletVariance { quote: String, vol: f64, only_if_exact: bool },
    #[error(
        "{quote} at a volatility of {vol:.6} is worth more than any volatility can give in a model with a shift of {shift}: check the quote and its unit, or raise lmm.shift"
    )]
    BeyondModel { quote: String, vol: f64, shift: f64 },
    #[error(
        "the volatilities that are interpolated on the way to the {maturity} cap leave a caplet without a possible variance: correct that cap or its neighbours, or set market.caps.interpolation to \"constant\""
    )]
    CapInterpolation { maturity: Tenor },
    /// A fault that lies with the first of these quotes, or else with one of the others.
    #[error("{cause}")]
    OfCaps { cause: Box<CalibrationError>, quotes: Vec<Quote<QuotedCap>> },
    #[error(
        "the caplet that fixes in {fixing:.2} years has less variance than the one before it, so a \"homogeneous\" volatility would have a negative variance: set lmm.volatility to \"surface\" or \"abcd\", or correct the caps around that date"
    )]
    NotHomogeneous { fixing: f64 },
    #[error(
        "the forward from {start:.2} years gets a volatility of {vol:.2}, at which simulated rates explode: check the volatilities near that date and their unit, or raise lmm.shift or lmm.smoothing"
    )]
    Explosive { start: f64, vol: f64 },
    #[error(
        "lmm.reach ends the model at {reach:.2} years, but an option or an exposure needs it to {needed:.2}: lengthen or remove lmm.reach"
    )]
    ReachTooShort { reach: f64, needed: f64 },
    #[error("lmm.reach is {reach:.2} years, but the curve ends at {curve:.2}: shorten or remove lmm.reach")]
    ReachBeyondCurve { reach: f64, curve: f64 },
    #[error("a quoted instrument cannot be set up: {0}")]
    Instrument(#[from] BookingError),
    #[error("a quoted instrument cannot be set up: {0}")]
    Market(#[from] MarketError),
    #[error(transparent)]
    Correlation(#[from] CorrelationError),
}

/// A lognormal volatility means nothing unless the shifted rate is positive.
pub(super) fn check_quotable(kind: QuoteKind, rate: f64, quote: impl Fn() -> String) -> Result<(), CalibrationError> {
    match kind {
        QuoteKind::Lognormal { shift } if rate + shift <= 0.0 => {
            Err(CalibrationError::LognormalOnNegativeRate { quote: quote(), rate, shift })
        }
        _ => Ok(()),
    }
}
