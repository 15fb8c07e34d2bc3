//! How a measure's stored tables are shown.

use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Alarm, Card, Headline, ReportError, Section, Stored};

use super::json::JsonKeys;

/// Those of a measure's figures that are small enough to hold. They come from its tables alone, which an earlier
/// release may have written. A run that did not ask for the measure has empty tables, and shows nothing.
pub(crate) trait MeasureResults: Default + 'static {
    async fn read(stored: Stored<'_>) -> Result<Self, ReportError>;

    /// Reads what there is to show after `ratefan calibrate`.
    async fn read_models(_stored: Stored<'_>) -> Result<Self, ReportError> {
        Ok(Self::default())
    }

    /// Reads the figures that lead the report. It is called for earlier nights too.
    async fn headlines(_stored: Stored<'_>) -> Result<Vec<Headline>, ReportError> {
        Ok(Vec::new())
    }

    /// Adds its keys to what `--json` prints.
    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>);

    /// Adds its lines to the terminal's summary.
    fn summarise(&self, text: &mut Text, detail: Detail);

    /// Says what only the rest of the store shows, and so cannot be among the run's warnings.
    fn notices(&self) -> Vec<String> {
        Vec::new()
    }

    /// Gives what somebody must act on. It heads the report.
    fn alarms(&self) -> Vec<Alarm> {
        Vec::new()
    }

    /// Gives the cards that follow the headlines.
    fn cards(&self) -> Vec<Card> {
        Vec::new()
    }

    /// Draws its sections of the report, and reads any larger tables that those need.
    async fn sections(&self, stored: Stored<'_>) -> Result<Vec<Section>, ReportError>;
}
