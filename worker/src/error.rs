//! Why a worker gives up.

use std::time::Duration;

use ratefan_proto::CallError;
use ratefan_store::StoreError;
use rayon::ThreadPoolBuildError;

#[derive(Debug, thiserror::Error)]
pub enum WorkerError {
    #[error(transparent)]
    Call(#[from] CallError),
    #[error("gave up on the coordinator at {url} after {waited:.0?} without an answer: {cause}")]
    GaveUp { url: String, waited: Duration, cause: String },
    #[error("the run failed: {0}")]
    RunFailed(String),
    #[error("the coordinator has bad input: {0}")]
    BadInput(String),
    #[error(
        "this worker does not see the coordinator's store: {marker} is missing; \
         mount the same folder here, or give its name on this machine with --out"
    )]
    OtherStore { marker: String },
    #[error("this worker cannot use the store: {0}")]
    Store(#[from] StoreError),
    #[error("cannot use the coordinator's plan: {0}")]
    Plan(String),
    #[error("cannot start the worker's threads: {0}")]
    Threads(#[from] ThreadPoolBuildError),
}
