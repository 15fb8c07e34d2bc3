//! One value of a Parquet column, as the same table would have it as text.

use std::fmt::{Display, Write};

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Decimal256Type, Float32Type, Float64Type};
use arrow_array::{Array, downcast_integer_array, downcast_temporal_array};
use arrow_schema::{DataType, Field, TimeUnit};

use super::zone::Zone;
use crate::problem::Problem;
use crate::table::allowance::Allowance;

const NANOSECONDS_A_DAY: i128 = 86_400 * 1_000_000_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Its decimal mark is a point.
    Number,
    Text,
}

/// What stands in each cell of a column that text could not hold. It is harmless if the column is not used, and an error
/// that names the type if it is.
pub(super) fn stand_in(field: &Field) -> Option<String> {
    // An extension gives its values another meaning: pandas stores a period as a count.
    let extension =
        field.extension_type_name().filter(|name| !["arrow.uuid", "arrow.json", "arrow.bool8"].contains(name));
    match (extension, field.data_type()) {
        (Some(name), _) => Some(format!("<{name}>")),
        (_, DataType::List(item)) if item.data_type().is_nested() => Some("<List of lists or records>".to_owned()),
        (_, DataType::List(item)) => stand_in(item),
        (_, DataType::Map(..)) => Some("<Map>".to_owned()),
        (_, kind) => kind.is_nested().then(|| "<Struct>".to_owned()),
    }
}

/// Adds the value to `text`, which stays as it is for a null.
pub(super) fn write(
    column: &dyn Array,
    index: usize,
    zone: &Zone,
    text: &mut String,
    allowance: &mut Allowance,
) -> Result<Kind, Problem> {
    if column.is_null(index) || column.data_type().is_null() {
        return Ok(Kind::Text);
    }
    if let Some(lists) = column.as_list_opt::<i32>() {
        let (items, mut kind) = (lists.value(index), Kind::Text);
        for item in 0..items.len() {
            // A gap must not close up, or prices would slip against their dates.
            let separator = if item == 0 { "" } else { ";" };
            text.extend([separator, if items.is_null(item) { "<null>" } else { "" }]);
            kind = write(&items, item, zone, text, allowance)?;
        }
        return Ok(kind);
    }
    let mut add = |value: &dyn Display, kind: Kind| {
        let before = text.len();
        write!(text, "{value}").expect("a string takes any text");
        // It is copied to its row.
        allowance.take(2, (text.len() - before) as u64).map(|()| kind)
    };
    downcast_integer_array!(
        column => add(&column.value(index), Kind::Number),
        DataType::Float32 => add(&column.as_primitive::<Float32Type>().value(index), Kind::Number),
        DataType::Float64 => add(&column.as_primitive::<Float64Type>().value(index), Kind::Number),
        DataType::Decimal128(..) => add(&column.as_primitive::<Decimal128Type>().value_as_string(index), Kind::Number),
        DataType::Decimal256(..) => add(&column.as_primitive::<Decimal256Type>().value_as_string(index), Kind::Number),
        DataType::Boolean => add(&column.as_boolean().value(index), Kind::Text),
        DataType::Utf8View => add(&column.as_string_view().value(index), Kind::Text),
        DataType::BinaryView => add(&of_bytes(column.as_binary_view().value(index)), Kind::Text),
        DataType::FixedSizeBinary(_) => add(&of_bytes(column.as_fixed_size_binary().value(index)), Kind::Text),
        other => add(&of_time(column, index, zone).unwrap_or_else(|| format!("<{other}>")), Kind::Text),
    )
}

/// Bytes that are no text are written in hexadecimal, so that two ids stay two. Sixteen are a UUID.
fn of_bytes(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) if bytes.len() != 16 || !text.contains(char::is_control) => text.to_owned(),
        _ => {
            let dash = |index| if bytes.len() == 16 && [4, 6, 8, 10].contains(&index) { "-" } else { "" };
            bytes.iter().enumerate().map(|(index, byte)| format!("{}{byte:02x}", dash(index))).collect()
        }
    }
}

/// Writes out a date, a timestamp, or a duration of whole days.
fn of_time(column: &dyn Array, index: usize, zone: &Zone) -> Option<String> {
    let count = downcast_temporal_array!(
        column => i128::from(column.value(index)),
        DataType::Duration(_) => column.to_data().buffer::<i64>(0)[index].into(),
        _ => return None,
    );
    let nanoseconds = |unit: &TimeUnit| match unit {
        TimeUnit::Second => count * 1_000_000_000,
        TimeUnit::Millisecond => count * 1_000_000,
        TimeUnit::Microsecond => count * 1_000,
        TimeUnit::Nanosecond => count,
    };
    match column.data_type() {
        DataType::Date32 => Some(Zone::None.write(count * NANOSECONDS_A_DAY)),
        DataType::Date64 => Some(Zone::None.write(nanoseconds(&TimeUnit::Millisecond))),
        DataType::Timestamp(unit, utc) => {
            let zone = if utc.is_some() && matches!(zone, Zone::None) { &Zone::Unknown } else { zone };
            Some(zone.write(nanoseconds(unit)))
        }
        DataType::Duration(unit) if nanoseconds(unit) % NANOSECONDS_A_DAY == 0 => {
            Some(format!("{}D", nanoseconds(unit) / NANOSECONDS_A_DAY))
        }
        _ => None,
    }
}
