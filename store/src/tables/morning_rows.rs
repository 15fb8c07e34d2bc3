//! The rows of sensitivities, stress tests, P&L explain and the check of stated values.

use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::Field;
use serde::Serialize;

use super::rows::{column_name, table};
use super::{Fault, Row, cell};

table! {
    "sensitivities": SensitivityRow {
        trade_id: Arc<str>,
        book: Arc<str>,
        measure: Arc<str>,
        factor: Arc<str>,
        instrument: Option<Arc<str>>,
        expiry_years: Option<f64>,
        tenor_years: Option<f64>,
        strike: Option<f64>,
        offset_bp: Option<f64>,
        value: f64,
        std_error: f64,
    }
}

table! {
    "book_sensitivities": BookSensitivityRow {
        book: String,
        measure: String,
        factor: String,
        instrument: Option<String>,
        expiry_years: Option<f64>,
        tenor_years: Option<f64>,
        strike: Option<f64>,
        offset_bp: Option<f64>,
        value: f64,
        std_error: f64,
    }
}

impl From<BookSensitivityRow> for SensitivityRow {
    /// Of no trade yet.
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

table! {
    /// Summed over the quotes of each factor.
    "sensitivity_totals": SensitivityTotalRow {
        book: String,
        measure: String,
        factor: String,
        value: f64,
        std_error: f64,
    }
}

table! {
    "stress": StressRow {
        scenario: Arc<str>,
        trade_id: Arc<str>,
        book: Arc<str>,
        pnl: f64,
        beyond_model: bool,
    }
}

table! {
    "book_stress": BookStressRow {
        scenario: String,
        book: String,
        pnl: f64,
        trades_beyond_model: u64,
    }
}

table! {
    "explain": ExplainRow {
        trade_id: String,
        book: String,
        cause: String,
        pnl: f64,
    }
}

table! {
    "book_explain": BookExplainRow {
        book: String,
        cause: String,
        pnl: f64,
    }
}

table! {
    /// Prices beside the market values that the trades file states, in the run's currency.
    "stated_values": StatedValueRow {
        trade_id: String,
        book: String,
        stated_value: f64,
        pv: f64,
        difference: f64,
        agrees: bool,
    }
}
