//! Every complete run, with what an operator needs to know of it.

use std::collections::BTreeSet;

use jiff::Timestamp;
use jiff::civil::Date;
use ratefan_store::tables::{self, ControlRow, PreviousNightRow, RejectedTradeRow, Row};
use ratefan_store::{RunKey, Store, StoreError};
use serde::Serialize;

use crate::calendar::{Night, Standing, all_runs, night_before};
use crate::error::NightError;
use crate::together::together;

/// Its fields are keys of what `ratefan runs --json` prints.
#[derive(Clone, Debug, Serialize)]
pub struct RunEntry {
    pub as_of: Date,
    pub run_id: String,
    pub status: Standing,
    pub label: Option<String>,
    pub finished_at: Timestamp,
    pub promoted_at: Option<Timestamp>,
    pub engine_version: String,
    pub trades: u64,
    pub rejected_trades: usize,
    pub failed_controls: usize,
    /// The run of the night before that it rests on.
    pub previous_run_id: Option<String>,
    /// Whether that is no longer the official run of the night before, or is itself out of date.
    pub out_of_date: bool,
}

async fn table<R: Row>(store: &Store, run: &RunKey) -> Result<Vec<R>, NightError> {
    match store.get(&run.table_path(R::TABLE)).await {
        Err(StoreError::Missing { .. }) => Ok(Vec::new()),
        bytes => Ok(tables::decode(bytes?)?),
    }
}

async fn rests_on(store: &Store, run: &RunKey) -> Result<Option<RunKey>, NightError> {
    let key = |row: PreviousNightRow| Some(RunKey { run_id: row.previous_run_id?, as_of: row.previous_as_of });
    Ok(table(store, run).await?.into_iter().find_map(key))
}

/// A night that has been pruned away, with all before it, has not been corrected.
fn is_superseded(basis: &RunKey, night_before: &RunKey) -> bool {
    night_before != basis && night_before.as_of >= basis.as_of
}

/// If the run rests on one that is no longer the official night before it, gives that one and the present one.
pub async fn why_out_of_date(store: &Store, run: &RunKey) -> Result<Option<[RunKey; 2]>, NightError> {
    let Some(basis) = rests_on(store, run).await? else { return Ok(None) };
    let present = night_before(store, run.as_of).await?;
    Ok(present.filter(|present| is_superseded(&basis, present)).map(|present| [basis, present]))
}

async fn entries(store: &Store, date: Date) -> Result<Vec<(RunEntry, Option<RunKey>)>, NightError> {
    let (night, mut entries) = (Night::read(store, date).await?, Vec::new());
    for run in &night.runs {
        let basis = rests_on(store, &run.key).await?;
        let entry = RunEntry {
            as_of: date,
            run_id: run.key.run_id.clone(),
            status: night.standing(run),
            label: run.label.clone(),
            finished_at: run.finished_at(),
            promoted_at: run.promoted_at(),
            engine_version: run.row.engine_version.clone(),
            trades: run.row.trades,
            rejected_trades: table::<RejectedTradeRow>(store, &run.key).await?.len(),
            failed_controls: table::<ControlRow>(store, &run.key).await?.iter().filter(|row| !row.passed).count(),
            previous_run_id: basis.as_ref().map(|basis| basis.run_id.clone()),
            out_of_date: false,
        };
        entries.push((entry, basis));
    }
    Ok(entries)
}

/// Lists them in order of date, and then of finishing.
pub async fn list_runs(store: &Store) -> Result<Vec<RunEntry>, NightError> {
    let dates: BTreeSet<Date> = all_runs(store).await?.iter().map(|run| run.as_of).collect();
    let nights = together(dates.iter().map(|&date| entries(store, date)).collect()).await?;
    let (mut all, mut before): (Vec<RunEntry>, Option<(RunKey, bool)>) = (Vec::new(), None);
    for night in nights {
        let first = all.len();
        all.extend(night.into_iter().map(|(entry, basis)| {
            let is_out_of_date = |(basis, (official, is_stale)): (RunKey, &(RunKey, bool))| {
                is_superseded(&basis, official) || (basis == *official && *is_stale)
            };
            RunEntry { out_of_date: basis.zip(before.as_ref()).is_some_and(is_out_of_date), ..entry }
        }));
        let official = all[first..].iter().find(|entry| entry.status == Standing::Official);
        before =
            official.map(|own| (RunKey { run_id: own.run_id.clone(), as_of: own.as_of }, own.out_of_date)).or(before);
    }
    Ok(all)
}
