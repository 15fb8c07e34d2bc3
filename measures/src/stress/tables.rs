//! The tables of stress tests.

use std::sync::Arc;

use ratefan_store::table;
use ratefan_store::tables::{Row, TableGroup};

table! {
    /// Each trade's P&L in each scenario.
    "stress": StressRow {
        scenario: Arc<str>,
        trade_id: Arc<str>,
        book: Arc<str>,
        pnl: f64,
        /// Whether the move leaves its model without meaning.
        beyond_model: bool,
    }
}

table! {
    /// The P&L of each book and of `ALL` in each scenario.
    "book_stress": BookStressRow {
        scenario: String,
        book: String,
        pnl: f64,
        trades_beyond_model: u64,
    }
}

pub(super) const TABLES: TableGroup =
    TableGroup { title: "Stress tests", introduction: "", tables: &[StressRow::TABLE, BookStressRow::TABLE] };
