//! Which blocks are in the store, and whether they are still as their workers wrote them.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;
use std::sync::Mutex;

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use ratefan_store::{CONCURRENT_READS, Digest, Files, Part, ReadFailures, Receipt, Receipts, StoreError};

pub(crate) struct Inventory {
    pub(crate) receipts: Receipts,
    blocks: BTreeMap<u32, Receipt>,
}

impl Inventory {
    pub(crate) fn new(receipts: Receipts) -> Self {
        Self { receipts, blocks: BTreeMap::new() }
    }

    pub(crate) fn len(&self) -> u32 {
        self.blocks.len() as u32
    }

    pub(crate) fn missing(&self, blocks: &Range<u32>) -> Vec<u32> {
        blocks.clone().filter(|block| !self.blocks.contains_key(block)).collect()
    }

    /// Takes in the receipts of `blocks`, and names those that have no sound one.
    pub(crate) async fn add(&mut self, blocks: Vec<u32>) -> Result<Vec<u32>, StoreError> {
        let receipts = &self.receipts;
        let reads = blocks.into_iter().map(async |block| Ok((block, receipts.get(Part::Block(block)).await?)));
        let found: Vec<_> = stream::iter(reads).buffered(CONCURRENT_READS).try_collect().await?;
        let mut lacking = Vec::new();
        for (block, receipt) in found {
            match receipt {
                Some(receipt) => drop(self.blocks.insert(block, receipt)),
                None => lacking.push(block),
            }
        }
        Ok(lacking)
    }

    /// Forgets these blocks, and names those of them that it had.
    pub(crate) fn forget(&mut self, blocks: impl IntoIterator<Item = u32>) -> Vec<u32> {
        blocks.into_iter().filter(|block| self.blocks.remove(block).is_some()).collect()
    }

    /// The tables that one block has written in full.
    pub(crate) fn whole_tables(&self) -> Vec<(String, Digest)> {
        let files = self.blocks.values().flat_map(|receipt| &receipt.files);
        files.filter(|(path, _)| self.receipts.run.is_whole_table(path)).cloned().collect()
    }

    /// The blocks' files, each checked against its receipt whenever it is read.
    pub(crate) fn files(&self) -> VerifiedFiles {
        let expected = self.blocks.iter().flat_map(|(&block, receipt)| {
            receipt.files.iter().map(move |(path, digest)| (path.clone(), (block, *digest)))
        });
        let store = Box::new(self.receipts.store.files());
        VerifiedFiles { store, expected: expected.collect(), failures: Mutex::default() }
    }
}

pub(crate) struct VerifiedFiles {
    store: Box<dyn Files + Send>,
    expected: HashMap<String, (u32, Digest)>,
    failures: Mutex<ReadFailures>,
}

impl VerifiedFiles {
    /// The blocks that failed a read, or else the store's own failure, whatever the reader made of them.
    pub(crate) fn into_damaged(self) -> Result<BTreeSet<u32>, StoreError> {
        let ReadFailures { damaged, store_error } =
            self.failures.into_inner().expect("noting a failure does not panic");
        store_error.map_or(Ok(damaged), Err)
    }
}

impl Files for VerifiedFiles {
    fn read(&self, path: &str) -> Result<Bytes, StoreError> {
        let &(block, digest) = self.expected.get(path).ok_or_else(|| StoreError::Missing { path: path.into() })?;
        let failures = || self.failures.lock().expect("noting a failure does not panic");
        match self.store.read(path) {
            Ok(bytes) if Digest::of(&bytes) == digest => return Ok(bytes),
            Ok(_) | Err(StoreError::Missing { .. }) => drop(failures().damaged.insert(block)),
            Err(error) => failures().store_error = Some(error),
        }
        Err(StoreError::Damaged { path: path.into() })
    }
}
