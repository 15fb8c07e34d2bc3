//! Result tables: how one is declared, and its Parquet form.
//!
//! Every file has the columns `run_id` and `as_of` before its row's own, and holds only types that BI tools read.

mod by_book;
pub mod cell;
mod chunk;
pub mod declaration;
pub mod error;
mod file;
mod footer;
mod night_rows;
mod rows;
mod run_rows;
#[cfg(test)]
mod tests;

pub use by_book::{decode_books, encode_by_book};
pub use declaration::{Row, Table, TableGroup};
pub use error::{FORMAT_VERSION, Fault, TableError};
pub use file::{BATCH_ROWS, Writer};
pub use night_rows::{
    ControlRow, InputFileRow, NIGHT_TABLES, PreviousNightRow, PromotionRow, RejectedTradeRow, SideRunRow,
};
pub use rows::{block_file, decode, decode_where, encode, table_file};
pub use run_rows::{ALL, CurrencyRow, RUN_TABLES, RunRow, WarningRow};
