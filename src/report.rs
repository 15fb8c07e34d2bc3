//! `ratefan report`: draws a stored run's report again.

use jiff::civil::Date;
use ratefan_proto::ENGINE_VERSION;
use ratefan_report::{complete_runs, latest_run};
use ratefan_store::{RunKey, Store};

use crate::console::Console;
use crate::failure::Failure;
use crate::summary::Summary;

/// How many runs an error lists.
const MOST_LISTED: usize = 10;

#[derive(Debug, thiserror::Error)]
enum ChoiceError {
    #[error("there is no complete run in {store}: give the --out of a `ratefan run` that has finished")]
    NoRuns { store: String },
    #[error("no complete run in {store} is the one asked for; the latest there are {}", list(runs))]
    NoMatch { store: String, runs: Vec<RunKey> },
    #[error("more than one run starts with `{start}`: give more of the id of {}", list(runs))]
    Ambiguous { start: String, runs: Vec<RunKey> },
}

fn list(runs: &[RunKey]) -> String {
    let latest = runs.iter().rev().take(MOST_LISTED);
    latest.map(|run| format!("{} (as of {})", run.run_id.escape_debug(), run.as_of)).collect::<Vec<_>>().join(", ")
}

/// Only the release that planned a run can mend it.
async fn remedy(store: &Store, run: &RunKey) -> String {
    match store.completion(run).await.ok().flatten().map(|row| row.engine_version) {
        Some(release) if release != ENGINE_VERSION => format!(
            "ratefan {} wrote this run and can mend it, and this release makes a new run of its run file",
            release.escape_debug()
        ),
        _ => "give the run's own command again, which mends it".into(),
    }
}

pub(crate) async fn run(out: &str, id: Option<&str>, as_of: Option<Date>, console: Console) -> Result<(), Failure> {
    let store = Store::open(out).map_err(Failure::bad_input)?;
    Summary::of_run(&store, &choose(&store, id, as_of).await?, true).await?.print(console)
}

/// The latest complete run whose id starts with `id` and whose date is `as_of`, as far as they are given. Its tables
/// are checked.
pub async fn choose(store: &Store, id: Option<&str>, as_of: Option<Date>) -> Result<RunKey, Failure> {
    let runs = complete_runs(store).await.map_err(Failure::run)?;
    let is_wanted =
        |run: &&RunKey| run.run_id.starts_with(id.unwrap_or("")) && as_of.is_none_or(|date| date == run.as_of);
    let wanted: Vec<RunKey> = runs.iter().filter(is_wanted).cloned().collect();
    let error = match (id, latest_run(store, &wanted).await.map_err(Failure::run)?) {
        (Some(start), _) if wanted.len() > 1 => ChoiceError::Ambiguous { start: start.into(), runs: wanted },
        (_, Some(run)) => {
            if let Err(error) = store.check_final_tables(&run).await {
                return Err(Failure::run(format!("{error}; {}", remedy(store, &run).await)));
            }
            return Ok(run);
        }
        (_, None) if runs.is_empty() => ChoiceError::NoRuns { store: store.location() },
        (_, None) => ChoiceError::NoMatch { store: store.location(), runs },
    };
    Err(Failure::bad_input(error))
}
