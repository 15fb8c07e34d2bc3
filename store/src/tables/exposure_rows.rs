//! The rows of counterparty exposure.

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::Field;
use jiff::civil::Date;
use serde::Serialize;

use super::rows::{column_name, table};
use super::{Fault, Row, cell};

table! {
    "exposure": ExposureRow {
        name: String,
        counterparty: String,
        date: Date,
        years: f64,
        ee: f64,
        ene: f64,
        pfe: f64,
        discounted_ee: f64,
        discounted_ene: f64,
        discounted_cash: f64,
        ee_std_error: f64,
        discounted_ee_std_error: f64,
    }
}

table! {
    "exposure_summary": ExposureSummaryRow {
        name: String,
        counterparty: String,
        model: String,
        scenarios: u64,
        confidence: f64,
        trades: u64,
        collateralised: bool,
        peak_pfe: f64,
        peak_date: Date,
        peak_ee: f64,
        average_ee: f64,
        cva: Option<f64>,
        cva_std_error: Option<f64>,
        dva: Option<f64>,
        dva_std_error: Option<f64>,
    }
}

table! {
    "cva_shares": CvaShareRow {
        name: String,
        counterparty: String,
        trade_id: String,
        book: String,
        cva: Option<f64>,
        dva: Option<f64>,
    }
}

table! {
    /// Of the regression for exotic trades.
    "exposure_errors": ExposureErrorRow {
        name: String,
        counterparty: String,
        years: f64,
        states: u64,
        rms_error: f64,
        largest_error: f64,
        value_std_dev: f64,
    }
}
