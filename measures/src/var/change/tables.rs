//! The tables of changes in VaR.

use ratefan_store::table;
use ratefan_store::tables::{Row, TableGroup};

table! {
    /// One row a risk, node, confidence and cause. The three causes add up to the change since the night before.
    "var_explain": VarExplainRow {
        risk: String,
        /// A book, `ALL`, or any other node of a hierarchy.
        node: String,
        confidence: f64,
        /// `window`, `market` or `trades`.
        cause: String,
        change: f64,
    }
}

table! {
    /// One row a risk, confidence and trade that is new, gone or amended. The rows do not add up.
    "var_explain_trades": VarExplainTradeRow {
        risk: String,
        confidence: f64,
        trade_id: String,
        book: String,
        /// `new`, `ended`, `amended`, or `rejected` if it was set aside on either night.
        event: String,
        /// Tonight's VaR of `ALL`, less what that would be if this trade alone were as it was last night.
        change: f64,
    }
}

pub(super) const CAUSES: [&str; 3] = ["window", "market", "trades"];

pub(super) const TABLES: TableGroup = TableGroup {
    title: "Changes in VaR",
    introduction: "[The morning](morning.md#why-var-has-changed) defines the causes.",
    tables: &[VarExplainRow::TABLE, VarExplainTradeRow::TABLE],
};
