//! From quotes to a model. The skew is fitted to the smiles, and then volatilities and correlation to the money.

mod calibrate;
mod caplets;
mod error;
mod fit;
mod objective;
mod outcome;
mod quotes;
mod response;
mod setting;
mod shapes;
mod skew;
mod smile;
#[cfg(test)]
mod smile_tests;
mod steady;
mod swaptions;
#[cfg(test)]
mod tests;
mod warnings;

pub(crate) use calibrate::{calibrate, recalibrate};
pub use error::CalibrationError;
pub(crate) use fit::Fit;
pub use outcome::{Calibration, Forward, Instrument, QuoteFit};
pub use response::{Linearised, Response, linearised};
use setting::Setting;
