//! From quotes to a model. Caplets are met exactly; the shape of volatility and the correlation fit the swaptions.

mod calibrate;
mod caplets;
mod error;
mod fit;
mod objective;
mod outcome;
mod quotes;
mod setting;
mod shapes;
mod swaptions;
#[cfg(test)]
mod tests;
mod warnings;

pub(crate) use calibrate::{calibrate, recalibrate};
pub use error::CalibrationError;
pub(crate) use fit::Fit;
pub use outcome::{Calibration, Forward, Instrument, QuoteFit};
use setting::Setting;
