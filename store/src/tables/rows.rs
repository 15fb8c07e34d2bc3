//! Rows into a Parquet file, and back.

use std::ops::RangeInclusive;

use arrow_array::Int64Array;
use bytes::Bytes;
use parquet::file::statistics::Statistics;

use super::cell;
use super::declaration::Row;
use super::error::{Fault, TableError};
use super::file::{BATCH_ROWS, Reader, Writer};
use crate::run_key::RunKey;
use crate::store::OutputFile;

/// The Parquet file of these rows. The same rows give the same bytes. NaN and infinity are refused.
pub fn encode<R: Row>(run: &RunKey, rows: &[R]) -> Result<Bytes, TableError> {
    let mut writer = Writer::<R>::new(run)?;
    for rows in rows.chunks(BATCH_ROWS) {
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

/// The rows whose integer `column` holds one of the `wanted` values. Parts of the file that have none are not decoded.
pub fn decode_where<R: Row>(bytes: Bytes, column: &'static str, wanted: &[u64]) -> Result<Vec<R>, TableError> {
    let find = || {
        let reader = Reader::open(bytes)?;
        let may_hold = |&group: &usize| {
            group_range(&reader, group, column).is_none_or(|range| wanted.iter().any(|value| range.contains(value)))
        };
        let groups = (0..reader.metadata.metadata().num_row_groups()).filter(may_hold).collect();
        let (is_wanted, mut rows) = (|&value: &i64| wanted.contains(&(value as u64)), Vec::new());
        for batch in reader.builder().with_row_groups(groups).build()? {
            let batch = batch?;
            let values = cell::array::<Int64Array>(&batch, column)?.values();
            if values.iter().any(is_wanted) {
                let decoded = R::from_batch(&batch)?.into_iter().zip(values);
                rows.extend(decoded.filter(|(_, value)| is_wanted(value)).map(|(row, _)| row));
            }
        }
        Ok(rows)
    };
    find().map_err(Fault::of::<R>)
}

/// The span of a column's values in a row group, by its statistics.
fn group_range(reader: &Reader, group: usize, column: &str) -> Option<RangeInclusive<u64>> {
    let column = reader.metadata.schema().index_of(column).ok()?;
    let Statistics::Int64(span) = reader.metadata.metadata().row_groups().get(group)?.column(column).statistics()?
    else {
        return None;
    };
    let (first, last) = (u64::try_from(*span.min_opt()?).ok()?, u64::try_from(*span.max_opt()?).ok()?);
    (first <= last).then_some(first..=last)
}
