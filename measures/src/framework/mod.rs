//! What a measure is, and what it has to work with. Nothing here knows any measure by name.
//!
//! A [`Measure`] reads its keys, and plans its work as [`Step`]s of blocks. A step holds a typed handle on each
//! earlier step whose results it reads, and the order of work follows from those. Once all are stored the measure
//! writes its small tables, and its [`MeasureResults`] show them.

mod amounts;
mod anchoring;
mod assembly;
mod check;
mod entry;
mod error;
mod json;
mod measure;
mod memo;
pub(crate) mod moves;
mod plan;
mod planner;
mod results;
mod rules;
pub(crate) mod sizes;
mod step;
mod tables;
mod task;
mod today;
pub(crate) mod wording;

pub(crate) use amounts::Amounts;
pub(crate) use anchoring::Anchoring;
pub(crate) use assembly::Assembly;
pub use check::Check;
pub(crate) use entry::{AnyKeys, AnyMeasure, AnyResults, Entry};
pub use error::{BlockError, PlanError, PlanningError};
pub use json::JsonKeys;
pub(crate) use measure::Measure;
pub use plan::Plan;
pub(crate) use plan::{Shared, StepId, decode, encode};
pub(crate) use planner::Planner;
pub(crate) use results::MeasureResults;
pub(crate) use rules::Rules;
pub(crate) use step::{Earlier, Output, Step, StepKind};
pub(crate) use tables::{Finish, Tables};
pub(crate) use task::Task;
pub(crate) use today::Today;
