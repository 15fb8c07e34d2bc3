//! The rows of what a risk asks for beyond its own VaR.

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::Field;
use jiff::civil::Date;
use serde::Serialize;

use super::rows::{column_name, table};
use super::{Fault, Row, cell};

table! {
    /// VaR and ES when only one group of factors moves.
    "var_breakdown": VarBreakdownRow {
        risk: String,
        book: String,
        /// `class` or `currency`.
        grouping: String,
        factors: String,
        confidence: f64,
        var: f64,
        es: f64,
        scenarios: u64,
    }
}

table! {
    /// The middle 95% of VaR and of ES over resampled histories.
    "var_intervals": VarIntervalRow {
        risk: String,
        book: String,
        confidence: f64,
        var_low: f64,
        var_high: f64,
        es_low: f64,
        es_high: f64,
        resamples: u32,
    }
}

table! {
    /// The stretch of the history on which a book's VaR, or its ES, is largest.
    "worst_windows": WorstWindowRow {
        risk: String,
        book: String,
        confidence: f64,
        /// `var` or `es`.
        worst_by: String,
        window_from: Date,
        window_to: Date,
        var: f64,
        es: f64,
    }
}
