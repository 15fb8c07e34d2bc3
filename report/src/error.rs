//! Why a run cannot be shown.

use ratefan_nights::NightError;
use ratefan_store::StoreError;
use ratefan_store::tables::TableError;

#[derive(Debug, thiserror::Error)]
pub enum ReportError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Night(#[from] NightError),
    #[error("cannot read {path}: {cause}")]
    Table { path: String, cause: TableError },
    #[error("cannot draw a chart: {0}")]
    Chart(#[from] plotters::drawing::DrawingAreaErrorKind<std::io::Error>),
    #[error("cannot lay out the report: {0}")]
    Template(#[from] minijinja::Error),
}
