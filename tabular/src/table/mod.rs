//! The one reader of tables. Whatever the format, a file becomes a [`Sheet`] of rows of trimmed text.

mod allowance;
mod cell;
mod column_key;
mod dates;
mod declared;
mod figures;
mod format;
mod header;
mod heading;
mod hints;
mod name;
mod parquet;
mod read;
mod row;
mod sheet;
mod text;
mod time_zone;
mod transpose;
mod unit_column;
mod workbook;

pub use self::cell::Cell;
pub use self::dates::DateReader;
pub use self::figures::{NumberReader, Quantity, read_rates};
pub use self::format::Format;
pub use self::header::Table;
pub use self::heading::Heading;
pub use self::hints::{Alias, Declared, Hints};
pub use self::name::Name;
pub use self::row::{Column, Row};
pub use self::sheet::{Applied, Sheet};
pub use self::text::{Decoded, decode};
