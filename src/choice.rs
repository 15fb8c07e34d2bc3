//! Which of a store's runs a user means.

use jiff::civil::Date;
use ratefan_nights::{all_runs, night_before, sound_official_run};
use ratefan_proto::ENGINE_VERSION;
use ratefan_store::{RunKey, Store, StoreError};

use crate::failure::Failure;

/// How many runs an error lists.
const MOST_LISTED: usize = 10;

#[derive(Debug, thiserror::Error)]
enum ChoiceError {
    #[error("there is no complete run in {store}: give the --out of a `ratefan run` that has finished")]
    NoRuns { store: String },
    #[error("no complete run in {store} is the one asked for; the latest there are {}", list(runs))]
    NoMatch { store: String, runs: Vec<RunKey> },
    #[error("{store} has only side runs for that: give --run and the id of one, such as {}", list(runs))]
    OnlySideRuns { store: String, runs: Vec<RunKey> },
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

/// The official run of that date, or of the latest that has one.
async fn official(store: &Store, as_of: Option<Date>) -> Result<Option<RunKey>, StoreError> {
    match as_of {
        Some(date) => sound_official_run(store, date).await,
        None => night_before(store, Date::MAX).await,
    }
}

async fn find(store: &Store, id: Option<&str>, as_of: Option<Date>) -> Result<Result<RunKey, ChoiceError>, StoreError> {
    if id.is_none()
        && let Some(run) = official(store, as_of).await?
    {
        return Ok(Ok(run));
    }
    let runs = all_runs(store).await?;
    let is_wanted =
        |run: &&RunKey| id.is_some_and(|id| run.run_id.starts_with(id)) && as_of.is_none_or(|date| date == run.as_of);
    let wanted: Vec<RunKey> = runs.iter().filter(is_wanted).cloned().collect();
    Ok(match &wanted[..] {
        [only] => Ok(only.clone()),
        [] if runs.is_empty() => Err(ChoiceError::NoRuns { store: store.location() }),
        [] if id.is_none() && runs.iter().any(|run| as_of.is_none_or(|date| date == run.as_of)) => {
            Err(ChoiceError::OnlySideRuns { store: store.location(), runs })
        }
        [] => Err(ChoiceError::NoMatch { store: store.location(), runs }),
        _ => Err(ChoiceError::Ambiguous { start: id.unwrap_or_default().into(), runs: wanted }),
    })
}

/// The complete run whose id starts with `id`, or else the official one, of the date `as_of` if that is given. Its tables
/// are checked.
pub async fn choose(store: &Store, id: Option<&str>, as_of: Option<Date>) -> Result<RunKey, Failure> {
    let run = find(store, id, as_of).await.map_err(Failure::run)?.map_err(Failure::bad_input)?;
    match store.check_final_tables(&run).await {
        Ok(()) => Ok(run),
        Err(error) => Err(Failure::run(format!("{error}; {}", remedy(store, &run).await))),
    }
}

/// Opens a store that must have runs. Without any, its name is most likely mistyped.
pub async fn open_existing(out: &str) -> Result<Store, Failure> {
    let store = Store::open(out).map_err(Failure::bad_input)?;
    for folder in ["runs", "side_runs"] {
        if !store.folders(folder).await.map_err(Failure::run)?.is_empty() {
            return Ok(store);
        }
    }
    Err(Failure::bad_input(ChoiceError::NoRuns { store: store.location() }))
}
