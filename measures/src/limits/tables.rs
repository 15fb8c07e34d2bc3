//! The table of limits.

use jiff::civil::Date;
use ratefan_report::format;
use ratefan_store::table;
use ratefan_store::tables::{Row, TableGroup};

use crate::hierarchy::{DV01, EXPLAIN, STRESS};

/// The measures that only limits have. The others are those of `node_totals`.
pub(crate) const VAR: &str = "var";
pub(crate) const ES: &str = "es";
pub(crate) const PFE: &str = "pfe";

table! {
    /// One row a [limit](morning.md#limits).
    "limits": LimitRow {
        /// For `pfe` it is a counterparty.
        node: String,
        measure: String,
        /// The risk, the exposure, the stress scenario, the curve or the file of volatilities. It is null for all of them.
        risk: Option<String>,
        /// Only `var` and `es` have one.
        confidence: Option<f64>,
        /// What counts against the limit: a loss, or a size. It is null for `explain` without a night before.
        value: Option<f64>,
        limit_value: f64,
        /// The value over the limit, so that 1 is full use.
        utilisation: Option<f64>,
        /// Whether the value is greater than the limit.
        breached: bool,
        /// For how many nights in a row it has been breached, with this one.
        nights: u32,
        /// The first of those.
        breached_since: Option<Date>,
    }
}

impl LimitRow {
    pub(crate) fn is_on_a_node(&self) -> bool {
        self.measure != PFE
    }

    /// What it limits. No two of a run have the same.
    pub(super) fn subject(&self) -> (&str, &str, Option<&str>, Option<u64>) {
        (&self.node, &self.measure, self.risk.as_deref(), self.confidence.map(f64::to_bits))
    }
}

/// Names a figure for people, such as "VaR (1d at 99%)".
pub(crate) fn figure_name(measure: &str, risk: &Option<String>, confidence: Option<f64>) -> String {
    let name = match measure {
        VAR => "VaR".to_owned(),
        ES | PFE | DV01 => measure.to_uppercase(),
        STRESS => "stress loss".to_owned(),
        EXPLAIN => "day's loss".to_owned(),
        other => other.to_owned(),
    };
    let level = confidence.map_or(String::new(), |own| format!(" at {}", format::level(own)));
    name + &risk.as_ref().map_or(String::new(), |risk| format!(" ({risk}{level})"))
}

pub(super) const TABLES: TableGroup = TableGroup { title: "Limits", introduction: "", tables: &[LimitRow::TABLE] };
