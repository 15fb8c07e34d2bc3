//! The day that a timestamp falls on.

use arrow_schema::{DataType, Schema};
use jiff::Timestamp;
use jiff::civil::Time;
use jiff::tz::{Offset, TimeZone};
use parquet::basic::Type as PhysicalType;
use parquet::file::metadata::FileMetaData;

use crate::values::clock;

/// What a file says of the time zone of a column's timestamps.
pub(super) enum Zone {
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
    pub(super) fn of_columns(file: &FileMetaData, schema: &Schema) -> Vec<Self> {
        let is_utc = |name: &str| matches!(name.trim_start_matches("Etc/"), "UTC" | "GMT" | "+00:00");
        let local = |name: &str| clock::time_zone(name).filter(|_| !is_utc(name));
        let mut metadata = file.key_value_metadata().into_iter().flatten();
        let spark = metadata.find(|entry| entry.key == "org.apache.spark.timeZone");
        let writer = spark.and_then(|entry| local(entry.value.as_deref()?));
        let columns = file.schema().get_fields().iter().enumerate().map(|(index, column)| {
            let named = schema.fields().get(index).and_then(|field| zone_name(field.data_type()));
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
    pub(super) fn write(&self, nanoseconds: i128) -> String {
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

fn zone_name(kind: &DataType) -> Option<&str> {
    match kind {
        DataType::Timestamp(_, name) => name.as_deref(),
        DataType::List(item) => zone_name(item.data_type()),
        _ => None,
    }
}
