//! The tables of the daily backtest.

use jiff::civil::Date;
use ratefan_store::table;
use ratefan_store::tables::{Row, TableGroup};

table! {
    /// One row for each one-day VaR that the night before stored. The P&L runs up to `as_of`.
    "daily_backtest": DailyBacktestRow {
        /// The date of the night before.
        var_date: Date,
        risk: String,
        /// A book, `ALL`, or any other node of a hierarchy, as it stood that night.
        node: String,
        confidence: f64,
        var: f64,
        /// That of that night's positions, with their cash. It is null if nights were missed, or if they cannot be valued.
        hypothetical_pnl: Option<f64>,
        /// From `actual_pnl`. It is null without that, or if the node holds only a part of some book.
        actual_pnl: Option<f64>,
        /// Whether either loss is greater than `var`, or either P&L should be there and is not.
        exception: bool,
    }
}

table! {
    /// Basel's traffic light over the latest 250 days, for each risk, node and confidence.
    "daily_lights": DailyLightRow {
        risk: String,
        node: String,
        confidence: f64,
        /// It is under 250 until the store has as many nights.
        days: u64,
        hypothetical_exceptions: u64,
        actual_exceptions: u64,
        /// The larger of the two.
        exceptions: u64,
        /// `green`, `yellow` or `red`.
        verdict: String,
        /// A letter for each day, with the latest last: `h` for a hypothetical exception, `a` for an actual one, `b` for
        /// both, `m` for a day that was missed, and `.` for none.
        record: String,
    }
}

pub(super) const TABLES: TableGroup = TableGroup {
    title: "The daily backtest",
    introduction: "[The morning](morning.md#the-daily-backtest) defines the two kinds of P&L.",
    tables: &[DailyBacktestRow::TABLE, DailyLightRow::TABLE],
};
