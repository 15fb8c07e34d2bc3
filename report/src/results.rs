//! The figures of one run that are small enough to hold and to show.

use jiff::civil::Date;
use ratefan_store::tables::{
    ALL, BacktestLightRow, BacktestSkippedRow, BacktestTestRow, BookExplainRow, BookPriceRow, BookSensitivityRow,
    BookStressRow, CalibrationRow, ContributionRow, CurrencyRow, ExposureErrorRow, ExposureSummaryRow, HistogramRow,
    IndexCalibrationRow, ParameterRow, PriceBoundRow, PriceRow, ProxyErrorRow, RunRow, SensitivityTotalRow,
    VarBreakdownRow, VarIntervalRow, VarRow, WarningRow, WorstWindowRow,
};
use ratefan_store::{RunKey, Store};
use serde::Serialize;

use crate::ReportError;
use crate::nights::{self, Night};
use crate::stored::Stored;
use crate::topics::{Fit, grouped, largest_contributions};

/// Serialised, this is what `--json` prints: each list holds rows of the table of that name.
#[derive(Debug, Serialize)]
pub struct Results {
    pub run_id: String,
    pub as_of: Date,
    /// Of all amounts. Absent if the run's one currency has no name.
    pub currency: Option<String>,
    /// Absent if the models were only calibrated.
    pub run: Option<RunRow>,
    pub(crate) calibration_fit: Vec<Fit>,
    pub(crate) calibration: Vec<CalibrationRow>,
    /// The same for the LMMs of other currencies, by their index.
    #[serde(skip)]
    pub(crate) other_calibrations: Vec<(String, Vec<CalibrationRow>)>,
    pub(crate) currencies: Vec<CurrencyRow>,
    pub(crate) book_prices: Vec<BookPriceRow>,
    pub(crate) prices: Vec<PriceRow>,
    pub(crate) price_bounds: Vec<PriceBoundRow>,
    pub(crate) var: Vec<VarRow>,
    pub(crate) var_breakdown: Vec<VarBreakdownRow>,
    pub(crate) var_intervals: Vec<VarIntervalRow>,
    pub(crate) worst_windows: Vec<WorstWindowRow>,
    #[serde(skip)]
    pub(crate) histogram: Vec<HistogramRow>,
    /// For each risk and confidence, the largest only.
    pub(crate) contributions: Vec<ContributionRow>,
    pub(crate) proxy_errors: Vec<ProxyErrorRow>,
    pub(crate) backtest_tests: Vec<BacktestTestRow>,
    pub(crate) backtest_lights: Vec<BacktestLightRow>,
    pub(crate) backtest_skipped: Vec<BacktestSkippedRow>,
    pub(crate) sensitivity_totals: Vec<SensitivityTotalRow>,
    /// The whole portfolio's only.
    pub(crate) book_sensitivities: Vec<BookSensitivityRow>,
    pub(crate) book_stress: Vec<BookStressRow>,
    pub(crate) book_explain: Vec<BookExplainRow>,
    pub(crate) exposure_summary: Vec<ExposureSummaryRow>,
    #[serde(skip)]
    pub(crate) exposure_errors: Vec<ExposureErrorRow>,
    /// The store's earlier dates, and then this run. Empty if the models were only calibrated.
    #[serde(skip)]
    pub(crate) nights: Vec<Night>,
    pub(crate) parameters: Vec<ParameterRow>,
    pub(crate) warnings: Vec<WarningRow>,
}

impl Results {
    /// What fitting the models gives, whether or not the run went on from there.
    pub async fn of_models(store: &Store, run: &RunKey) -> Result<Results, ReportError> {
        let stored = Stored { store, run };
        let (calibration, currencies): (Vec<CalibrationRow>, Vec<CurrencyRow>) =
            (stored.table().await?, stored.table().await?);
        let by_index: Vec<IndexCalibrationRow> = stored.table().await?;
        let of_index = |rows: Vec<&IndexCalibrationRow>| {
            (rows[0].curve.clone(), rows.into_iter().cloned().map(Into::into).collect())
        };
        let by_index = grouped(&by_index, |row| &row.curve).into_iter().map(of_index);
        Ok(Results {
            currency: currencies.iter().find(|row| row.is_reporting).map(|row| row.currency.clone()),
            currencies,
            other_calibrations: by_index.filter(|(_, rows)| *rows != calibration).collect(),
            run_id: run.run_id.clone(),
            as_of: run.as_of,
            run: None,
            calibration_fit: Fit::of(&calibration),
            calibration,
            book_prices: Vec::new(),
            prices: Vec::new(),
            price_bounds: Vec::new(),
            var: Vec::new(),
            var_breakdown: Vec::new(),
            var_intervals: Vec::new(),
            worst_windows: Vec::new(),
            histogram: Vec::new(),
            contributions: Vec::new(),
            proxy_errors: Vec::new(),
            backtest_tests: Vec::new(),
            backtest_lights: Vec::new(),
            backtest_skipped: Vec::new(),
            sensitivity_totals: Vec::new(),
            book_sensitivities: Vec::new(),
            book_stress: Vec::new(),
            book_explain: Vec::new(),
            exposure_summary: Vec::new(),
            exposure_errors: Vec::new(),
            nights: Vec::new(),
            parameters: stored.table().await?,
            warnings: stored.table().await?,
        })
    }

    pub async fn of_run(store: &Store, run: &RunKey) -> Result<Results, ReportError> {
        let stored = Stored { store, run };
        Ok(Results {
            run: stored.table().await?.pop(),
            book_prices: stored.table().await?,
            prices: stored.table().await?,
            price_bounds: stored.table().await?,
            var: stored.table().await?,
            var_breakdown: stored.table().await?,
            var_intervals: stored.table().await?,
            worst_windows: stored.table().await?,
            histogram: stored.table().await?,
            contributions: largest_contributions(stored.table().await?),
            proxy_errors: stored.table().await?,
            backtest_tests: stored.table().await?,
            backtest_lights: stored.table().await?,
            backtest_skipped: stored.blocks(|_| true).await?,
            sensitivity_totals: stored.table().await?,
            book_stress: stored.table().await?,
            book_explain: stored.table().await?,
            exposure_summary: stored.table().await?,
            exposure_errors: stored.table().await?,
            book_sensitivities: stored
                .table::<BookSensitivityRow>()
                .await?
                .into_iter()
                .filter(|row| row.book == ALL)
                .collect(),
            nights: nights::up_to(store, run).await?,
            ..Results::of_models(store, run).await?
        })
    }

    /// Each message once, under all the topics that it was given for.
    pub fn distinct_warnings(&self) -> Vec<WarningRow> {
        let merged = |rows: Vec<&WarningRow>| WarningRow {
            topic: rows.iter().map(|row| row.topic.as_str()).collect::<Vec<_>>().join(", "),
            message: rows[0].message.clone(),
        };
        grouped(&self.warnings, |row| &row.message).into_iter().map(merged).collect()
    }
}
