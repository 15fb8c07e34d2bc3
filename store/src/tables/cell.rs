//! The types that a column may have, and the Arrow type of each.

use std::fmt::Display;
use std::iter::repeat_n;
use std::sync::Arc;

use arrow_array::{
    Array, BooleanArray, Date32Array, Float64Array, Int32Array, Int64Array, StringArray, TimestampMicrosecondArray,
};
pub use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, TimeUnit};
use jiff::civil::{Date, date};
use jiff::{SignedDuration, Timestamp};

use super::error::Fault;

const EPOCH: Date = date(1970, 1, 1);
const HOURS_A_DAY: i64 = 24;

/// A value that is present. Conversions give `None` for what the other side cannot hold.
pub trait Value: Display + Sized {
    const TYPE: &'static DataType;
    type Array: Array + for<'a> FromIterator<Option<Self::Stored<'a>>> + 'static;
    type Stored<'a>
    where
        Self: 'a;

    fn store(&self) -> Option<Self::Stored<'_>>;
    fn load(array: &Self::Array, row: usize) -> Option<Self>;
}

macro_rules! value {
    ($type:ty: $data_type:expr, $array:ty, $stored:ty, $store:expr, $load:expr) => {
        impl Value for $type {
            const TYPE: &'static DataType = &$data_type;
            type Array = $array;
            type Stored<'a> = $stored;

            fn store(&self) -> Option<$stored> {
                $store(*self)
            }

            fn load(array: &$array, row: usize) -> Option<Self> {
                $load(array.value(row))
            }
        }
    };
}

value!(bool: DataType::Boolean, BooleanArray, bool, Some, Some);
value!(f64: DataType::Float64, Float64Array, f64, finite, finite);
// BI tools refuse unsigned integers, so counts are stored signed.
value!(u32: DataType::Int32, Int32Array, i32, |n| i32::try_from(n).ok(), |n| u32::try_from(n).ok());
value!(u64: DataType::Int64, Int64Array, i64, |n| i64::try_from(n).ok(), |n| u64::try_from(n).ok());
value!(i64: DataType::Int64, Int64Array, i64, Some, Some);
value!(Date: DataType::Date32, Date32Array, i32, |date| Some(days_since_epoch(date)), date_after_epoch);
// UTC without a zone, which every tool reads without a time-zone database.
value!(Timestamp: DataType::Timestamp(TimeUnit::Microsecond, None), TimestampMicrosecondArray, i64,
    |time: Timestamp| Some(time.as_microsecond()), |micros| Timestamp::from_microsecond(micros).ok());

macro_rules! text {
    ($type:ty) => {
        impl Value for $type {
            const TYPE: &'static DataType = &DataType::Utf8;
            type Array = StringArray;
            type Stored<'a> = &'a str;

            fn store(&self) -> Option<&str> {
                Some(self)
            }

            fn load(array: &StringArray, row: usize) -> Option<Self> {
                Some(array.value(row).into())
            }
        }
    };
}

text!(String);
// For the long tables, whose rows repeat a few names.
text!(Arc<str>);

fn finite(x: f64) -> Option<f64> {
    x.is_finite().then_some(x)
}

pub(super) fn days_since_epoch(date: Date) -> i32 {
    (date.duration_since(EPOCH).as_hours() / HOURS_A_DAY) as i32
}

fn date_after_epoch(days: i32) -> Option<Date> {
    EPOCH.checked_add(SignedDuration::from_hours(i64::from(days) * HOURS_A_DAY)).ok()
}

/// What a row's field may be: a value, or an optional one for a column that holds nulls.
pub trait Cell: Sized {
    type Value: Value;
    const NULLABLE: bool;

    fn value(&self) -> Option<&Self::Value>;
    fn from_value(value: Option<Self::Value>) -> Option<Self>;
}

impl<V: Value> Cell for V {
    type Value = V;
    const NULLABLE: bool = false;

    fn value(&self) -> Option<&V> {
        Some(self)
    }

    fn from_value(value: Option<V>) -> Option<V> {
        value
    }
}

impl<V: Value> Cell for Option<V> {
    type Value = V;
    const NULLABLE: bool = true;

    fn value(&self) -> Option<&V> {
        self.as_ref()
    }

    fn from_value(value: Option<V>) -> Option<Self> {
        Some(value)
    }
}

/// Makes a column of these cells.
pub fn store<'a, C: Cell + 'a>(column: &'static str, cells: impl Iterator<Item = &'a C>) -> Result<ArrayRef, Fault> {
    let store = |value: &'a C::Value| value.store().ok_or_else(|| Fault::Unfit { column, value: value.to_string() });
    let stored = cells.map(|cell| cell.value().map(store).transpose()).collect::<Result<Vec<_>, _>>()?;
    Ok(Arc::new(<C::Value as Value>::Array::from_iter(stored)))
}

pub(super) fn array<'a, A: 'static>(batch: &'a RecordBatch, column: &'static str) -> Result<&'a A, Fault> {
    batch.column_by_name(column).and_then(|array| array.as_any().downcast_ref()).ok_or(Fault::Column { column })
}

/// A function from a row's number in `batch` to its cell of `column`.
pub fn loader<C: Cell>(batch: &RecordBatch, column: &'static str) -> Result<impl Fn(usize) -> Result<C, Fault>, Fault> {
    let array = array::<<C::Value as Value>::Array>(batch, column)?;
    let load = move |row| C::from_value(if array.is_null(row) { None } else { Some(C::Value::load(array, row)?) });
    Ok(move |row| load(row).ok_or(Fault::Column { column }))
}

pub fn same_text(text: &str, rows: usize) -> ArrayRef {
    Arc::new(StringArray::from_iter_values(repeat_n(text, rows)))
}

pub fn same_date(date: Date, rows: usize) -> ArrayRef {
    Arc::new(Date32Array::from_value(days_since_epoch(date), rows))
}

pub(super) fn require_finite(column: &'static str, values: &[f64]) -> Result<(), Fault> {
    let unfit = values.iter().find(|value| !value.is_finite());
    unfit.map_or(Ok(()), |value| Err(Fault::Unfit { column, value: value.to_string() }))
}

/// Does the same as [`store`] for a slice of numbers, but faster.
pub fn doubles(column: &'static str, values: &[f64]) -> Result<ArrayRef, Fault> {
    require_finite(column, values)?;
    Ok(Arc::new(Float64Array::from(values.to_vec())))
}
