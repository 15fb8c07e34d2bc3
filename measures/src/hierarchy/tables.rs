//! The tables of attributes and hierarchies.

use std::sync::Arc;

use ratefan_store::table;
use ratefan_store::tables::{Row, TableGroup};

table! {
    /// One row a trade and attribute, unless that is blank.
    "trade_attributes": TradeAttributeRow {
        trade_id: String,
        attribute: Arc<str>,
        value: Arc<str>,
    }
}

table! {
    /// One row a node of each hierarchy. Parents stand before their children.
    "nodes": NodeRow {
        hierarchy: String,
        node: String,
        /// It is null for `ALL`, and for a book that shares a node with a part of some book.
        parent: Option<String>,
        /// The attribute that names the node, or `book`. It is null for `ALL`.
        level: Option<String>,
        trades: u64,
    }
}

table! {
    /// One row a node, risk and confidence. The contributions of a node's children add up to its own VaR and ES.
    "node_var": NodeVarRow {
        hierarchy: String,
        node: String,
        risk: String,
        horizon: String,
        confidence: f64,
        /// That of the node's trades alone, in the risk's scenarios.
        var: f64,
        /// The ES of the same.
        es: f64,
        /// As in `nodes`.
        parent: Option<String>,
        /// The node's loss in the scenario of its parent's VaR. It is null without a parent or a `[hierarchy]`.
        var_contribution: Option<f64>,
        /// Its mean loss in its parent's tail; negative for a hedge.
        es_contribution: Option<f64>,
    }
}

table! {
    /// The figures that add up, by node. A DV01 or a vega of zero has no row.
    "node_totals": NodeTotalRow {
        hierarchy: String,
        node: String,
        /// `value`, `dv01`, `vega`, `stress`, `explain`, or `holding` for the part of `explain` that does not come from dealing.
        measure: String,
        /// The curve, the file of volatilities, the scenario or the cause. It is null for `value`.
        name: Option<String>,
        /// For the last three measures it is a P&L.
        value: f64,
    }
}

table! {
    /// One row a scenario and node that `pnl` does not have, unless `pnl_by_book` is false.
    "node_pnl": NodePnlRow {
        risk: String,
        scenario: u64,
        node: String,
        /// As in `pnl`.
        pnl: f64,
    }
}

pub(super) const TABLES: TableGroup = TableGroup {
    title: "Hierarchies",
    introduction: "`ALL` and each book are nodes of every [hierarchy](morning.md#hierarchies), and a run without any has one \
                   named `book`. So a sum must choose one hierarchy, and one level of it.",
    tables: &[TradeAttributeRow::TABLE, NodeRow::TABLE, NodeVarRow::TABLE, NodeTotalRow::TABLE, NodePnlRow::TABLE],
};
