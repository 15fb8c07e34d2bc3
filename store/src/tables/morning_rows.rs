//! The rows of sensitivities, stress tests and P&L explain.

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::Field;
use serde::Serialize;

use super::rows::{column_name, table};
use super::{Fault, Row, cell};

table! {
    "sensitivities": SensitivityRow {
        trade_id: String,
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

impl BookSensitivityRow {
    pub fn of_trade(self, trade_id: String) -> SensitivityRow {
        let Self { book, measure, factor, instrument, expiry_years, tenor_years, strike, offset_bp, .. } = self;
        let (value, std_error) = (self.value, self.std_error);
        SensitivityRow {
            trade_id,
            book,
            measure,
            factor,
            instrument,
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
        scenario: String,
        trade_id: String,
        book: String,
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
