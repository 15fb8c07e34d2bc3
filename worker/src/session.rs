//! One `Work` stream: ask for a block whenever a thread is free, and report what became of it.

use std::time::Duration;

use bytes::Bytes;
use futures_util::{Stream, stream};
use ratefan_proto::v1::report::Kind;
use ratefan_proto::v1::{Empty, Ending, FetchRequest, Hello, Order, Report, order};
use ratefan_proto::{CallError, Client};
use tokio::sync::mpsc;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tonic::Streaming;

use crate::BlockRunner;
use crate::executor::Executor;

/// How long a worker that is told to stop may take to finish the blocks that it holds.
const LEAVING_GRACE: Duration = Duration::from_secs(5);

pub(crate) struct Session {
    outbox: mpsc::UnboundedSender<Kind>,
    orders: Streaming<Order>,
}

impl Session {
    pub(crate) async fn open(mut client: Client, hello: Hello, heartbeat: Duration) -> Result<Self, CallError> {
        let (outbox, queue) = mpsc::unbounded_channel();
        outbox.send(Kind::Hello(hello)).expect("the queue is still in hand");
        let orders = client.work(with_heartbeats(queue, heartbeat)).await?.into_inner();
        Ok(Self { outbox, orders })
    }

    /// Works until the run ends, or until `stop`, which gives `None`.
    pub(crate) async fn work<R: BlockRunner>(
        mut self,
        executor: &mut Executor<R>,
        stop: &CancellationToken,
    ) -> Result<Option<Ending>, CallError> {
        if let Some(ending) = stop.run_until_cancelled(self.pull(executor)).await {
            return ending.map(Some);
        }
        // Whatever is unfinished after the grace goes to another worker.
        let _ = timeout(LEAVING_GRACE, self.leave(executor)).await;
        Ok(None)
    }

    async fn pull<R: BlockRunner>(&mut self, executor: &mut Executor<R>) -> Result<Ending, CallError> {
        let mut asked = 0;
        loop {
            while asked < executor.room() {
                self.send(Kind::Ready(Empty {}));
                asked += 1;
            }
            tokio::select! {
                // Blocks that were finished while disconnected are reported before they are leased again.
                biased;
                report = executor.progress() => report.into_iter().for_each(|report| self.send(report)),
                order = self.orders.message() => match order?.and_then(|order| order.kind) {
                    Some(order::Kind::Lease(lease)) => {
                        asked = asked.saturating_sub(1);
                        executor.start(lease);
                    }
                    Some(order::Kind::Ending(ending)) => return Ok(ending),
                    None => return Err(CallError::Unreachable("the coordinator closed the session".into())),
                },
            }
        }
    }

    async fn leave<R: BlockRunner>(mut self, executor: &mut Executor<R>) {
        self.send(Kind::Leaving(Empty {}));
        while !executor.holding().is_empty() {
            executor.progress().await.into_iter().for_each(|report| self.send(report));
        }
        // The coordinator closes its side once it has read all of ours.
        drop(self.outbox);
        while let Ok(Some(_)) = self.orders.message().await {}
    }

    /// A report into a broken stream is dropped: `orders` then fails too, and gives the cause.
    fn send(&self, report: Kind) {
        let _ = self.outbox.send(report);
    }
}

/// The queued reports, with a heartbeat wherever there has been none for `interval`.
fn with_heartbeats(queue: mpsc::UnboundedReceiver<Kind>, interval: Duration) -> impl Stream<Item = Report> {
    stream::unfold(queue, move |mut queue| async move {
        let kind = timeout(interval, queue.recv()).await.unwrap_or(Some(Kind::Heartbeat(Empty {})))?;
        Some((Report { kind: Some(kind) }, queue))
    })
}

pub(crate) async fn fetch_plan(client: &mut Client, plan_digest: Bytes) -> Result<Bytes, CallError> {
    let mut chunks = client.fetch(FetchRequest { plan_digest, stage: None }).await?.into_inner();
    let mut whole = Vec::new();
    while let Some(chunk) = chunks.message().await? {
        whole.extend_from_slice(&chunk.data);
    }
    Ok(whole.into())
}
