//! Parquet files. The column names become a header row, so that they are read like any other table.

use std::panic;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Decimal128Type, Float32Type, Float64Type, TimestampMicrosecondType, TimestampMillisecondType,
    TimestampNanosecondType, TimestampSecondType,
};
use arrow_array::{Array, downcast_integer_array};
use arrow_schema::{DataType, TimeUnit};
use bytes::Bytes;
use jiff::Timestamp;
use jiff::civil::Time;
use jiff::tz::Offset;
use parquet::arrow::arrow_reader::{ArrowReaderOptions, ParquetRecordBatchReaderBuilder};

use super::{Format, Row};
use crate::problem::Problem;

pub(super) fn is_parquet(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PAR1")
}

pub(super) fn read(bytes: Bytes) -> Result<(Vec<Row>, Format), Problem> {
    // The parquet crate panics on some kinds of damage, which is bad input like any other.
    panic::catch_unwind(|| decode(bytes)).unwrap_or_else(|_| Err(Problem::Damaged("it cannot be decoded".to_owned())))
}

fn decode(bytes: Bytes) -> Result<(Vec<Row>, Format), Problem> {
    fn damaged(error: impl ToString) -> Problem {
        Problem::Damaged(error.to_string())
    }
    // Without the writer's Arrow schema, dictionaries and views arrive as plain columns.
    let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
    let builder = ParquetRecordBatchReaderBuilder::try_new_with_options(bytes, options).map_err(damaged)?;

    let mut chunks = builder.metadata().row_groups().iter().flat_map(|group| group.columns());
    if chunks.any(|chunk| {
        chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset()) < 0 || chunk.compressed_size() < 0
    }) {
        return Err(damaged("a column lies outside it"));
    }

    let mut header = Row::new(0);
    builder.schema().fields().iter().for_each(|field| header.push_text(field.name()));
    let mut rows = vec![header];
    for batch in builder.build().map_err(damaged)? {
        let batch = batch.map_err(damaged)?;
        for index in 0..batch.num_rows() {
            let mut row = Row::new(rows.len());
            batch.columns().iter().for_each(|column| push(&mut row, column, index));
            rows.push(row);
        }
    }
    Ok((rows, Format::Parquet))
}

fn push(row: &mut Row, column: &dyn Array, index: usize) {
    const NANOSECONDS_A_DAY: i128 = 86_400 * 1_000_000_000;
    if column.is_null(index) {
        return row.push_text("");
    }
    downcast_integer_array!(
        column => row.push_number(&column.value(index).to_string()),
        DataType::Null => row.push_text(""),
        DataType::Utf8 => row.push_text(column.as_string::<i32>().value(index)),
        DataType::Binary => row.push_text(&String::from_utf8_lossy(column.as_binary::<i32>().value(index))),
        DataType::Boolean => row.push_text(&column.as_boolean().value(index).to_string()),
        DataType::Float32 => row.push_number(&column.as_primitive::<Float32Type>().value(index).to_string()),
        DataType::Float64 => row.push_number(&column.as_primitive::<Float64Type>().value(index).to_string()),
        DataType::Decimal128(..) => row.push_number(&column.as_primitive::<Decimal128Type>().value_as_string(index)),
        DataType::Date32 => {
            let days = column.as_primitive::<Date32Type>().value(index);
            row.push_text(&day_of(i128::from(days) * NANOSECONDS_A_DAY, false));
        }
        DataType::Timestamp(unit, zone) => row.push_text(&day_of(nanoseconds(column, index, *unit), zone.is_some())),
        // Harmless in a column that is not used, and an error that names the type in one that is.
        other => row.push_text(&format!("<{other}>")),
    )
}

fn nanoseconds(column: &dyn Array, index: usize, unit: TimeUnit) -> i128 {
    let (count, each) = match unit {
        TimeUnit::Second => (column.as_primitive::<TimestampSecondType>().value(index), 1_000_000_000),
        TimeUnit::Millisecond => (column.as_primitive::<TimestampMillisecondType>().value(index), 1_000_000),
        TimeUnit::Microsecond => (column.as_primitive::<TimestampMicrosecondType>().value(index), 1_000),
        TimeUnit::Nanosecond => (column.as_primitive::<TimestampNanosecondType>().value(index), 1),
    };
    i128::from(count) * each
}

fn day_of(nanoseconds: i128, is_zoned: bool) -> String {
    match Timestamp::from_nanosecond(nanoseconds).map(|instant| Offset::UTC.to_datetime(instant)) {
        // Midnight in Frankfurt is stored as the evening before, so an instant does not tell its day.
        Ok(moment) if is_zoned && moment.time() != Time::midnight() => {
            format!("<an instant with a time zone, {moment} UTC>")
        }
        Ok(moment) => moment.date().to_string(),
        Err(_) => "<a time out of range>".to_owned(),
    }
}
