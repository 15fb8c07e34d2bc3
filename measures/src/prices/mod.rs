//! Today's value of each trade and book, with cash flows, bounds and hedges. The mathematics is `ratefan_quant::pricing`,
//! which the other measures use too.

mod measure;
mod results;
mod stated_values;
mod steps;
pub mod tables;
mod totals;

pub use measure::Prices;
