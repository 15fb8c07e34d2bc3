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
use jiff::tz::{Offset, TimeZone};
use parquet::arrow::arrow_reader::{ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use parquet::arrow::parquet_to_arrow_schema;
use parquet::basic::Type as PhysicalType;
use parquet::file::metadata::FileMetaData;

use super::{Format, Row};
use crate::problem::Problem;
use crate::values::clock;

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

    let zones = Zone::of_columns(builder.metadata().file_metadata());
    let mut header = Row::new(0);
    builder.schema().fields().iter().for_each(|field| header.push_text(field.name()));
    let mut rows = vec![header];
    for batch in builder.build().map_err(damaged)? {
        let batch = batch.map_err(damaged)?;
        for index in 0..batch.num_rows() {
            let mut row = Row::new(rows.len());
            batch.columns().iter().zip(&zones).for_each(|(column, zone)| push(&mut row, column, zone, index));
            rows.push(row);
        }
    }
    Ok((rows, Format::Parquet))
}

fn push(row: &mut Row, column: &dyn Array, zone: &Zone, index: usize) {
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
            row.push_text(&Zone::None.write(i128::from(days) * NANOSECONDS_A_DAY));
        }
        DataType::Timestamp(unit, utc) => {
            let zone = if utc.is_some() && matches!(zone, Zone::None) { &Zone::Unknown } else { zone };
            row.push_text(&zone.write(nanoseconds(column, index, *unit)));
        }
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

/// What a file says of the time zone of a column's timestamps.
enum Zone {
    /// They are readings of a wall clock.
    None,
    /// They are instants, counted in UTC.
    Unknown,
    /// The column's own zone, which pandas, Polars and Arrow record.
    Own(TimeZone),
    /// The zone in which Spark ran. It is the column's if it makes the instant a midnight.
    Writer(TimeZone),
}

impl Zone {
    fn of_columns(file: &FileMetaData) -> Vec<Self> {
        let is_utc = |name: &str| matches!(name.trim_start_matches("Etc/"), "UTC" | "GMT" | "+00:00");
        let local = |name: &str| clock::time_zone(name).filter(|_| !is_utc(name));
        let mut metadata = file.key_value_metadata().into_iter().flatten();
        let spark = metadata.find(|entry| entry.key == "org.apache.spark.timeZone");
        let writer = spark.and_then(|entry| local(entry.value.as_deref()?));
        let arrow = parquet_to_arrow_schema(file.schema_descr(), file.key_value_metadata()).ok();
        let columns = file.schema().get_fields().iter().enumerate().map(|(index, column)| {
            let named =
                match arrow.as_ref().and_then(|schema| schema.fields().get(index)).map(|field| field.data_type()) {
                    Some(DataType::Timestamp(_, name)) => name.as_deref(),
                    _ => None,
                };
            // INT96 has no mark for it, but Spark and Hive store instants there.
            let is_instant =
                named.is_some() || (column.is_primitive() && column.get_physical_type() == PhysicalType::INT96);
            match named.and_then(local) {
                Some(own) => Self::Own(own),
                None if is_instant => writer.clone().map_or(Self::Unknown, Self::Writer),
                None => Self::None,
            }
        });
        columns.collect()
    }

    /// The day, or else the time as well, for the reader of dates to settle.
    fn write(&self, nanoseconds: i128) -> String {
        let Ok(instant) = Timestamp::from_nanosecond(nanoseconds) else { return "<a time out of range>".to_owned() };
        let moment = Offset::UTC.to_datetime(instant);
        match self {
            Self::Own(zone) => zone.to_datetime(instant).date().to_string(),
            Self::Writer(zone) if zone.to_datetime(instant).time() == Time::midnight() => {
                zone.to_datetime(instant).date().to_string()
            }
            Self::None if moment.time() == Time::midnight() => moment.date().to_string(),
            Self::None => moment.to_string(),
            Self::Unknown | Self::Writer(_) => format!("{moment}Z"),
        }
    }
}
