//! What is shown of any run, whatever it measures.

use jiff::civil::Date;
use ratefan_nights::{NightError, Standing};
use ratefan_store::tables::{RunRow, WarningRow};
use serde::Serialize;

use crate::nights::{self, Night};
use crate::rows::grouped;
use crate::{Headline, ReportError, Stored, notices};

/// Warnings of this topic say whether the night can be used at all, and come before any figure.
pub const LEADING_TOPIC: &str = "night";

/// Something that somebody must act on this morning.
#[derive(Debug, Serialize)]
pub struct Alarm {
    /// One word, such as `breach`.
    pub kind: &'static str,
    pub message: String,
}

/// Its fields are keys of what `--json` prints.
#[derive(Debug, Serialize)]
pub struct Overview {
    pub run_id: String,
    pub as_of: Date,
    /// All amounts are in it. It is absent if the run's one currency has no name.
    pub currency: Option<String>,
    /// It is absent if the models were only calibrated.
    pub run: Option<RunRow>,
    /// It is absent if the models were only calibrated.
    pub status: Option<Standing>,
    pub label: Option<String>,
    /// Whether trades were set aside, so that every figure lacks them.
    pub incomplete: bool,
    /// These come from the rest of the store as it is now, and are in no table.
    pub notices: Vec<String>,
    pub alarms: Vec<Alarm>,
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
            status: None,
            label: None,
            incomplete: false,
            notices: Vec::new(),
            alarms: Vec::new(),
            warnings: stored.table().await?,
            nights: Vec::new(),
        })
    }

    /// Reads a complete run, and the `headlines` of the nights that lead up to it.
    pub async fn of_run(
        stored: Stored<'_>,
        headlines: impl AsyncFn(Stored<'_>) -> Result<Vec<Headline>, ReportError>,
    ) -> Result<Overview, ReportError> {
        let (nights, models) = (nights::up_to(stored, headlines).await?, Overview::of_models(stored).await?);
        // A run that is pruned loses its row first. While it still has that, all tables that were read before are whole.
        let night = ratefan_nights::Night::read(stored.store, stored.run.as_of).await?;
        let own = night.run(stored.run).ok_or_else(|| NightError::Pruned(stored.run.run_id.clone()))?;
        Ok(Overview {
            run: Some(own.row.clone()),
            status: Some(night.standing(own)),
            label: own.label.clone(),
            incomplete: nights.last().is_some_and(|tonight| tonight.is_incomplete),
            notices: notices::of(stored, &night).await?,
            nights,
            ..models
        })
    }

    /// What a reader must know before any figure.
    pub fn alerts(&self) -> Vec<&str> {
        let leading = self.warnings.iter().filter(|row| row.topic == LEADING_TOPIC);
        leading.map(|row| row.message.as_str()).chain(self.notices.iter().map(String::as_str)).collect()
    }

    /// Gives each other message once, under all the topics that it was given for.
    pub fn distinct_warnings(&self) -> Vec<WarningRow> {
        let merged = |rows: Vec<&WarningRow>| WarningRow {
            topic: rows.iter().map(|row| row.topic.as_str()).collect::<Vec<_>>().join(", "),
            message: rows[0].message.clone(),
        };
        grouped(&self.warnings, |row| &row.message)
            .into_iter()
            .map(merged)
            .filter(|row| row.topic != LEADING_TOPIC)
            .collect()
    }
}
