//! The table of gross values.

use ratefan_store::table;
use ratefan_store::tables::{Row, TableGroup};

table! {
    /// One row a book.
    "gross_values": GrossValueRow {
        book: String,
        /// The sum of the sizes of its trades' closed-form values.
        gross_value: f64,
    }
}

pub(super) const TABLES: TableGroup =
    TableGroup { title: "Gross values", introduction: "", tables: &[GrossValueRow::TABLE] };
