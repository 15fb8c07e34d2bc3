//! The day's curves and exchange rates, and how well each LMM meets its quotes.

mod heat_map;
mod lmm_rows;
mod market;
mod market_rows;
mod measure;
pub(crate) mod parameters;
mod results;
mod smiles;
pub mod tables;

pub use measure::Calibration;
