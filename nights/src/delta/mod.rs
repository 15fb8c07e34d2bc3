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

const COMMITS_A_CHECKPOINT: u64 = 10;

/// The file that points to the latest checkpoint.
#[derive(Serialize, Deserialize)]
struct LastCheckpoint {
    version: u64,
    /// The number of its actions.
    size: usize,
}

/// A table's log, read to its end. Only the holder of the store's lock may add to it.
pub(crate) struct Log<'a> {
    store: &'a Store,
    folder: String,
    table: Table,
    next_version: u64,
    /// They are listed by their paths, which start from the table's folder.
    files: BTreeMap<String, DataFile>,
}

impl<'a> Log<'a> {
    pub(crate) async fn read(store: &'a Store, folder: String, table: Table) -> Result<Log<'a>, NightError> {
        let mut log = Log { store, folder, table, next_version: 0, files: BTreeMap::new() };
        // All commits are kept, so a checkpoint that cannot be read costs only time.
        if let Some(pointer) = log.get(&log.path("_last_checkpoint")).await?
            && let Ok(LastCheckpoint { version, .. }) = serde_json::from_slice(&pointer)
            && let Some(Ok(files)) = log.get(&log.checkpoint_path(version)).await?.map(checkpoint::decode)
        {
            log.files = files.into_iter().map(|file| (file.path.clone(), file)).collect();
            log.next_version = version + 1;
        }
        while let Some(commit) = log.get(&log.commit_path()).await? {
            let actions = serde_json::Deserializer::from_slice(&commit).into_iter().collect::<Result<_, _>>();
            log.apply(actions.map_err(|cause| log.fault(&log.commit_path(), cause))?);
        }
        Ok(log)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.next_version == 0
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = &DataFile> {
        self.files.values()
    }

    /// In one commit, puts the `wanted` files in place of those whose paths are `in_scope`. If they are the same, it
    /// writes nothing.
    pub(crate) async fn replace(
        mut self,
        in_scope: impl Fn(&str) -> bool,
        wanted: Vec<DataFile>,
    ) -> Result<(), NightError> {
        let (now, definition) = (Timestamp::now(), Definition::of(self.table));
        let mut leaving: BTreeMap<&String, &DataFile> = self.files.iter().filter(|(path, _)| in_scope(path)).collect();
        let mut added = wanted;
        added.retain(|file| leaving.remove(&file.path).is_none_or(|listed| listed.size != file.size));
        if added.is_empty() && leaving.is_empty() {
            return Ok(());
        }
        let mut actions = vec![Action::commit_info(now)];
        actions.extend(self.is_empty().then(|| definition.actions()).into_iter().flatten());
        actions.extend(leaving.into_values().map(|file| Action::remove(file, now)));
        actions.extend(added.into_iter().map(Action::add));
        let line = |action| serde_json::to_string(action).expect("an action is plain data") + "\n";
        self.put(self.commit_path(), actions.iter().map(line).collect::<String>()).await?;

        let version = self.next_version;
        self.apply(actions);
        if version > 0 && version.is_multiple_of(COMMITS_A_CHECKPOINT) {
            self.write_checkpoint(version, &definition).await?;
        }
        Ok(())
    }

    async fn write_checkpoint(&self, version: u64, definition: &Definition) -> Result<(), NightError> {
        let (path, files) = (self.checkpoint_path(version), self.files().collect::<Vec<_>>());
        let bytes = checkpoint::encode(definition, &files).map_err(|cause| self.fault(&path, cause))?;
        self.put(path, bytes).await?;
        let pointer = LastCheckpoint { version, size: checkpoint::HEAD_ROWS + files.len() };
        self.put(self.path("_last_checkpoint"), serde_json::to_vec(&pointer).expect("two numbers serialise")).await?;
        // Each lists all files, so together they would grow as the square of the nights. A reader may be in the last but one.
        let outdated = version.saturating_sub(2 * COMMITS_A_CHECKPOINT);
        Ok(self.store.delete(&self.checkpoint_path(outdated)).await?)
    }

    fn apply(&mut self, actions: Vec<Action>) {
        for Action { add, remove, .. } in actions {
            remove.inspect(|removed| drop(self.files.remove(&removed.path)));
            self.files.extend(add.map(|file| (file.path.clone(), file)));
        }
        self.next_version += 1;
    }

    fn path(&self, name: &str) -> String {
        format!("{}/_delta_log/{name}", self.folder)
    }

    fn commit_path(&self) -> String {
        self.path(&format!("{:020}.json", self.next_version))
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

    fn fault(&self, path: &str, cause: impl Into<Box<dyn Error + Send + Sync>>) -> NightError {
        NightError::Log { path: self.store.locate(path), cause: cause.into() }
    }
}
