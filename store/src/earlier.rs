//! How a block reads what the blocks that it depends on have stored, and what becomes of it when that is damaged.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard};

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use tokio::runtime::Handle;

use crate::receipt::unless_lost;
use crate::{CONCURRENT_READS, Digest, Part, Receipts, StoreError, scratch};

/// What went wrong with reads, whatever the reader made of it.
#[derive(Debug, Default)]
pub struct ReadFailures {
    /// The blocks that must be run again.
    pub damaged: BTreeSet<u32>,
    /// The store's own failure.
    pub store_error: Option<StoreError>,
}

/// One block's view of the store. Make it inside the async runtime, and read from it outside.
///
/// Reads give one item for each of `blocks`, in order, and fetch a few ahead. All that they give is verified. After
/// the first damage they look through the remaining blocks too, since all damaged ones are best run again together.
pub struct EarlierBlocks {
    receipts: Arc<Receipts>,
    runtime: Handle,
    failures: Mutex<ReadFailures>,
}

impl EarlierBlocks {
    pub fn new(receipts: Arc<Receipts>) -> Self {
        Self { receipts, runtime: Handle::current(), failures: Mutex::default() }
    }

    /// Each block's file at `path(block)`.
    pub fn files<'a>(
        &'a self,
        blocks: Vec<u32>,
        path: impl Fn(u32) -> String + Copy + 'a,
    ) -> impl Iterator<Item = Result<Bytes, StoreError>> + 'a {
        self.each(blocks, move |block| async move {
            let (path, Some(receipt)) = (path(block), self.receipts.get(Part::Block(block)).await?) else {
                return Ok(None);
            };
            let bytes = unless_lost(self.receipts.store.get(&path).await)?;
            Ok(bytes.filter(|bytes| receipt.files.contains(&(path, Digest::of(bytes)))))
        })
    }

    /// These slices of each block's [`scratch::file`].
    pub fn slices(
        &self,
        blocks: Vec<u32>,
        slices: Range<usize>,
    ) -> impl Iterator<Item = Result<Vec<Bytes>, StoreError>> {
        let Receipts { store, run, .. } = &*self.receipts;
        self.each(blocks, move |block| {
            let slices = slices.clone();
            async move { Ok(unless_lost(scratch::read(store, &run.scratch_path(block), slices).await)?.flatten()) }
        })
    }

    pub fn into_failures(self) -> ReadFailures {
        std::mem::take(&mut self.failures())
    }

    fn failures(&self) -> MutexGuard<'_, ReadFailures> {
        self.failures.lock().expect("noting a failure does not panic")
    }

    /// `read` gives `None` for a block that is damaged.
    fn each<T, F: Future<Output = Result<Option<T>, StoreError>>>(
        &self,
        blocks: Vec<u32>,
        read: impl Fn(u32) -> F,
    ) -> impl Iterator<Item = Result<T, StoreError>> {
        let reads = stream::iter(blocks).map(move |block| {
            let found = read(block);
            async move { (block, found.await) }
        });
        let mut reads = Box::pin(reads.buffered(CONCURRENT_READS));
        std::iter::from_fn(move || {
            let mut damaged = None;
            while let Some((block, found)) = self.runtime.block_on(reads.next()) {
                match found {
                    Ok(Some(item)) if damaged.is_none() => return Some(Ok(item)),
                    Ok(Some(_)) => {}
                    Ok(None) => drop(self.failures().damaged.insert(*damaged.insert(block))),
                    Err(error) => {
                        self.failures().store_error = Some(error);
                        return Some(Err(StoreError::Unread { block }));
                    }
                }
            }
            damaged.map(|block| Err(StoreError::Unread { block }))
        })
    }
}
