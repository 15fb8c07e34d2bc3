//! Proof that a part of a run was stored in full, by which a restart knows what it may keep.

use bytes::Bytes;
use futures_util::future::try_join_all;
use futures_util::{StreamExt, TryStreamExt, stream};
use serde::{Deserialize, Serialize};

use crate::tables::{self, Row, RunRow, SideRunRow};
use crate::{CONCURRENT_READS, Digest, OutputFile, RunKey, Store, StoreError};

/// A group of files that one process stores together.
#[derive(Clone, Copy, Debug)]
pub enum Part {
    Block(u32),
    /// The tables that are written once a run, but for `runs`.
    FinalTables,
}

impl Part {
    fn receipt_path(self, run: &RunKey) -> String {
        match self {
            Part::Block(block) => run.work_path(&format!("receipts/{block:06}")),
            Part::FinalTables => run.work_path("receipts/final"),
        }
    }
}

/// The files of one [`Part`]. It is written after them, so it never promises too much.
///
/// `ratefan report` reads the receipts of earlier releases, so this encoding must stay as it is.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Receipt {
    plan: Digest,
    pub files: Vec<(String, Digest)>,
}

/// The receipts of one run under one plan.
#[derive(Clone, Debug)]
pub struct Receipts {
    pub store: Store,
    pub run: RunKey,
    pub plan: Digest,
}

impl Receipts {
    /// Stores a part's files, and then their receipt. It leaves out scratch files, which carry their own digests.
    pub async fn publish(&self, part: Part, files: &[OutputFile]) -> Result<(), StoreError> {
        self.publish_beside(part, files, Vec::new()).await
    }

    /// The same, with a receipt that also covers files that are `stored` already.
    pub async fn publish_beside(
        &self,
        part: Part,
        files: &[OutputFile],
        stored: Vec<(String, Digest)>,
    ) -> Result<(), StoreError> {
        try_join_all(files.iter().map(|file| self.store.put(file))).await?;
        let lasting = files.iter().filter(|file| !file.path.starts_with(&self.run.scratch_folder()));
        let files = lasting.map(|file| (file.path.clone(), Digest::of(&file.bytes))).chain(stored).collect();
        let receipt = postcard::to_stdvec(&Receipt { plan: self.plan, files }).expect("strings and bytes serialise");
        self.store.put_sealed(part.receipt_path(&self.run), &receipt).await
    }

    /// A part's receipt, unless it is missing, damaged or from another plan.
    pub async fn get(&self, part: Part) -> Result<Option<Receipt>, StoreError> {
        Ok(self.store.receipt(&self.run, part).await?.filter(|receipt| receipt.plan == self.plan))
    }

    /// The blocks that have a receipt, sound or not.
    pub async fn blocks(&self) -> Result<Vec<u32>, StoreError> {
        // Not by a look at their own folder: NFS would remember that it was absent, long after workers have made it.
        let (paths, folder) = (self.store.list(&self.run.work_path("")).await?, self.run.work_path("receipts/"));
        Ok(paths.iter().filter_map(|path| path.strip_prefix(&folder)?.parse().ok()).collect())
    }

    /// Reads these blocks' files back, and names the blocks that are not as they were written.
    pub async fn damaged_among(&self, blocks: Vec<u32>) -> Result<Vec<u32>, StoreError> {
        let check = |block| async move {
            let is_intact = match self.get(Part::Block(block)).await? {
                Some(receipt) => self.is_intact(&receipt).await?,
                None => false,
            };
            Ok((!is_intact).then_some(block))
        };
        let verdicts: Vec<_> = stream::iter(blocks).map(check).buffered(CONCURRENT_READS).try_collect().await?;
        Ok(verdicts.into_iter().flatten().collect())
    }

