//! The gRPC methods, which check a request and pass it to [`Dispatch`].

use std::sync::Arc;
use std::time::Duration;

use futures_util::stream::{self, BoxStream, StreamExt};
use ratefan_proto::v1::coordinator_server::Coordinator;
use ratefan_proto::v1::report::Kind;
use ratefan_proto::v1::{Chunk, FetchRequest, JoinReply, JoinRequest, Order, Report, StatusReply, StatusRequest};
use ratefan_proto::{ENGINE_VERSION, MAX_THREADS};
use tokio::sync::mpsc;
use tonic::{Request, Response, Status, Streaming};

use crate::dispatch::Dispatch;

const CHUNK_BYTES: usize = 256 << 10;
/// A worker that waits for work hears this often that the coordinator is still there.
const LONGEST_JOIN: Duration = Duration::from_secs(1);
const MAX_NAME_BYTES: usize = 300;

type Reply<T> = Result<Response<T>, Status>;

pub(crate) struct Service(pub(crate) Arc<Dispatch>);

#[tonic::async_trait]
impl Coordinator for Service {
    type FetchStream = BoxStream<'static, Result<Chunk, Status>>;
    type WorkStream = BoxStream<'static, Result<Order, Status>>;

    async fn join(&self, request: Request<JoinRequest>) -> Reply<JoinReply> {
        let theirs = request.into_inner().engine_version;
        if theirs != ENGINE_VERSION {
            let message = format!("it runs ratefan {ENGINE_VERSION} and this worker {theirs:.40}; use one version");
            return Err(Status::failed_precondition(message));
        }
        let answer = tokio::time::timeout(LONGEST_JOIN, self.0.answer()).await.ok().flatten();
        Ok(Response::new(JoinReply { answer }))
    }

    async fn fetch(&self, request: Request<FetchRequest>) -> Reply<Self::FetchStream> {
        let FetchRequest { plan_digest, stage } = request.into_inner();
        let whole = self.0.download(&plan_digest, stage).ok_or_else(other_plan)?;
        let chunks = (0..whole.len())
            .step_by(CHUNK_BYTES)
            .map(move |start| Ok(Chunk { data: whole.slice(start..whole.len().min(start + CHUNK_BYTES)) }));
        Ok(Response::new(stream::iter(chunks).boxed()))
    }

    async fn work(&self, request: Request<Streaming<Report>>) -> Reply<Self::WorkStream> {
        let mut reports = request.into_inner();
        let Some(Kind::Hello(hello)) = reports.message().await?.and_then(|report| report.kind) else {
            return Err(Status::invalid_argument("a session starts with a hello"));
        };
        if !(1..=MAX_THREADS).contains(&hello.threads) || hello.name.len() > MAX_NAME_BYTES {
            let message = format!("a worker has 1 to {MAX_THREADS} threads and a name of up to {MAX_NAME_BYTES} bytes");
            return Err(Status::invalid_argument(message));
        }
        let (sender, mut orders) = mpsc::unbounded_channel();
        let id = self.0.admit(hello, sender).ok_or_else(other_plan)?;
        let dispatch = self.0.clone();
        tokio::spawn(async move {
            while let Ok(Some(Report { kind: Some(report) })) = reports.message().await {
                dispatch.receive(id, report);
            }
            dispatch.close(id);
        });
        Ok(Response::new(stream::poll_fn(move |context| orders.poll_recv(context)).map(Ok).boxed()))
    }

    async fn status(&self, _: Request<StatusRequest>) -> Reply<StatusReply> {
        Ok(Response::new(self.0.status()))
    }
}

/// Not a refusal: a worker meets this when the coordinator was restarted between two of its calls.
fn other_plan() -> Status {
    Status::aborted("the coordinator is not serving that plan; join again")
}
