//! The leading figures of a store's runs, one run for each valuation date.

use futures_util::{StreamExt, stream};
use jiff::civil::Date;
use ratefan_store::RunKey;
use ratefan_store::tables::WarningRow;

use crate::ReportError;
use crate::stored::{Stored, complete_runs, latest_run};

/// A report looks back over about a quarter's business days.
const MOST_NIGHTS: usize = 65;
const NIGHTS_AT_ONCE: usize = 8;

/// A figure of the whole portfolio that a manager reads first, and follows from night to night.
#[derive(Clone, Debug)]
pub struct Headline {
    pub label: String,
    pub value: f64,
    /// What else there is to know of it.
    pub detail: Option<String>,
    /// Two nights' figures are compared only if they agree in this as well as in their label.
    pub basis: String,
    /// One that is not shown is there to be compared with a later night's.
    pub is_shown: bool,
}

impl Headline {
    pub fn new(label: impl Into<String>, value: f64, detail: impl Into<String>) -> Headline {
        Headline { label: label.into(), value, detail: Some(detail.into()), basis: String::new(), is_shown: true }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Night {
    pub(crate) as_of: Date,
    currency: Option<String>,
    pub(crate) headlines: Vec<Headline>,
    pub(crate) warnings: Vec<String>,
}

impl Night {
    async fn of(
        stored: Stored<'_>,
        headlines: &impl AsyncFn(Stored<'_>) -> Result<Vec<Headline>, ReportError>,
    ) -> Result<Night, ReportError> {
        let mut warnings: Vec<String> =
            stored.table::<WarningRow>().await?.into_iter().map(|row| row.message).collect();
        warnings.sort_unstable();
        warnings.dedup();
        Ok(Night {
            as_of: stored.run.as_of,
            currency: stored.currency().await?,
            headlines: headlines(stored).await?,
            warnings,
        })
    }

    pub(crate) fn value_like(&self, other: &Headline) -> Option<f64> {
        self.headlines.iter().find(|own| (&own.label, &own.basis) == (&other.label, &other.basis)).map(|own| own.value)
    }
}

/// The latest run of each earlier date, and then `run`. One that is in another currency or cannot be read is passed
/// over: last month's damage must not cost this morning its report.
pub(crate) async fn up_to(
    stored @ Stored { store, run }: Stored<'_>,
    headlines: impl AsyncFn(Stored<'_>) -> Result<Vec<Headline>, ReportError>,
) -> Result<Vec<Night>, ReportError> {
    let (tonight, mut runs) = (Night::of(stored, &headlines).await?, complete_runs(store).await?);
    runs.retain(|other| other.as_of < run.as_of);
    let dates: Vec<&[RunKey]> = runs.chunk_by(|a, b| a.as_of == b.as_of).collect();
    let night = async |runs: &&[RunKey]| {
        let run = &latest_run(store, runs).await.ok()??;
        Night::of(Stored { store, run }, &headlines).await.ok()
    };
    let earlier =
        stream::iter(&dates[dates.len().saturating_sub(MOST_NIGHTS - 1)..]).map(night).buffered(NIGHTS_AT_ONCE);
    let mut nights: Vec<Night> = earlier.collect::<Vec<_>>().await.into_iter().flatten().collect();
    nights
        .retain(|night| night.currency.as_ref().zip(tonight.currency.as_ref()).is_none_or(|(own, other)| own == other));
    nights.push(tonight);
    Ok(nights)
}
