//! The run that a coordinator has briefed a worker on, in a store that the two are known to share.

use std::sync::Arc;

use ratefan_proto::v1::Briefing;
use ratefan_proto::{CallError, Client};
use ratefan_store::{Digest, OutputFile, Receipts, RunKey, Store, StoreError};
use rayon::ThreadPool;

use crate::executor::{Executor, on_pool};
use crate::session::fetch_plan;
use crate::{BlockRunner, WorkerError};

pub(crate) struct Assignment {
    pub(crate) briefing: Briefing,
    pub(crate) run: RunKey,
    pub(crate) store: Store,
}

impl Assignment {
    /// `store` stands in for the one that the briefing names.
    pub(crate) async fn new(briefing: Briefing, store: Option<Store>) -> Result<Assignment, WorkerError> {
        let as_of = briefing.as_of.parse().map_err(|_| WorkerError::Plan(format!("{} is no date", briefing.as_of)))?;
        let run = RunKey { run_id: briefing.run_id.clone(), as_of };
        let store = store.map_or_else(|| Store::open(&briefing.store), Ok)?;
        check_store(&store, &run, &briefing.marker_path).await?;
        Ok(Assignment { briefing, run, store })
    }

    pub(crate) fn is_served_by(&self, receipts: &Receipts) -> bool {
        receipts.plan.as_bytes() == self.briefing.plan_digest && receipts.store.location() == self.store.location()
    }

    pub(crate) async fn load<R: BlockRunner>(
        &self,
        client: &mut Client,
        pool: &Arc<ThreadPool>,
    ) -> Result<Executor<R>, WorkerError> {
        let bytes = fetch_plan(client, self.briefing.plan_digest.clone()).await?;
        let plan = Digest::of(&bytes);
        if plan.as_bytes() != self.briefing.plan_digest {
            return Err(CallError::Unreachable("the plan was damaged on its way".into()).into());
        }
        let runner = on_pool(pool, move || R::load(&bytes).map_err(|error| error.to_string())).await;
        let receipts = Receipts { store: self.store.clone(), run: self.run.clone(), plan };
        Ok(Executor::new(runner.flatten().map_err(WorkerError::Plan)?, receipts, pool.clone()))
    }
}

/// Makes sure that this is the coordinator's store, and that the worker may write to it.
async fn check_store(store: &Store, run: &RunKey, marker_path: &str) -> Result<(), WorkerError> {
    let bytes = store.get(marker_path).await.map_err(|error| match error {
        StoreError::Missing { path } => WorkerError::OtherStore { marker: path },
        error => error.into(),
    })?;
    Ok(store.put(&OutputFile { path: run.work_path("write-test"), bytes }).await?)
}
