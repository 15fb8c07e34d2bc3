//! Vectors, random streams, splines, least squares, statistics, and Black's and Bachelier's formulas.

pub mod binomial;
pub mod black;
pub mod least_squares;
pub(crate) mod optimum;
mod parameter;
pub mod random;
pub(crate) mod robust;
pub(crate) mod roots;
pub mod simd;
pub(crate) mod spline;
pub mod statistics;

pub use black::QuoteKind;
pub use parameter::Parameter;
