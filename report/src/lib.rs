//! Reads a run back from its stored tables, and draws the HTML report from them alone.
//!
//! [`Results`] also sets its figures out as [`Table`]s of text, which the report and the terminal both show.

mod chart;
pub mod format;
mod nights;
mod page;
mod results;
mod stored;
mod table;
#[cfg(test)]
mod tests;
mod topics;

use ratefan_store::StoreError;
use ratefan_store::tables::TableError;

pub use page::draw;
pub use results::Results;
pub use stored::{complete_runs, latest_run, table_files};
pub use table::{Align, Cell, Column, Table};
pub use topics::Risk;

#[derive(Debug, thiserror::Error)]
pub enum ReportError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("cannot read {path}: {cause}")]
    Table { path: String, cause: TableError },
    #[error("cannot draw a chart: {0}")]
    Chart(#[from] plotters::drawing::DrawingAreaErrorKind<std::io::Error>),
    #[error("cannot lay out the report: {0}")]
    Template(#[from] minijinja::Error),
}
