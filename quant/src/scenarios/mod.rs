//! Real-world scenarios: paths of the zero curve, from models that are fitted to its history.
//!
//! To add a model, write its file and list it in [`Model`] and in [`ScenarioModel`].

mod block_length;
mod bootstrap;
mod cir;
mod daily_moments;
mod diagnostics;
mod filter;
mod history;
mod model;
mod nelson_siegel;
mod path;
mod riskmetrics;
mod rmjbn;
mod settings;
mod space;
mod spring_fit;
mod springs;
#[cfg(test)]
mod tests;
mod walk;
mod window;

pub use diagnostics::{DIAGNOSTIC_DAYS, Diagnostic, diagnostics};
pub(crate) use history::is_next_day;
pub use history::{HistoryError, RateHistory};
pub use model::{Findings, ScenarioModel};
pub use path::{CurvePath, ScenarioSource};
pub use settings::{Blocks, Changes, Filter, Model, ScenarioSettings, Version};
pub use space::Space;
pub use window::{Window, WindowNeeds};
