//! A stored run, read back by every measure for the terminal, the JSON summary and the report.

use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Overview, ReportError, Stored};
use ratefan_store::tables::{NIGHT_TABLES, RUN_TABLES, Table, TableGroup};
use ratefan_store::{OutputFile, RunKey, Store};
use serde::{Serialize, Serializer};

use crate::framework::{AnyResults, JsonKeys};
use crate::list::MEASURES;

/// Gives every table that a run can write.
pub fn table_groups() -> impl Iterator<Item = &'static TableGroup> {
    [&RUN_TABLES, &NIGHT_TABLES].into_iter().chain(MEASURES.iter().map(|measure| &measure.tables))
}

pub fn tables() -> Vec<Table> {
    table_groups().flat_map(|group| group.tables).copied().collect()
}

/// Serialised, this is what `--json` prints.
#[derive(Serialize)]
pub struct Results {
    #[serde(flatten)]
    pub overview: Overview,
    #[serde(flatten, serialize_with = "json_keys")]
    measures: Vec<Box<dyn AnyResults>>,
}

fn json_keys<S: Serializer>(measures: &[Box<dyn AnyResults>], serializer: S) -> Result<S::Ok, S::Error> {
    let mut keys = JsonKeys::default();
    measures.iter().for_each(|measure| measure.add_json(&mut keys));
    keys.serialize(serializer)
}

impl Results {
    /// Reads what fitting the models gives, whether or not the run went on from there.
    pub async fn of_models(store: &Store, run: &RunKey) -> Result<Results, ReportError> {
        let (stored, mut measures) = (Stored { store, run }, Vec::new());
        for measure in MEASURES {
            measures.push((measure.read_models)(stored).await?);
        }
        Ok(Results { overview: Overview::of_models(stored).await?, measures })
    }

    pub async fn of_run(store: &Store, run: &RunKey) -> Result<Results, ReportError> {
        let (stored, mut measures) = (Stored { store, run }, Vec::new());
        for measure in MEASURES {
            measures.push((measure.read_results)(stored).await?);
        }
        let headlines = async |night: Stored<'_>| {
            let mut all = Vec::new();
            for measure in MEASURES {
                all.extend((measure.headlines)(night).await?);
            }
            Ok(all)
        };
        let mut overview = Overview::of_run(stored, headlines).await?;
        overview.notices.extend(measures.iter().flat_map(|measure| measure.notices()));
        overview.alarms.extend(measures.iter().flat_map(|measure| measure.alarms()));
        Ok(Results { overview, measures })
    }

    /// Adds each measure's lines to the terminal's summary.
    pub fn summarise(&self, text: &mut Text, detail: Detail) {
        self.measures.iter().for_each(|measure| measure.summarise(text, detail));
    }

    pub async fn draw(&self, store: &Store) -> Result<OutputFile, ReportError> {
        let (run, mut sections) =
            (&RunKey { run_id: self.overview.run_id.clone(), as_of: self.overview.as_of }, Vec::new());
        for measure in &self.measures {
            sections.extend(measure.sections(Stored { store, run }).await?);
        }
        ratefan_report::draw(
            &self.overview,
            self.measures.iter().flat_map(|measure| measure.cards()).collect(),
            sections,
        )
    }
}
