//! A worker's blocks in progress. They carry on while the connection to the coordinator is down.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use ratefan_proto::v1::Failure;
use ratefan_proto::v1::report::Kind;
use ratefan_store::{OutputFile, Part, Receipts};
use rayon::ThreadPool;
use tokio::sync::{mpsc, oneshot};

use crate::BlockRunner;

/// Spaces out a block's few tries, so that a store's hiccup does not use them all up.
const PAUSE_AFTER_STORE_ERROR: Duration = Duration::from_secs(1);
const MAX_CAUSE_CHARACTERS: usize = 2000;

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

    /// Computes and stores a block in the background, unless that is under way already.
    pub(crate) fn start(&mut self, block: u32, handover: Bytes) {
        if !self.holding.insert(block) {
            return;
        }
        self.computing += 1;
        let (runner, receipts, events) = (self.runner.clone(), self.receipts.clone(), self.sender.clone());
        let computed = on_pool(&self.pool, move || runner.run_block(block, &handover));
        // A send fails only once the executor is gone, when nobody wants the news.
        tokio::spawn(async move {
            let computed = computed.await;
            let _ = events.send(Event::Computed);
            let outcome = match computed {
                Ok(Ok(files)) => store(&receipts, block, &files).await,
                Ok(Err(error)) => Err(failure(block, &error.to_string(), false)),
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

async fn store(receipts: &Receipts, block: u32, files: &[OutputFile]) -> Result<(), Failure> {
    let Err(error) = receipts.publish(Part::Block(block), files).await else {
        return Ok(());
    };
    tokio::time::sleep(PAUSE_AFTER_STORE_ERROR).await;
    Err(failure(block, &error.to_string(), true))
}

fn failure(block: u32, cause: &str, retryable: bool) -> Failure {
    tracing::debug!(block, cause, "a block failed");
    Failure { block, cause: cause.chars().take(MAX_CAUSE_CHARACTERS).collect(), retryable }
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
