//! P&L at a horizon: value then, plus cash paid on the way, less value today. Its distribution, VaR and ES.

mod attribution;
mod breakdown;
mod confidence;
mod curves;
mod dependencies;
pub mod distribution;
mod fitted_model;
mod forecast;
mod held_still;
mod resampling;
mod settings;
mod states;
#[cfg(test)]
mod tests;
mod vol_needs;
mod worst_window;

pub use attribution::TailScenario;
pub use breakdown::FactorGroup;
pub use confidence::{Confidence, ConfidenceError};
pub use curves::{FanPoint, KeptCurves};
pub use fitted_model::FittedModel;
pub(crate) use fitted_model::window_notes;
pub use forecast::Forecast;
pub(crate) use forecast::SCENARIO_STREAMS;
pub use resampling::ResampledInterval;
pub use settings::{ExoticSettings, KeepScenarios, Revaluation, RiskModel, RiskSettings};
pub use worst_window::{Ranking, WorstWindow};
