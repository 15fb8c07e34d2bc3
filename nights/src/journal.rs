//! What the holder of the lock is about to change, so that the next holder can finish it.
//!
//! A date has a note from before its first change until `current` agrees with it again. The note lists the files that
//! are to be removed, which therefore go all together or not at all.

use std::collections::BTreeSet;

use jiff::civil::Date;
use ratefan_store::{OutputFile, RunKey, Store, StoreError, WORK_FOLDER};

fn folder() -> String {
    format!("{WORK_FOLDER}/journal")
}

fn path(date: Date) -> String {
    format!("{}/{date}", folder())
}

pub(crate) async fn noted_dates(store: &Store) -> Result<BTreeSet<Date>, StoreError> {
    Ok(store.list(&folder()).await?.iter().filter_map(|path| path.rsplit_once('/')?.1.parse().ok()).collect())
}

/// Notes that the date's official run may change.
pub(crate) async fn note(store: &Store, date: Date) -> Result<(), StoreError> {
    store.put(&OutputFile { path: path(date), bytes: "".into() }).await
}

/// Removes files of that date.
pub(crate) async fn remove(store: &Store, date: Date, paths: &[String]) -> Result<(), StoreError> {
    store.put(&OutputFile { path: path(date), bytes: paths.join("\n").into() }).await?;
    finish_removal(store, date).await
}

/// Whoever takes the lock does this first, before a run can write files of the same names again.
pub(crate) async fn finish_removals(store: &Store) -> Result<(), StoreError> {
    for date in noted_dates(store).await? {
        finish_removal(store, date).await?;
    }
    Ok(())
}

async fn finish_removal(store: &Store, date: Date) -> Result<(), StoreError> {
    let listed = store.get(&path(date)).await?;
    let listed = String::from_utf8_lossy(&listed);
    // A note that has been damaged must not lead out of the store, or to another night.
    let is_own =
        |path: &&str| path.contains(&date.to_string()) && path.split('/').all(|part| !["", ".."].contains(&part));
    // Readers take no lock. A run's row goes first, so that none takes the rest for a whole run.
    let is_row = |path: &String| {
        RunKey::of_file(path).is_some_and(|run| [run.completion_path(), run.side_completion_path()].contains(path))
    };
    let (rows, rest): (Vec<String>, Vec<String>) = listed.lines().filter(is_own).map(str::to_owned).partition(is_row);
    for paths in [rows, rest] {
        store.clear(&paths).await?;
    }
    if listed.is_empty() { Ok(()) } else { note(store, date).await }
}

pub(crate) async fn strike_out(store: &Store, date: Date) -> Result<(), StoreError> {
    store.delete(&path(date)).await
}
