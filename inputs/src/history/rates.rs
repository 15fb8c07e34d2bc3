//! A history once it is read.

use jiff::civil::Date;
use ratefan_quant::basics::Tenor;

/// Rates as decimals, by increasing date and tenor; for discount factors, their continuous zero rates.
/// No date and no tenor is without any.
pub(crate) struct Rates {
    pub(crate) dates: Vec<Date>,
    pub(crate) tenors: Vec<Tenor>,
    pub(crate) by_date: Vec<Option<f64>>,
}
