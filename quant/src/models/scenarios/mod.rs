//! Real-world scenarios: paths of curves, exchange rates and volatilities, from models that are fitted to their histories.
//!
//! To add a model, write its file and list it in [`Model`] and in [`ScenarioModel`].

mod block_length;
mod bootstrap;
mod cir;
mod daily_moments;
mod diagnostics;
mod filter;
mod findings;
mod joint_window;
mod level;
mod long_paths;
mod modal;
mod mode_paths;
mod mode_spring;
mod model;
mod modes;
mod nelson_siegel;
mod outlook;
mod riskmetrics;
mod rmjbn;
mod settings;
mod source;
mod space;
mod spreads;
mod spring_fit;
mod springs;
#[cfg(test)]
mod tests;
mod walk;
mod window;

pub use diagnostics::{DIAGNOSTIC_DAYS, Diagnostic, diagnostics};
pub use findings::Findings;
pub use joint_window::JointWindow;
pub use model::ScenarioModel;
pub use outlook::{Outlook, View};
pub use settings::{Anchor, Blocks, Changes, Filter, Model, ScenarioSettings, Version};
pub use source::ScenarioSource;
pub use space::Space;
pub use window::MIN_CHANGES;
pub use window::{Window, WindowNeeds};
