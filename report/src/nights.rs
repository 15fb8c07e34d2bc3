//! The leading figures of a store's runs, one run for each valuation date.

use futures_util::{StreamExt, stream};
use jiff::civil::Date;
use ratefan_store::tables::{ALL, BookPriceRow, BookStressRow, CurrencyRow, SensitivityTotalRow, VarRow, WarningRow};
use ratefan_store::{RunKey, Store};

use crate::ReportError;
use crate::stored::{Stored, complete_runs, latest_run};

/// About a quarter's business days.
const MOST_NIGHTS: usize = 65;
const NIGHTS_AT_ONCE: usize = 8;

/// The whole portfolio's.
#[derive(Clone, Debug)]
pub(crate) struct Night {
    pub(crate) as_of: Date,
    currency: Option<String>,
    pub(crate) value: Option<f64>,
    pub(crate) var: Vec<VarRow>,
    /// The sum of the deltas to all outright quotes.
    pub(crate) dv01: Option<f64>,
    pub(crate) worst_stress: Option<BookStressRow>,
    pub(crate) warnings: Vec<String>,
}

impl Night {
    async fn of(store: &Store, run: &RunKey) -> Result<Night, ReportError> {
        let stored = Stored { store, run };
        let (totals, stress) = (stored.table::<SensitivityTotalRow>().await?, stored.table::<BookStressRow>().await?);
        let deltas = totals.iter().filter(|row| row.book == ALL && row.measure == "delta");
        let mut warnings: Vec<String> =
            stored.table::<WarningRow>().await?.into_iter().map(|row| row.message).collect();
        warnings.sort_unstable();
        warnings.dedup();
        Ok(Night {
            as_of: run.as_of,
            currency: stored
                .table::<CurrencyRow>()
                .await?
                .into_iter()
                .find(|row| row.is_reporting)
                .map(|row| row.currency),
            value: stored.table::<BookPriceRow>().await?.iter().find(|row| row.book == ALL).map(|row| row.pv),
            var: stored.table::<VarRow>().await?.into_iter().filter(|row| row.book == ALL).collect(),
            dv01: (!totals.is_empty()).then(|| deltas.map(|row| row.value).sum()),
            worst_stress: stress.into_iter().filter(|row| row.book == ALL).min_by(|a, b| a.pnl.total_cmp(&b.pnl)),
            warnings,
        })
    }

    /// That of the same risk, at the same horizon and confidence.
    pub(crate) fn like(&self, other: &VarRow) -> Option<&VarRow> {
        self.var
            .iter()
            .find(|own| (&own.risk, &own.horizon, own.confidence) == (&other.risk, &other.horizon, other.confidence))
    }
}

/// The latest run of each earlier date, and then `run`. One that is in another currency or cannot be read is passed
/// over: last month's damage must not cost this morning its report.
pub(crate) async fn up_to(store: &Store, run: &RunKey) -> Result<Vec<Night>, ReportError> {
    let (tonight, mut runs) = (Night::of(store, run).await?, complete_runs(store).await?);
    runs.retain(|other| other.as_of < run.as_of);
    let dates: Vec<&[RunKey]> = runs.chunk_by(|a, b| a.as_of == b.as_of).collect();
    let night = async |runs: &&[RunKey]| Night::of(store, &latest_run(store, runs).await.ok()??).await.ok();
    let earlier =
        stream::iter(&dates[dates.len().saturating_sub(MOST_NIGHTS - 1)..]).map(night).buffered(NIGHTS_AT_ONCE);
    let mut nights: Vec<Night> = earlier.collect::<Vec<_>>().await.into_iter().flatten().collect();
    nights
        .retain(|night| night.currency.as_ref().zip(tonight.currency.as_ref()).is_none_or(|(own, other)| own == other));
    nights.push(tonight);
    Ok(nights)
}
