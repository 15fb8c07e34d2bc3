//! Reads cells, dates, numbers and tables from delimited text, workbooks and Parquet, as people and programs write them.
//!
//! [`table`] turns any format into rows of text and finds the columns in them, and [`values`] turns one cell into a
//! value. What the figures mean is left to the caller, who reports faults as [`error`]s and remarks as [`notes`].

pub mod error;
pub mod notes;
mod problem;
pub mod table;
pub mod values;
pub mod wording;

pub use crate::problem::Problem as TableProblem;
