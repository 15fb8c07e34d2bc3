//! From the text of one cell to a value. Nothing here knows about files.

pub mod clock;
pub mod date;
pub mod number;
pub mod tenor;
mod text;
pub mod ticker;
mod time_unit;
pub mod unit;

pub use self::text::{closest, fold, is_error_value, is_missing, plain, says, spelling, words};
