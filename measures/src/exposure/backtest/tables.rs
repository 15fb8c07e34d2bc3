//! The tables of the backtest of exposure.

use jiff::civil::Date;
use ratefan_store::table;
use ratefan_store::tables::{Row, TableGroup};

table! {
    /// Each past forecast at each horizon that the history reaches, as long as the counterparty's trades last.
    "exposure_backtest": ExposureBacktestRow {
        name: String,
        counterparty: String,
        forecast_date: Date,
        horizon: String,
        outcome_date: Date,
        ee: f64,
        pfe: f64,
        /// What the counterparty owed on `outcome_date`, after collateral.
        exposure: f64,
        /// Whether that is more than `pfe`.
        exception: bool,
    }
}

table! {
    /// How often each counterparty's PFE was passed, by horizon.
    "exposure_backtest_tests": ExposureTestRow {
        name: String,
        counterparty: String,
        horizon: String,
        /// The level of the PFE.
        confidence: f64,
        dates: u64,
        /// The most of those whose horizons do not overlap.
        separate_dates: u64,
        exceptions: u64,
        expected: f64,
        /// The chance of so many exceptions or more if the model is right, with the overlap allowed for.
        p_value: f64,
        /// `reject` if that is under 5%, and else `pass`. It is `inconclusive` if no count could be rejected.
        verdict: String,
    }
}

pub(super) const TABLES: TableGroup = TableGroup {
    title: "The backtest of exposure",
    introduction: "[Counterparty exposure](exposure.md#the-backtest) describes it.",
    tables: &[ExposureBacktestRow::TABLE, ExposureTestRow::TABLE],
};
