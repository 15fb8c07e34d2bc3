//! Controls set tonight's inputs against last night's and against their own history, before any figure is worked out.
//!
//! Every run checks its quotes against the histories that it has read. `[controls]` adds the store's night before, the
//! books, and what is to happen on a failure.

mod books;
mod curve_moves;
mod curves;
mod findings;
mod keys;
mod measure;
mod quotes;
mod results;
mod spikes;

pub(crate) use measure::Controls;
