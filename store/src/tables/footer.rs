//! A file's footer, in the form that old readers know.
//!
//! The parquet crate marks doubles as ordered by IEEE 754's total order, and has no option for the older order of their
//! type. Polars up to 1.42 cannot open such a file, and other readers drop its statistics. The two orders differ only in
//! NaN, which no table holds, and in the sign of zero.

use bytes::Bytes;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaDataWriter};
use parquet::file::statistics::{Statistics, ValueStatistics};
use parquet::file::writer::SerializedFileWriter;

/// The footer's length, and `PAR1`.
const TAIL_BYTES: usize = 8;
/// A column's order in Thrift's compact encoding: a union, whose field is an empty struct.
const TYPE_ORDER: [u8; 3] = [0x1c, 0, 0];
const TOTAL_ORDER: [u8; 3] = [0x2c, 0, 0];

pub(super) fn close(mut file: SerializedFileWriter<Vec<u8>>) -> Result<Bytes> {
    let mut metadata = file.finish()?.into_builder();
    let mut groups = metadata.take_row_groups();
    for column in groups.iter_mut().flat_map(|group| group.columns_mut()) {
        widen_zeros(column)?;
    }
    let metadata = metadata.set_row_groups(groups).build();

    let mut bytes = std::mem::take(file.inner_mut());
    let tail = bytes.len() - TAIL_BYTES;
    let footer = u32::from_le_bytes(std::array::from_fn(|place| bytes[tail + place]));
    bytes.truncate(tail - footer as usize);
    ParquetMetaDataWriter::new(&mut bytes, &metadata).finish()?;

    // The columns' orders are the footer's last field, and one more byte ends it.
    let end = bytes.len() - TAIL_BYTES - 1;
    let start = end - TYPE_ORDER.len() * metadata.file_metadata().schema_descr().num_columns();
    for order in bytes[start..end].as_chunks_mut().0 {
        if ![TYPE_ORDER, TOTAL_ORDER].contains(order) {
            return Err(ParquetError::General("the footer does not end with the columns' orders".into()));
        }
        *order = TYPE_ORDER;
    }
    Ok(bytes.into())
}

/// The older order takes both zeros as equal, and so asks for −0 as a minimum and +0 as a maximum.
fn widen_zeros(column: &mut ColumnChunkMetaData) -> Result<()> {
    let Some(Statistics::Double(own)) = column.statistics() else { return Ok(()) };
    let bound = |value: Option<&f64>, zero: f64| value.map(|&value| if value == 0.0 { zero } else { value });
    let (min, max) = (bound(own.min_opt(), -0.0), bound(own.max_opt(), 0.0));
    let widened = ValueStatistics::new(min, max, None, own.null_count_opt(), false)
        .with_nan_count(own.nan_count_opt())
        .with_backwards_compatible_min_max(true);
    *column = column.clone().into_builder().set_statistics(Statistics::Double(widened)).build()?;
    Ok(())
}
