//! As much of Delta Lake's transaction log as it takes to say which Parquet files a table has.
//!
//! The log is a numbered series of commits, each a JSON file of actions that appears whole. Every so often a checkpoint
//! sums them up, so that neither ratefan nor a reader has to go through years of them.

mod actions;
mod checkpoint;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::error::Error;

use bytes::Bytes;
use jiff::Timestamp;
use ratefan_store::tables::Table;
use ratefan_store::{OutputFile, Store, StoreError};
use serde::{Deserialize, Serialize};

pub(crate) use self::actions::DataFile;
use self::actions::{Action, Definition};
use crate::error::NightError;
use crate::together::together;

const COMMITS_A_CHECKPOINT: usize = 10;

/// The file that points to the latest checkpoint.
#[derive(Serialize, Deserialize)]
struct LastCheckpoint {
    version: u64,
    /// The number of its actions.
    size: usize,
}

/// The files of a table by their paths, which start from its folder.
type Files = BTreeMap<String, DataFile>;

/// A table's log. Only the holder of the store's lock may add to it.
pub(crate) struct Log<'a> {
    store: &'a Store,
    folder: String,
    table: Table,
    /// The version of the latest checkpoint.
    checkpoint: Option<u64>,
    /// The commits after that. Most nights need no more, however long the log is.
    commits: Vec<Bytes>,
}

impl<'a> Log<'a> {
    pub(crate) async fn open(store: &'a Store, folder: String, table: Table) -> Result<Log<'a>, StoreError> {
        let mut log = Log { store, folder, table, checkpoint: None, commits: Vec::new() };
        let pointer = log.get(&log.path("_last_checkpoint")).await?;
        log.checkpoint = pointer.and_then(|bytes| Some(serde_json::from_slice::<LastCheckpoint>(&bytes).ok()?.version));
        while let Some(commit) = log.get(&log.commit_path(log.next_version())).await? {
            log.commits.push(commit);
        }
        Ok(log)
    }

    fn next_version(&self) -> u64 {
        self.checkpoint.map_or(0, |version| version + 1) + self.commits.len() as u64
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.next_version() == 0
    }

    pub(crate) async fn files(&self) -> Result<Files, NightError> {
        let (mut files, mut commits) = (Files::new(), Vec::new());
        if let Some(version) = self.checkpoint {
            match self.get(&self.checkpoint_path(version)).await?.map(checkpoint::decode) {
                Some(Ok(listed)) => files.extend(listed.into_iter().map(|file| (file.path.clone(), file))),
                // All commits are kept, so a checkpoint that cannot be read costs only time.
                _ => {
                    let paths: Vec<String> = (0..=version).map(|version| self.commit_path(version)).collect();
                    commits = together(paths.iter().map(|path| self.store.get(path)).collect()).await?;
                }
            }
        }
        for action in
            commits.iter().chain(&self.commits).flat_map(|own| serde_json::Deserializer::from_slice(own).into_iter())
        {
            let Action { add, remove, .. } = action.map_err(|cause| self.fault(cause))?;
            remove.inspect(|removed| drop(files.remove(&removed.path)));
            files.extend(add.map(|file| (file.path.clone(), file)));
        }
        Ok(files)
    }

    /// In one commit, puts the `wanted` files in place of the `listed` ones. If they are the same, it writes nothing.
    pub(crate) async fn replace(mut self, mut listed: Files, mut wanted: Vec<DataFile>) -> Result<(), NightError> {
        wanted.retain(|file| listed.remove(&file.path).is_none_or(|own| own.size != file.size));
        if wanted.is_empty() && listed.is_empty() {
            return Ok(());
        }
        let (now, definition) = (Timestamp::now(), Definition::of(self.table));
        let mut actions = vec![Action::commit_info(now)];
        actions.extend(self.is_empty().then(|| definition.actions()).into_iter().flatten());
        actions.extend(listed.values().map(|file| Action::remove(file, now)));
        actions.extend(wanted.into_iter().map(Action::add));
        let line = |action| serde_json::to_string(action).expect("an action is plain data") + "\n";
        let commit = Bytes::from(actions.iter().map(line).collect::<String>());
        self.put(self.commit_path(self.next_version()), commit.clone()).await?;
        self.commits.push(commit);
        if self.commits.len() >= COMMITS_A_CHECKPOINT {
            self.write_checkpoint(&definition).await?;
        }
        Ok(())
    }

    async fn write_checkpoint(&self, definition: &Definition) -> Result<(), NightError> {
        let (version, files) = (self.next_version() - 1, self.files().await?);
        let bytes =
            checkpoint::encode(definition, &files.values().collect::<Vec<_>>()).map_err(|cause| self.fault(cause))?;
        self.put(self.checkpoint_path(version), bytes).await?;
        let pointer = LastCheckpoint { version, size: checkpoint::HEAD_ROWS + files.len() };
        self.put(self.path("_last_checkpoint"), serde_json::to_vec(&pointer).expect("two numbers serialise")).await?;
        // Each lists all files, so together they would grow as the square of the nights. A reader may be in the last but one.
        let outdated = self.checkpoint.and_then(|last| last.checked_sub(COMMITS_A_CHECKPOINT as u64));
        Ok(self.store.clear(&Vec::from_iter(outdated.map(|version| self.checkpoint_path(version)))).await?)
    }

    fn path(&self, name: &str) -> String {
        format!("{}/_delta_log/{name}", self.folder)
    }

    fn commit_path(&self, version: u64) -> String {
        self.path(&format!("{version:020}.json"))
    }

    fn checkpoint_path(&self, version: u64) -> String {
        self.path(&format!("{version:020}.checkpoint.parquet"))
    }

    async fn get(&self, path: &str) -> Result<Option<Bytes>, StoreError> {
        match self.store.get(path).await {
            Err(StoreError::Missing { .. }) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    async fn put(&self, path: String, bytes: impl Into<Bytes>) -> Result<(), StoreError> {
        self.store.put(&OutputFile { path, bytes: bytes.into() }).await
    }

    fn fault(&self, cause: impl Into<Box<dyn Error + Send + Sync>>) -> NightError {
        NightError::Log { path: self.store.locate(&self.path("")), cause: cause.into() }
    }
}
