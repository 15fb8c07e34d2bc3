//! What can be wrong with a table, and the version of the format that this release reads and writes.

/// It goes up when a column changes its meaning. A released table keeps exactly its columns, and a new table leaves the
/// version as it is.
pub const FORMAT_VERSION: u32 = 1;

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
