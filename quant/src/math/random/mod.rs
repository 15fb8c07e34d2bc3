//! Random numbers that are the same on every machine, however the work is divided.

mod box_muller;
mod bridge;
mod sobol;
mod stream;

pub(crate) use bridge::Bridge;
pub(crate) use sobol::Sobol;
pub use stream::Stream;
