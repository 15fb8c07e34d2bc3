//! The nodes of a run's hierarchies, and what is shown of them. Each other measure adds its own figures by node.

mod measure;
mod results;
mod sums;
pub mod tables;

pub(crate) use measure::Hierarchies;
pub(crate) use sums::{DV01, EXPLAIN, HOLDING, NodeSums, STRESS, VALUE, VEGA};
