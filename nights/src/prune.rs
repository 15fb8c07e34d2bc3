//! Removing what a store no longer needs, by the age of each night.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp, ZonedDateTime};
use ratefan_store::tables::{InputFileRow, Row};
use ratefan_store::{Listed, RunKey, StoreError, TableFolder, WORK_FOLDER};
use serde::Serialize;

use crate::calendar::{self, Night};
use crate::changes::{Nights, withdrawn_path};
use crate::error::NightError;
use crate::together::together;
use crate::{journal, kept};

/// These have a row for each scenario, path or cash flow. No headline figure is read from them.
pub const BULKY_TABLES: [&str; 7] =
    ["pnl", "node_pnl", "scenarios", "price_sums", "simulated_rates", "backtest_pnl", "cashflows"];

/// A run without a row may still be going, unless it has written nothing for this long.
const ABANDONED_AFTER: SignedDuration = SignedDuration::from_hours(24);

/// The age in days from which each kind of file goes. A kind without one stays.
///
/// A night's age is counted from its valuation date to the store's latest, or to today if that is earlier.
#[derive(Clone, Debug, Default)]
pub struct Retention {
    /// Plans and receipts, and all files of runs that were abandoned.
    pub work: Option<u32>,
    pub replaced: Option<u32>,
    pub side: Option<u32>,
    pub bulky: Option<u32>,
    /// The tables that `bulky` takes.
    pub tables: Vec<String>,
    pub inputs: Option<u32>,
    /// Whole nights, with their official runs.
    pub nights: Option<u32>,
}

/// Files that go together. Its fields are keys of what `ratefan prune --json` prints.
#[derive(Clone, Debug, Serialize)]
pub struct Removal {
    /// `work`, `abandoned`, `replaced`, `side`, `bulky`, `inputs` or `night`.
    pub kind: &'static str,
    /// The contents of kept inputs belong to no one date or run.
    pub as_of: Option<Date>,
    pub run_id: Option<String>,
    pub files: usize,
    pub bytes: u64,
    #[serde(skip)]
    paths: Vec<String>,
}

impl Removal {
    fn of(kind: &'static str, run: Option<&RunKey>, files: Vec<Listed>) -> Option<Removal> {
        (!files.is_empty()).then(|| Removal {
            kind,
            as_of: run.map(|run| run.as_of),
            run_id: run.map(|run| run.run_id.clone()),
            files: files.len(),
            bytes: files.iter().map(|file| file.bytes).sum(),
            paths: files.into_iter().map(|file| file.path).collect(),
        })
    }
}

/// What one look at the whole store shows, so that few files need be listed for each date.
struct Survey {
    /// Ages are counted up to this date.
    latest: Date,
    /// The runs that have work files, by date.
    working: BTreeMap<Date, Vec<RunKey>>,
    /// The dates of each table.
    dates: Vec<BTreeSet<Date>>,
    reports: Vec<Listed>,
}

impl Nights {
    /// Finds what is to go, and removes it only if it is told to `apply` that.
    pub async fn prune(&self, retention: &Retention, apply: bool) -> Result<Vec<Removal>, NightError> {
        let (store, survey) = (&self.store, &self.survey().await?);
        let dates: BTreeSet<Date> = survey.dates.iter().flatten().chain(survey.working.keys()).copied().collect();
        let mut removals = together(dates.iter().map(|&date| self.removals(date, retention, survey)).collect()).await?;
        if !apply {
            let leaving = removals.iter().flatten().flat_map(|removal| &removal.paths).map(String::as_str).collect();
            let contents = Removal::of("inputs", None, kept::unnamed(store, &leaving).await?);
            return Ok(removals.into_iter().flatten().chain(contents).collect());
        }
        // The lock is taken for one date at a time, so that a night which is running never waits long. Under it, all is
        // looked at again.
        for (&date, found) in dates.iter().zip(&mut removals).filter(|(_, found)| !found.is_empty()) {
            let remove = || async {
                let found = self.removals(date, retention, survey).await?;
                journal::remove(store, date, &Vec::from_iter(found.iter().flat_map(|own| own.paths.clone()))).await?;
                Ok(found)
            };
            *found = self.locked(remove).await?;
        }
        let finish = || async {
            self.settle().await?;
            let contents = Removal::of("inputs", None, kept::unnamed(store, &BTreeSet::new()).await?);
            store.clear(contents.as_ref().map_or(&[], |own| &own.paths)).await?;
            Ok(contents)
        };
        let contents = self.locked(finish).await?;
        store.sweep().await;
        Ok(removals.into_iter().flatten().chain(contents).collect())
    }

