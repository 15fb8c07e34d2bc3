//! The tables of counterparty exposure.

use jiff::civil::Date;
use ratefan_store::table;
use ratefan_store::tables::{Row, TableGroup};

table! {
    /// Each counterparty's exposure on each date, after collateral.
    "exposure": ExposureRow {
        name: String,
        counterparty: String,
        date: Date,
        years: f64,
        ee: f64,
        /// Positive.
        ene: f64,
        pfe: f64,
        discounted_ee: f64,
        discounted_ene: f64,
        /// The mean of all that has been received up to that date, less all that has been paid.
        discounted_cash: f64,
        ee_std_error: f64,
        discounted_ee_std_error: f64,
    }
}

table! {
    /// One row for each counterparty.
    "exposure_summary": ExposureSummaryRow {
        name: String,
        counterparty: String,
        model: String,
        scenarios: u64,
        /// The level of the PFE.
        confidence: f64,
        trades: u64,
        collateralised: bool,
        peak_pfe: f64,
        /// The date of `peak_pfe`.
        peak_date: Date,
        peak_ee: f64,
        /// Over time.
        average_ee: f64,
        /// Positive for a cost. Null without `lmm` and a spread.
        cva: Option<f64>,
        cva_std_error: Option<f64>,
        /// Positive for a benefit. Null without `own_spread`.
        dva: Option<f64>,
        dva_std_error: Option<f64>,
    }
}

table! {
    /// Each trade's share of its counterparty's CVA and DVA.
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
    /// What it costs to fund each counterparty's exposure. It has rows only with `borrowing_spread` or `lending_spread`.
    "exposure_funding": FundingRow {
        name: String,
        counterparty: String,
        /// The FCA, which is positive for a cost.
        cost: f64,
        /// The FBA, which is positive for a benefit.
        benefit: f64,
    }
}

table! {
    /// How far the proxies of trades without a closed form are from values by the LMM, on some paths and dates.
    "exposure_errors": ExposureErrorRow {
        name: String,
        counterparty: String,
        years: f64,
        states: u64,
        rms_error: f64,
        largest_error: f64,
        /// The deviation of the counterparty's net value, to set the errors against.
        value_std_dev: f64,
    }
}

pub(super) const TABLES: TableGroup = TableGroup {
    title: "Exposure",
    introduction: "`name` is that of the [`[[exposure]]`](exposure.md).",
    tables: &[
        ExposureRow::TABLE,
        ExposureSummaryRow::TABLE,
        CvaShareRow::TABLE,
        FundingRow::TABLE,
        ExposureErrorRow::TABLE,
    ],
};
