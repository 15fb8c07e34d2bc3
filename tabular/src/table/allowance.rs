//! How far a packed file may expand. Text needs no such guard, since its table grows with its size.

use super::Row;
use crate::problem::Problem;

/// No table of real figures packs to under a hundredth, unless it is small.
const BYTES_FOR_EACH_BYTE: u64 = 100;
const BYTES_OF_ANY_TABLE: u64 = 1 << 30;
const MOST_BYTES: u64 = 8 << 30;

/// Whatever reads the table then spends time and memory on each row. Rows that differ take some bits each in any file.
const ROWS_FOR_EACH_BYTE: u64 = 2;
const ROWS_OF_ANY_TABLE: u64 = 500_000;

const REMEDY: &str = "keep only the rows and columns that the run needs, or save it as CSV";

/// What a row takes apart from its cells, with the allocator's share.
const ROW_BYTES: u64 = size_of::<Row>() as u64 + 48;
/// What a cell takes apart from its text.
const CELL_BYTES: u64 = 2 * size_of::<usize>() as u64;

pub(super) struct Allowance {
    most: u64,
    used: u64,
    what: &'static str,
    most_rows: u64,
}

impl Allowance {
    /// The memory that the table in a file of this size may take.
    pub(super) fn of_table(file_bytes: usize) -> Self {
        Self::new(BYTES_OF_ANY_TABLE, file_bytes, "bytes in the table once it is unpacked")
    }

    /// The bytes that the parts of a workbook's archive may take. They take time to read even if they hold nothing.
    pub(super) fn of_archive(file_bytes: usize) -> Self {
        Self::new(BYTES_OF_ANY_TABLE / 16, file_bytes, "bytes in the workbook once it is unpacked")
    }

    fn new(least: u64, file_bytes: usize, what: &'static str) -> Self {
        let most = MOST_BYTES.min(least + BYTES_FOR_EACH_BYTE * file_bytes as u64);
        Self { most, used: 0, what, most_rows: ROWS_OF_ANY_TABLE + ROWS_FOR_EACH_BYTE * file_bytes as u64 }
    }

    /// Claims room for `count` things of so many bytes each, before they are made.
    pub(super) fn take(&mut self, count: u64, bytes: u64) -> Result<(), Problem> {
        self.used = self.used.saturating_add(count.saturating_mul(bytes));
        if self.used <= self.most {
            return Ok(());
        }
        Err(Problem::TooMany { what: self.what, most: self.most, remedy: REMEDY })
    }

    pub(super) fn check_rows(&self, rows: u64) -> Result<(), Problem> {
        if rows <= self.most_rows {
            return Ok(());
        }
        Err(Problem::TooMany { what: "rows in a packed file of this size", most: self.most_rows, remedy: REMEDY })
    }

    /// Claims room for rows and their cells, but not for their text.
    pub(super) fn take_rows(&mut self, rows: u64, columns: usize) -> Result<(), Problem> {
        self.take(rows, ROW_BYTES + CELL_BYTES * columns as u64)
    }
}
