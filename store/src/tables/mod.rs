//! The result tables: a plain struct for each table's row, and its Parquet form.
//!
//! Every file has the columns `run_id` and `as_of` before its row's own, and holds only types that BI tools read.

mod cell;
mod chunk;
mod exposure_rows;
mod file;
mod footer;
mod grids;
mod morning_rows;
mod rows;
mod study_rows;
#[cfg(test)]
mod tests;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::Field;
use bytes::Bytes;

use crate::{OutputFile, RunKey};
pub use exposure_rows::*;
use file::{Reader, Writer};
pub use grids::{BacktestPnl, ScenarioCurves, encode_backtest_pnl, encode_pnl};
pub use morning_rows::*;
pub use rows::*;
pub use study_rows::*;

/// Goes up when a column changes its meaning. A released table keeps exactly its columns, and a new table leaves it as it is.
pub const FORMAT_VERSION: u32 = 1;

/// Of every table, in order.
pub const NAMES: &[&str] = &[
    "arbitrage",
    "backtest_days",
    "backtest_lights",
    "backtest_pnl",
    "backtest_skipped",
    "backtest_tests",
    "book_explain",
    "book_prices",
    "book_sensitivities",
    "book_stress",
    "calibration",
    "calibration_by_index",
    "cashflows",
    "contributions",
    "currencies",
    "curve_quotes",
    "curves",
    "cva_shares",
    "diagnostics",
    "explain",
    "exposure",
    "exposure_errors",
    "exposure_summary",
    "fan",
    "forwards",
    "forwards_by_index",
    "hedges",
    "histogram",
    "parameters",
    "pnl",
    "price_bounds",
    "price_sums",
    "prices",
    "proxy_errors",
    "runs",
    "scenarios",
    "sensitivities",
    "sensitivity_totals",
    "simulated_rates",
    "smiles",
    "stated_values",
    "stress",
    "trades",
    "var",
    "var_breakdown",
    "var_intervals",
    "warnings",
    "worst_scenarios",
    "worst_windows",
];

/// The book that stands for the whole portfolio.
pub const ALL: &str = ratefan_quant::run::RunSpec::ALL;

#[derive(Debug, thiserror::Error)]
#[error("table `{table}`: {fault}")]
pub struct TableError {
    pub table: &'static str,
    pub fault: Fault,
}

/// What is wrong with a table's values or its file.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("column `{column}` cannot hold {value}, so the table is not written")]
    Unfit { column: &'static str, value: String },
    #[error("the file is of format {found} and this ratefan reads up to format {FORMAT_VERSION}: install a later one")]
    LaterFormat { found: u32 },
    #[error("the file has no format version, so ratefan did not write it")]
    Foreign,
    #[error("column `{column}` is missing or is not what ratefan writes there")]
    Column { column: &'static str },
    #[error(transparent)]
    Parquet(#[from] parquet::errors::ParquetError),
    #[error(transparent)]
    Arrow(#[from] arrow_schema::ArrowError),
}

impl Fault {
    fn of<R: Row>(self) -> TableError {
        TableError { table: R::TABLE, fault: self }
    }
}

/// A row of one table. `table!` in `rows.rs` implements it.
pub trait Row: Sized {
    /// The name of the table and of its folder.
    const TABLE: &'static str;

    #[doc(hidden)]
    fn fields() -> Vec<Field>;
    #[doc(hidden)]
    fn to_columns(rows: &[Self]) -> Result<Vec<ArrayRef>, Fault>;
    #[doc(hidden)]
    fn from_batch(batch: &RecordBatch) -> Result<Vec<Self>, Fault>;
}

/// The Parquet file of these rows. The same rows give the same bytes. NaN and infinity are refused.
pub fn encode<R: Row>(run: &RunKey, rows: &[R]) -> Result<Bytes, TableError> {
    let mut writer = Writer::<R>::new(run)?;
    for rows in rows.chunks(file::BATCH_ROWS) {
        writer.write(|| R::to_columns(rows))?;
    }
    writer.finish()
}

pub fn decode<R: Row>(bytes: Bytes) -> Result<Vec<R>, TableError> {
    let read = || {
        let mut rows = Vec::new();
        for batch in Reader::open(bytes)?.builder().build()? {
            rows.append(&mut R::from_batch(&batch?)?);
        }
        Ok(rows)
    };
    read().map_err(Fault::of::<R>)
}

/// The file of a table that is written once a run.
pub fn table_file<R: Row>(run: &RunKey, rows: &[R]) -> Result<OutputFile, TableError> {
    Ok(OutputFile { path: run.table_path(R::TABLE), bytes: encode(run, rows)? })
}

/// One block's part of a table.
pub fn block_file<R: Row>(run: &RunKey, block: u32, rows: &[R]) -> Result<OutputFile, TableError> {
    Ok(OutputFile { path: run.block_path(R::TABLE, block), bytes: encode(run, rows)? })
}
