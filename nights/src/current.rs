//! `OUT/current`: each table with the files of official runs alone, as plain Parquet and as a Delta table.
//!
//! It follows from the rest of the store, and each step can be repeated. A night's new files are put in place, one commit
//! swaps them for the old ones, and only then are those removed.

use std::collections::{BTreeMap, BTreeSet};

use jiff::civil::Date;
use ratefan_store::tables::{Row, RunRow, SideRunRow, Table};
use ratefan_store::{Listed, RunKey, Store, StoreError, TableFolder};

use crate::calendar::{self, dates_in, official_run};
use crate::delta::{DataFile, Log};
use crate::error::NightError;
use crate::together::together;

/// With more dates than these, one listing of a whole table is quicker than one for each.
const FEW_DATES: usize = 8;

type Officials = BTreeMap<Date, Option<RunKey>>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Depth {
    /// Nobody but ratefan has removed files from `current`.
    Trusting,
    Thorough,
}

pub(crate) fn path(original: &str) -> String {
    format!("current/{original}")
}

/// The dates that have a run in the store and none in `current`, as after an earlier release has written them.
pub(crate) async fn lacking_dates(store: &Store) -> Result<Vec<Date>, NightError> {
    let shown = logged_dates(store, RunRow::TABLE).await?;
    let mut lacking = calendar::dates(store).await?;
    lacking.retain(|date| !shown.contains(date));
    Ok(officials(store, lacking).await?.into_iter().filter_map(|(date, run)| run.and(Some(date))).collect())
}

/// Every date that the store or `current` knows of.
pub(crate) async fn every_date(store: &Store, tables: &[Table]) -> Result<BTreeSet<Date>, NightError> {
    let mut dates = BTreeSet::from_iter(calendar::dates(store).await?);
    for &table in tables {
        dates.extend(dates_in(store, &path(table.name)).await?);
        dates.extend(logged_dates(store, table).await?);
    }
    Ok(dates)
}

async fn logged_dates(store: &Store, table: Table) -> Result<BTreeSet<Date>, NightError> {
    let files = Log::open(store, path(table.name), table).await?.files().await?;
    Ok(files.keys().filter_map(|path| date_of(path)).collect())
}

fn date_of(path: &str) -> Option<Date> {
    RunKey::of_file(path).map(|run| run.as_of)
}

async fn officials(store: &Store, dates: Vec<Date>) -> Result<Officials, StoreError> {
    let runs = together(dates.iter().map(|&date| official_run(store, date)).collect()).await?;
    Ok(dates.into_iter().zip(runs).collect())
}

/// Makes these dates of every table agree with the store. `runs` comes last, so a night that it shows is in all the others.
pub(crate) async fn refresh(
    store: &Store,
    tables: &[Table],
    dates: &BTreeSet<Date>,
    depth: Depth,
) -> Result<(), NightError> {
    if dates.is_empty() {
        return Ok(());
    }
    let officials = officials(store, dates.iter().copied().collect()).await?;
    let others = tables.iter().filter(|table| ![RunRow::TABLE.name, SideRunRow::TABLE.name].contains(&table.name));
    together(others.map(|&table| refresh_table(store, table, &officials, depth)).collect()).await?;
    refresh_table(store, RunRow::TABLE, &officials, Depth::Thorough).await
}

async fn refresh_table(store: &Store, table: Table, known: &Officials, depth: Depth) -> Result<(), NightError> {
    let (folder, mut officials) = (path(table.name), known.clone());
    let log = Log::open(store, folder.clone(), table).await?;
    // A table whose log is gone, or was never written, must not start again with these dates alone.
    if log.is_empty() {
        let mut dates = dates_in(store, table.name).await?;
        dates.retain(|date| !known.contains_key(date));
        officials.extend(self::officials(store, dates).await?);
    }
    let mut originals = files(store, "", table, &officials).await?;
    originals.retain(|file| RunKey::of_file(&file.path).is_some_and(|run| officials[&run.as_of] == Some(run)));
    let mut present: BTreeMap<String, Listed> =
        files(store, &path(""), table, &officials).await?.into_iter().map(|file| (file.path.clone(), file)).collect();

    let (mut wanted, mut stale, is_new) = (Vec::new(), Vec::new(), present.is_empty());
    for original in &originals {
        let name = path(&original.path);
        // A mended file is newer than its copy, and so is a row in `runs` whose time has been moved. Some stores count
        // whole seconds, so the latter is always copied.
        let is_fresh = |copy: Listed| copy.bytes == original.bytes && copy.modified >= original.modified;
        if !present.remove(&name).is_some_and(is_fresh) || table.name == RunRow::TABLE.name {
            stale.push((&original.path, name.clone()));
        }
        wanted.push(DataFile::new(&name[folder.len() + 1..], original));
    }
    together(stale.iter().map(|(from, to)| store.copy(from, to)).collect()).await?;
    // Files leave the log before they leave the folder. So a new night, which had none there, has none in the log.
    let mut listed = if is_new && depth == Depth::Trusting { BTreeMap::new() } else { log.files().await? };
    listed.retain(|path, _| date_of(path).is_some_and(|date| officials.contains_key(&date)));
    log.replace(listed, wanted).await?;
    Ok(store.clear(&present.into_keys().collect::<Vec<_>>()).await?)
}

/// The files of a table's runs below `root`, on the dates of `officials`.
async fn files(store: &Store, root: &str, table: Table, officials: &Officials) -> Result<Vec<Listed>, StoreError> {
    let folders: Vec<String> = match officials.len() {
        ..=FEW_DATES => officials.keys().map(|&date| TableFolder::from(table).of_date(date)).collect(),
        _ => vec![table.name.to_owned()],
    };
    let mut files = Vec::new();
    for folder in folders {
        files.extend(store.list_in_detail(&format!("{root}{folder}")).await?);
    }
    files.retain(|file| date_of(&file.path).is_some_and(|date| officials.contains_key(&date)));
    Ok(files)
}
