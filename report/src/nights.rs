//! The leading figures of a store's runs, one run for each valuation date.

use futures_util::{StreamExt, stream};
use jiff::civil::Date;
use ratefan_nights::{dates, official_run};
use ratefan_store::tables::{RejectedTradeRow, WarningRow};

use crate::ReportError;
use crate::stored::Stored;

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
    /// Whether its figures lack trades that were set aside.
    pub(crate) is_incomplete: bool,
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
            is_incomplete: !stored.table::<RejectedTradeRow>().await?.is_empty(),
        })
    }

    pub(crate) fn value_like(&self, other: &Headline) -> Option<f64> {
        self.headlines.iter().find(|own| (&own.label, &own.basis) == (&other.label, &other.basis)).map(|own| own.value)
    }
}

/// The official run of each earlier date, and then `run`. One that is in another currency or cannot be read is passed
/// over: last month's damage must not cost this morning its report.
pub(crate) async fn up_to(
    stored @ Stored { store, run }: Stored<'_>,
    headlines: impl AsyncFn(Stored<'_>) -> Result<Vec<Headline>, ReportError>,
) -> Result<Vec<Night>, ReportError> {
    let (tonight, mut dates) = (Night::of(stored, &headlines).await?, dates(store).await?);
    dates.retain(|&date| date < run.as_of);
    let night = async |&date: &Date| {
        let run = &official_run(store, date).await.ok()??;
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
