//! The tables of sensitivities.

use std::sync::Arc;

use ratefan_store::table;
use ratefan_store::tables::{Row, TableGroup};

table! {
    /// Each trade's sensitivities, where they are not zero.
    "sensitivities": SensitivityRow {
        trade_id: Arc<str>,
        book: Arc<str>,
        /// `delta`, `zero_delta`, `spread_delta`, `vega`, `gamma`, `fx` or `theta`.
        measure: Arc<str>,
        /// A curve, bonds' spreads over one, a file of volatilities, a currency, or `time`.
        factor: Arc<str>,
        /// The quote's kind.
        instrument: Option<Arc<str>>,
        /// The expiry of a volatility.
        expiry_years: Option<f64>,
        /// The tenor of a quote or a pillar.
        tenor_years: Option<f64>,
        /// Only a volatility that is quoted by strike has one.
        strike: Option<f64>,
        /// Only a volatility that is quoted by its distance from the money has one.
        offset_bp: Option<f64>,
        value: f64,
        /// Zero for a closed form.
        std_error: f64,
    }
}

table! {
    /// The sensitivities of each book and of `ALL`.
    "book_sensitivities": BookSensitivityRow {
        book: String,
        /// `delta`, `zero_delta`, `spread_delta`, `vega`, `gamma`, `fx` or `theta`.
        measure: String,
        /// A curve, bonds' spreads over one, a file of volatilities, a currency, or `time`.
        factor: String,
        /// The quote's kind.
        instrument: Option<String>,
        /// The expiry of a volatility.
        expiry_years: Option<f64>,
        /// The tenor of a quote or a pillar.
        tenor_years: Option<f64>,
        /// Only a volatility that is quoted by strike has one.
        strike: Option<f64>,
        /// Only a volatility that is quoted by its distance from the money has one.
        offset_bp: Option<f64>,
        value: f64,
        /// Zero for a closed form.
        std_error: f64,
    }
}

table! {
    /// Each book's sensitivities, summed over the quotes of each factor.
    "sensitivity_totals": SensitivityTotalRow {
        book: String,
        /// As above, but deltas to spreads between two curves are `basis`.
        measure: String,
        factor: String,
        value: f64,
        std_error: f64,
    }
}

impl From<BookSensitivityRow> for SensitivityRow {
    /// The caller fills in the trade.
    fn from(row: BookSensitivityRow) -> SensitivityRow {
        let BookSensitivityRow { expiry_years, tenor_years, strike, offset_bp, value, std_error, .. } = row;
        SensitivityRow {
            trade_id: Arc::default(),
            book: row.book.into(),
            measure: row.measure.into(),
            factor: row.factor.into(),
            instrument: row.instrument.map(Arc::from),
            expiry_years,
            tenor_years,
            strike,
            offset_bp,
            value,
            std_error,
        }
    }
}

pub(super) const TABLES: TableGroup = TableGroup {
    title: "Sensitivities",
    introduction: "[Their page](sensitivities.md) defines the measures.",
    tables: &[SensitivityRow::TABLE, BookSensitivityRow::TABLE, SensitivityTotalRow::TABLE],
};
