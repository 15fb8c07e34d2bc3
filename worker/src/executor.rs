//! A worker's blocks in progress. They carry on while the connection to the coordinator is down.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use ratefan_proto::v1::report::Kind;
use ratefan_proto::v1::{Failure, Lease};
use ratefan_store::{EarlierBlocks, Part, ReadFailures, Receipts, StoreError};
use rayon::ThreadPool;
use tokio::sync::{mpsc, oneshot};

use crate::BlockRunner;

/// Spaces out a block's few tries, so that a store's hiccup does not use them all up.
const PAUSE_AFTER_STORE_ERROR: Duration = Duration::from_secs(1);
const MAX_CAUSE_CHARACTERS: usize = 2000;
/// Keeps a report within the size of a message. Any more are found on the next try.
const MAX_DAMAGED: usize = 12_000;

enum Event {
    Computed,
    Finished(u32, Result<(), Failure>),
}

/// The work of one worker under one plan.
///
/// Blocks run on a pool of their own, so that they cannot starve heartbeats, and a block is stored
/// while its thread runs the next.
pub(crate) struct Executor<R> {
    runner: Arc<R>,
    pub(crate) receipts: Arc<Receipts>,
    pool: Arc<ThreadPool>,
    /// Blocks that are being computed or stored.
    holding: BTreeSet<u32>,
    computing: usize,
    sender: mpsc::UnboundedSender<Event>,
    events: mpsc::UnboundedReceiver<Event>,
}

impl<R: BlockRunner> Executor<R> {
    pub(crate) fn new(runner: R, receipts: Receipts, pool: Arc<ThreadPool>) -> Self {
        let (sender, events) = mpsc::unbounded_channel();
        Self {
            runner: runner.into(),
            receipts: receipts.into(),
            pool,
            holding: BTreeSet::new(),
            computing: 0,
            sender,
            events,
        }
    }

    pub(crate) fn holding(&self) -> &BTreeSet<u32> {
        &self.holding
    }

    /// How many more blocks could start now. A slow store holds back at most one block a thread,
    /// which bounds memory.
    pub(crate) fn room(&self) -> usize {
        let threads = self.pool.current_num_threads();
        threads.saturating_sub(self.computing).min((2 * threads).saturating_sub(self.holding.len()))
    }

    /// Does a lease's work in the background, unless that is under way already.
    pub(crate) fn start(&mut self, Lease { block, verify, .. }: Lease) {
        if !self.holding.insert(block) {
            return;
        }
        self.computing += 1;
        // A send fails only once the executor is gone, when nobody wants the news.
        let (receipts, events) = (self.receipts.clone(), self.sender.clone());
        if !verify.is_empty() {
            tokio::spawn(async move {
                let outcome = match receipts.damaged_among(verify).await {
                    Ok(damaged) if damaged.is_empty() => Ok(()),
                    Ok(damaged) => Err(damage(block, damaged)),
                    Err(error) => Err(store_failure(block, error).await),
                };
                let _ = (events.send(Event::Computed), events.send(Event::Finished(block, outcome)));
            });
            return;
        }
        let (runner, earlier) = (self.runner.clone(), EarlierBlocks::new(receipts.clone()));
        let computed = on_pool(&self.pool, move || (runner.run_block(block, &earlier), earlier.into_failures()));
        tokio::spawn(async move {
            let computed = computed.await;
            let _ = events.send(Event::Computed);
            let outcome = match computed {
                Ok((_, ReadFailures { store_error: Some(error), .. })) => Err(store_failure(block, error).await),
                Ok((_, ReadFailures { damaged, .. })) if !damaged.is_empty() => Err(damage(block, damaged)),
                Ok((Ok(files), _)) => match receipts.publish(Part::Block(block), &files).await {
                    Ok(()) => Ok(()),
                    Err(error) => Err(store_failure(block, error).await),
                },
                Ok((Err(error), _)) => Err(failure(block, &error.to_string(), false)),
                Err(panic) => Err(failure(block, &panic, true)),
            };
            let _ = events.send(Event::Finished(block, outcome));
        });
    }

    /// Waits until [`Executor::room`] may have grown, and gives the report that is due, if one is.
    pub(crate) async fn progress(&mut self) -> Option<Kind> {
        match self.events.recv().await? {
            Event::Computed => {
                self.computing -= 1;
                None
            }
            Event::Finished(block, outcome) => {
                self.holding.remove(&block);
                Some(outcome.map_or_else(Kind::Failure, |()| Kind::Stored(block)))
            }
        }
    }
}

async fn store_failure(block: u32, error: StoreError) -> Failure {
    tokio::time::sleep(PAUSE_AFTER_STORE_ERROR).await;
    failure(block, &error.to_string(), true)
}

fn damage(block: u32, damaged: impl IntoIterator<Item = u32>) -> Failure {
    let damaged = damaged.into_iter().take(MAX_DAMAGED).collect();
    Failure { damaged, ..failure(block, "files of earlier blocks are missing or damaged", true) }
}

fn failure(block: u32, cause: &str, retryable: bool) -> Failure {
    tracing::debug!(block, cause, "a block failed");
    Failure { block, cause: cause.chars().take(MAX_CAUSE_CHARACTERS).collect(), retryable, damaged: Vec::new() }
}

/// Starts `task` on the pool at once. A panic comes back as its message.
pub(crate) fn on_pool<T, F>(pool: &ThreadPool, task: F) -> impl Future<Output = Result<T, String>> + use<T, F>
where
    T: Send + 'static,
    F: FnOnce() -> T + Send + 'static,
{
    let (sender, receiver) = oneshot::channel();
    pool.spawn(move || {
        let outcome = catch_unwind(AssertUnwindSafe(task)).map_err(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            format!("panic: {}", text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message"))
        });
        let _ = sender.send(outcome);
    });
    async { receiver.await.expect("the pool runs every task, and a panic is caught") }
}
