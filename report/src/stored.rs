//! Finds a run's tables in a store.

use futures_util::{StreamExt, TryStreamExt, stream};
use ratefan_store::tables::{self, CurrencyRow, Row, Table, TableError};
use ratefan_store::{RunKey, Store, StoreError};

use crate::ReportError;

/// How many block files are fetched side by side.
const FILES_AT_ONCE: usize = 4;

/// The paths of one run's files of a table, in block order.
pub async fn table_files(store: &Store, run: &RunKey, table: Table) -> Result<Vec<String>, ReportError> {
    let whole = run.table_path(table);
    let mut paths = store.list(whole.rsplit_once('/').unwrap_or_default().0).await?;
    paths.retain(|path| path.starts_with(whole.trim_end_matches(".parquet")) && path.ends_with(".parquet"));
    Ok(paths)
}

/// One run's tables.
#[derive(Clone, Copy)]
pub struct Stored<'a> {
    pub store: &'a Store,
    pub run: &'a RunKey,
}

impl Stored<'_> {
    /// A table that is written once a run. One that the run had no use for, or that its release lacked, is empty.
    pub async fn table<R: Row>(self) -> Result<Vec<R>, ReportError> {
        let path = self.run.table_path(R::TABLE);
        match self.store.get(&path).await {
            Err(StoreError::Missing { .. }) => Ok(Vec::new()),
            bytes => tables::decode(bytes?).map_err(|cause| self.blame(&path, cause)),
        }
    }

    /// The `wanted` rows of a table that blocks write, in block order.
    pub async fn blocks<R: Row>(self, wanted: impl Fn(&R) -> bool) -> Result<Vec<R>, ReportError> {
        self.gather(|bytes| Ok(tables::decode(bytes)?.into_iter().filter(&wanted).collect())).await
    }

    /// Reads the rows of such a table whose integer `column` has one of the `wanted` values, and decodes few others.
    pub async fn blocks_where<R: Row>(self, column: &'static str, wanted: &[u64]) -> Result<Vec<R>, ReportError> {
        self.gather(|bytes| tables::decode_where(bytes, column, wanted)).await
    }

    /// Gives the currency of all amounts, unless the run's one currency has no name.
    pub async fn currency(self) -> Result<Option<String>, ReportError> {
        Ok(self.table::<CurrencyRow>().await?.into_iter().find(|row| row.is_reporting).map(|row| row.currency))
    }

    async fn gather<R: Row>(
        self,
        read: impl Fn(bytes::Bytes) -> Result<Vec<R>, TableError>,
    ) -> Result<Vec<R>, ReportError> {
        let paths = table_files(self.store, self.run, R::TABLE).await?;
        let rows = async |path: &String| read(self.store.get(path).await?).map_err(|cause| self.blame(path, cause));
        stream::iter(&paths).map(rows).buffered(FILES_AT_ONCE).try_concat().await
    }

    fn blame(self, path: &str, cause: TableError) -> ReportError {
        ReportError::Table { path: self.store.locate(path), cause }
    }
}
