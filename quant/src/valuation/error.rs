//! Why a portfolio, or one of its risks, cannot be worked out on a date.

use crate::basics::Currency;
use crate::market::{HistoryError, MarketError};
use crate::models::lmm::CalibrationError;
use crate::products::BookingError;

#[derive(Debug, thiserror::Error)]
pub enum ValuationError {
    #[error(
        "trade {id:?} has other events when its curves are nudged, and so no derivative: remove it, or [sensitivities]"
    )]
    NoDerivative { id: String },
    #[error(transparent)]
    Market(#[from] MarketError),
    #[error(transparent)]
    History(#[from] HistoryError),
    #[error("{cause} (the model of {index})")]
    Calibration { index: String, cause: CalibrationError },
    #[error("trade {id:?}: {cause}")]
    Trade { id: String, cause: BookingError },
    #[error("an exotic option has no vanillas on a moved market, because {0}")]
    Vanillas(#[from] BookingError),
    #[error("it needs a history of {currency} curves: give `history` under [market.{curve}], or market.history")]
    NoHistory { currency: Currency, curve: String },
    #[error(
        "the model {model:?} moves the curve of one currency, but {currency} is needed beside {own}: choose \"rmjbn\", \"historical\" or \"riskmetrics\""
    )]
    OneCurrencyModel { model: &'static str, own: Currency, currency: Currency },
    #[error(
        "it has {scenarios} scenarios, and a confidence of {confidence} needs at least {needed}: raise scenarios (for \"historical\", the window), or lower the confidence"
    )]
    TooFewScenarios { scenarios: u64, confidence: f64, needed: u64 },
    #[error(
        "its horizon of {days} business days leaves nothing of a model that reaches {model_end:.2} years: shorten the horizon or lengthen the curve"
    )]
    HorizonBeyondModel { days: u32, model_end: f64 },
}
