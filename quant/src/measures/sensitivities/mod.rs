//! The derivatives of each trade's value by every quote, and its gamma, FX delta and theta.
//!
//! A trade is swept back once, to the discount factors and the volatilities that it reads. How those follow each quote
//! is the same for all trades, and is worked out once: through the bootstrap, the surfaces and the LMM's calibration.

mod bumps;
mod closed_form;
mod curve_jacobian;
mod figure;
mod responses;
mod scenes;
mod settings;
mod simulated;
mod trades;

pub use bumps::{Greek, Label};
pub use figure::Figure;
pub use responses::{ResponseBatch, Responses};
pub use scenes::Sensitivities;
pub use settings::SensitivitySettings;