    /// Reads a receipt's files back, and tells whether all are as they were written.
    pub async fn is_intact(&self, receipt: &Receipt) -> Result<bool, StoreError> {
        for (path, digest) in &receipt.files {
            if unless_lost(self.store.digest(path).await)? != Some(*digest) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Store {
    /// Writes `content` followed by its own digest, for a file that no receipt covers.
    pub async fn put_sealed(&self, path: String, content: &[u8]) -> Result<(), StoreError> {
        let bytes = [content, Digest::of(content).as_bytes()].concat().into();
        self.put(&OutputFile { path, bytes }).await
    }

    /// What [`Store::put_sealed`] wrote, or [`StoreError::Damaged`].
    pub async fn get_sealed(&self, path: &str) -> Result<Bytes, StoreError> {
        let mut content = self.get(path).await?;
        let seal = content.split_off(content.len().saturating_sub(size_of::<Digest>()));
        if Digest::of(&content).as_bytes() == seal {
            Ok(content)
        } else {
            Err(StoreError::Damaged { path: self.locate(path) })
        }
    }

    /// The run's row in `runs`, or else in `side_runs`, unless it is missing or damaged.
    pub async fn completion(&self, run: &RunKey) -> Result<Option<RunRow>, StoreError> {
        match self.only_row(run).await? {
            None => Ok(self.only_row::<SideRunRow>(run).await?.map(RunRow::from)),
            row => Ok(row),
        }
    }

    /// A run's row of a table that has one for each run, unless it is missing or damaged.
    pub async fn only_row<R: Row>(&self, run: &RunKey) -> Result<Option<R>, StoreError> {
        let bytes = unless_lost(self.get(&run.table_path(R::TABLE)).await)?;
        Ok(bytes.and_then(|bytes| tables::decode(bytes).ok()?.pop()))
    }

    /// Fails if one of the run's final tables is not as it was written. Without its receipt there is no telling.
    pub async fn check_final_tables(&self, run: &RunKey) -> Result<(), StoreError> {
        for (path, digest) in self.receipt(run, Part::FinalTables).await?.into_iter().flat_map(|receipt| receipt.files)
        {
            if self.digest(&path).await? != digest {
                return Err(StoreError::Damaged { path: self.locate(&path) });
            }
        }
        Ok(())
    }

    async fn receipt(&self, run: &RunKey, part: Part) -> Result<Option<Receipt>, StoreError> {
        let bytes = unless_lost(self.get_sealed(&part.receipt_path(run)).await)?;
        Ok(bytes.and_then(|bytes| postcard::from_bytes(&bytes).ok()))
    }

    /// Once the run is complete. A block that needs one after all has it made again.
    pub async fn delete_scratch(&self, run: &RunKey) -> Result<(), StoreError> {
        let paths = stream::iter(self.list(&run.scratch_folder()).await?).map(Ok);
        paths.try_for_each_concurrent(CONCURRENT_READS, |path| async move { self.delete(&path).await }).await
    }

    pub async fn is_complete(&self, run: &RunKey) -> Result<bool, StoreError> {
        Ok(self.completion(run).await?.is_some())
    }
}

/// A file that is gone or damaged can be made again; any other error is the store's own.
pub(crate) fn unless_lost<T>(outcome: Result<T, StoreError>) -> Result<Option<T>, StoreError> {
    match outcome {
        Err(StoreError::Missing { .. } | StoreError::Damaged { .. }) => Ok(None),
        outcome => outcome.map(Some),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    async fn published(root: &tempfile::TempDir) -> (Receipts, OutputFile) {
        let run = RunKey { run_id: "a1".into(), as_of: jiff::civil::date(2013, 4, 18) };
        let file = OutputFile { path: run.block_path("pnl", 7), bytes: "rows".into() };
        let store = Store::open(root.path().to_str().unwrap()).unwrap();
        let receipts = Receipts { store, run, plan: Digest::of(b"plan") };
        receipts.publish(Part::Block(7), std::slice::from_ref(&file)).await.unwrap();
        (receipts, file)
    }

    #[tokio::test]
    async fn a_changed_or_missing_file_fails_its_receipt() {
        let root = tempfile::tempdir().unwrap();
        let (receipts, file) = published(&root).await;
        let receipt = receipts.get(Part::Block(7)).await.unwrap().unwrap();
        assert_eq!(receipts.blocks().await.unwrap(), [7]);
        assert!(receipts.is_intact(&receipt).await.unwrap());

        std::fs::write(root.path().join(&file.path), "rowz").unwrap();
        assert!(!receipts.is_intact(&receipt).await.unwrap());
        receipts.store.delete(&file.path).await.unwrap();
        assert!(!receipts.is_intact(&receipt).await.unwrap());
    }

    #[tokio::test]
    async fn a_receipt_from_another_plan_or_cut_anywhere_counts_as_none() {
        let root = tempfile::tempdir().unwrap();
        let (receipts, _) = published(&root).await;
        let other = Receipts { plan: Digest::of(b"other"), ..receipts.clone() };
        assert!(other.get(Part::Block(7)).await.unwrap().is_none());

        let path = root.path().join(Part::Block(7).receipt_path(&receipts.run));
        let whole = std::fs::read(&path).unwrap();
        for length in 0..whole.len() {
            std::fs::write(&path, &whole[..length]).unwrap();
            assert!(receipts.get(Part::Block(7)).await.unwrap().is_none(), "{length} bytes");
        }
    }
}
