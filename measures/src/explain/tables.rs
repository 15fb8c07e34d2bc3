//! The tables of P&L explain.

use ratefan_store::table;
use ratefan_store::tables::{Row, TableGroup};

table! {
    /// Each trade's P&L by cause. A cause of nothing has no row, but for `remainder`.
    "explain": ExplainRow {
        trade_id: String,
        /// The one that held the trade then. A trade that has moved has rows in both books, and a `transfer` in each.
        book: String,
        cause: String,
        pnl: f64,
    }
}

table! {
    /// The P&L of each book and of `ALL` by cause.
    "book_explain": BookExplainRow {
        book: String,
        cause: String,
        pnl: f64,
    }
}

pub(super) const TABLES: TableGroup = TableGroup {
    title: "P&L explain",
    introduction: "[Its page](sensitivities.md) defines the causes.",
    tables: &[ExplainRow::TABLE, BookExplainRow::TABLE],
};
