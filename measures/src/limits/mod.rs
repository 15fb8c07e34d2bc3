//! Limits on the figures of any node, with their use, their breaches, and how long each breach has lasted.

mod figures;
mod file;
mod measure;
mod results;
pub mod tables;

pub(crate) use figures::Figures;
pub(crate) use measure::Limits;
