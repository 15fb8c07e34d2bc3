//! Every complete run, with what an operator needs to know of it.

use std::collections::BTreeSet;

use jiff::Timestamp;
use jiff::civil::Date;
use ratefan_store::tables::{self, ControlRow, CurrencyRow, InputFileRow, PreviousNightRow, RejectedTradeRow, Row};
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

/// What a run that looked for the night before has found.
enum Basis {
    Nothing,
    Run(RunKey),
}

impl Basis {
    async fn of(store: &Store, run: &RunKey) -> Result<Option<Basis>, NightError> {
        let basis = |row: PreviousNightRow| match row.previous_as_of {
            Some(as_of) => Some(Basis::Run(RunKey { run_id: row.previous_run_id?, as_of })),
            None => Some(Basis::Nothing),
        };
        Ok(table(store, run).await?.into_iter().find_map(basis))
    }

    fn run(&self) -> Option<&RunKey> {
        if let Basis::Run(run) = self { Some(run) } else { None }
    }

    /// Whether `run` would rest on another night if it were run again, now that `present` is the one before it.
    async fn is_superseded(&self, store: &Store, run: &RunKey, present: &RunKey) -> Result<bool, NightError> {
        let currency = async |run| {
            table::<CurrencyRow>(store, run)
                .await
                .map(|rows| rows.into_iter().find(|row| row.is_reporting).map(|row| row.currency))
        };
        Ok(match self {
            // A night that has been pruned away has not been corrected.
            Basis::Run(basis) => present != basis && present.as_of >= basis.as_of,
            Basis::Nothing => {
                !table::<InputFileRow>(store, present).await?.is_empty()
                    && currency(present).await? == currency(run).await?
            }
        })
    }
}

/// Gives the night before the run, if the run should rest on that and does not.
pub async fn newer_night_before(store: &Store, run: &RunKey) -> Result<Option<RunKey>, NightError> {
    let Some(basis) = Basis::of(store, run).await? else { return Ok(None) };
    let Some(present) = night_before(store, run.as_of).await? else { return Ok(None) };
    Ok(basis.is_superseded(store, run, &present).await?.then_some(present))
}

async fn entries(store: &Store, date: Date) -> Result<Vec<(RunEntry, Option<Basis>)>, NightError> {
    let (night, mut entries) = (Night::read(store, date).await?, Vec::new());
    for run in &night.runs {
        let basis = Basis::of(store, &run.key).await?;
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
            previous_run_id: basis.as_ref().and_then(Basis::run).map(|basis| basis.run_id.clone()),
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
        for (mut entry, basis) in night {
            if let Some((basis, (present, is_stale))) = basis.zip(before.as_ref()) {
                let run = RunKey { run_id: entry.run_id.clone(), as_of: entry.as_of };
                entry.out_of_date =
                    basis.is_superseded(store, &run, present).await? || (*is_stale && basis.run() == Some(present));
            }
            all.push(entry);
        }
        let official = all[first..].iter().find(|entry| entry.status == Standing::Official);
        before =
            official.map(|own| (RunKey { run_id: own.run_id.clone(), as_of: own.as_of }, own.out_of_date)).or(before);
    }
    Ok(all)
}
