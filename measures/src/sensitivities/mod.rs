//! The derivatives of each trade's value by every quote, and its gamma, FX delta and theta.
//!
//! A trade is swept back once, to the discount factors and the volatilities that it reads. How those follow each quote
//! is the same for all trades, and is worked out once: through the bootstrap, the surfaces and the LMM's calibration.

mod bumped;
mod bumps;
mod calibration_jacobian;
mod closed_form;
mod curve_jacobian;
mod figure;
mod keys;
mod measure;
mod results;
mod settings;
mod simulated;
mod steps;
pub mod tables;
mod trades;

pub use bumped::Sensitivities;
pub use bumps::{Greek, Label};
pub use calibration_jacobian::{CalibrationJacobian, JacobianBatch};
pub use figure::Figure;
pub use measure::Greeks;
pub use settings::SensitivitySettings;
pub(crate) use steps::node_measure;