    async fn survey(&self) -> Result<Survey, StoreError> {
        let (store, today) = (&self.store, ZonedDateTime::now().date());
        let mut working: BTreeMap<Date, Vec<RunKey>> = BTreeMap::new();
        for run in store.folders(WORK_FOLDER).await?.iter().filter_map(|name| RunKey::of_work_folder(name)) {
            working.entry(run.as_of).or_default().push(run);
        }
        let dates = together(self.tables.iter().map(|table| calendar::dates_in(store, table.name)).collect()).await?;
        Ok(Survey {
            latest: calendar::dates(store).await?.last().map_or(today, |&last| last.min(today)),
            working,
            dates: dates.into_iter().map(BTreeSet::from_iter).collect(),
            reports: store.list_in_detail("reports").await?,
        })
    }

    async fn removals(&self, date: Date, retention: &Retention, survey: &Survey) -> Result<Vec<Removal>, NightError> {
        let age = date.duration_until(survey.latest).as_hours().max(0) / 24;
        let is_due = |days: Option<u32>| days.is_some_and(|days| age >= i64::from(days));
        let night = Night::read(&self.store, date).await?;
        // Nobody can tell which of these is official.
        if !night.damaged.is_empty() && !is_due(retention.nights) {
            return Ok(Vec::new());
        }
        let working = survey.working.get(&date).map_or(&[][..], Vec::as_slice);
        let mut runs: Vec<&RunKey> =
            night.runs.iter().map(|run| &run.key).chain(&night.damaged).chain(working).collect();
        runs.sort_by_key(|run| &run.run_id);
        runs.dedup();

        let (mut found, mut is_mending) = (Vec::new(), false);
        for run in runs {
            let work = self.store.list_in_detail(&run.work_path("")).await?;
            let is_idle = |file: &Listed| Timestamp::now().duration_since(file.modified) > ABANDONED_AFTER;
            let is_complete = night.run(run).is_some() || night.damaged.contains(run);
            let is_withdrawn = !is_complete && work.iter().any(|file| file.path == withdrawn_path(run));
            is_mending |= is_withdrawn;
            let whole = match night.run(run) {
                _ if !is_complete => {
                    (is_due(retention.work) && !is_withdrawn && work.iter().all(is_idle)).then_some("abandoned")
                }
                _ if is_due(retention.nights) => Some("night"),
                Some(own) if !own.is_candidate => is_due(retention.side).then_some("side"),
                _ => (is_due(retention.replaced) && night.official().is_some_and(|own| own.key != *run))
                    .then_some("replaced"),
            };
            if let Some(kind) = whole {
                let report = survey.reports.iter().filter(|file| file.path == run.report_path()).cloned();
                let tables = self.files_of(run, |_| true).await?;
                found.extend(Removal::of(kind, Some(run), tables.into_iter().chain(work).chain(report).collect()));
            } else if is_complete {
                let has = |table: usize| survey.dates[table].contains(&date);
                let is_bulky = |table: usize| retention.tables.iter().any(|name| name == self.tables[table].name);
                let is_inputs = |table: usize| self.tables[table].name == InputFileRow::TABLE.name;
                let bulky =
                    self.files_of(run, |table| is_due(retention.bulky) && has(table) && is_bulky(table)).await?;
                let inputs =
                    self.files_of(run, |table| is_due(retention.inputs) && has(table) && is_inputs(table)).await?;
                // With its receipts, the run's own command would take the missing tables for damage and make them again.
                let loses_work = is_due(retention.work) || !bulky.is_empty();
                let kinds =
                    [("work", if loses_work { work } else { Vec::new() }), ("bulky", bulky), ("inputs", inputs)];
                found.extend(kinds.into_iter().filter_map(|(kind, files)| Removal::of(kind, Some(run), files)));
            }
        }
        // The run that is being mended may be the official one, and another stands in for it.
        Ok(if is_mending { Vec::new() } else { found })
    }

    /// A run's files in the tables whose indices are `wanted`.
    async fn files_of(&self, run: &RunKey, wanted: impl Fn(usize) -> bool) -> Result<Vec<Listed>, StoreError> {
        let tables = self.tables.iter().enumerate().filter(|(index, _)| wanted(*index));
        let folders: Vec<String> = tables.map(|(_, &table)| TableFolder::from(table).of_date(run.as_of)).collect();
        let mut files =
            together(folders.iter().map(|folder| self.store.list_in_detail(folder)).collect()).await?.concat();
        files.retain(|file| RunKey::of_file(&file.path).as_ref() == Some(run));
        Ok(files)
    }
}
