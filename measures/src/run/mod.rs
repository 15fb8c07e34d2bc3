//! Takes a run through every measure in the list: loading, planning, running blocks, and showing the results.

mod engine;
mod job;
mod kept;
mod planning;
mod request;
mod results;
#[cfg(test)]
mod results_tests;
mod warnings;

pub use engine::Engine;
pub(crate) use kept::own_inputs;
pub use kept::{handed_on, kept_inputs};
pub(crate) use request::AllKeys;
pub use request::{Request, keys};
pub use results::{Results, table_groups, tables};
