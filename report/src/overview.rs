//! What is shown of any run, whatever it measures.

use jiff::civil::Date;
use ratefan_store::tables::{RunRow, WarningRow};
use serde::Serialize;

use crate::nights::{self, Night};
use crate::rows::grouped;
use crate::{Headline, ReportError, Stored};

/// Its fields are keys of what `--json` prints.
#[derive(Debug, Serialize)]
pub struct Overview {
    pub run_id: String,
    pub as_of: Date,
    /// All amounts are in it. It is absent if the run's one currency has no name.
    pub currency: Option<String>,
    /// It is absent if the models were only calibrated.
    pub run: Option<RunRow>,
    warnings: Vec<WarningRow>,
    /// These are the store's earlier dates, and then this run. There are none if the models were only calibrated.
    #[serde(skip)]
    pub(crate) nights: Vec<Night>,
}

impl Overview {
    /// Reads what fitting the models gives, whether or not the run went on from there.
    pub async fn of_models(stored: Stored<'_>) -> Result<Overview, ReportError> {
        Ok(Overview {
            run_id: stored.run.run_id.clone(),
            as_of: stored.run.as_of,
            currency: stored.currency().await?,
            run: None,
            warnings: stored.table().await?,
            nights: Vec::new(),
        })
    }

    /// Reads a complete run, and the `headlines` of the nights that lead up to it.
    pub async fn of_run(
        stored: Stored<'_>,
        headlines: impl AsyncFn(Stored<'_>) -> Result<Vec<Headline>, ReportError>,
    ) -> Result<Overview, ReportError> {
        let (run, nights) = (stored.table().await?.pop(), nights::up_to(stored, headlines).await?);
        Ok(Overview { run, nights, ..Overview::of_models(stored).await? })
    }

    /// Gives each message once, under all the topics that it was given for.
    pub fn distinct_warnings(&self) -> Vec<WarningRow> {
        let merged = |rows: Vec<&WarningRow>| WarningRow {
            topic: rows.iter().map(|row| row.topic.as_str()).collect::<Vec<_>>().join(", "),
            message: rows[0].message.clone(),
        };
        grouped(&self.warnings, |row| &row.message).into_iter().map(merged).collect()
    }
}
