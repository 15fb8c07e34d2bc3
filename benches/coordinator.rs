//! How many blocks a second one coordinator serves to 500 workers: `cargo bench --bench coordinator`.
//!
//! Each worker is the real pull loop on a TCP connection of its own. Its blocks compute nothing and
//! store only their receipts, in a temporary folder. The time runs from before the first worker
//! joins until the run is verified and complete, and the workers share the coordinator's machine.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use ratefan_coordinator::{Coordinator, Job, JobError, Protection, Step, Timeouts};
use ratefan_proto::Link;
use ratefan_store::tables::RunRow;
use ratefan_store::{EarlierBlocks, Files, OutputFile, RunKey, Store};
use ratefan_worker::{BlockRunner, Worker};
use tokio::runtime::Runtime;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

const WORKERS: u32 = 500;
const BLOCKS: u32 = 30_000;
const TARGET_PER_SECOND: f64 = 1000.0;

struct Nothing;

impl Job for Nothing {
    type Plan = Self;

    fn key(&self) -> RunKey {
        RunKey { run_id: "benchmark".into(), as_of: jiff::civil::date(2013, 4, 18) }
    }

    fn plan(&self) -> Result<Self, JobError> {
        Ok(Self)
    }

    fn encode(_: &Self) -> Result<Vec<u8>, JobError> {
        Ok(Vec::new())
    }

    fn decode(_: &[u8]) -> Option<Self> {
        Some(Self)
    }

    fn steps(_: &Self) -> Vec<Step> {
        vec![Step { blocks: 0..BLOCKS, needs: Vec::new() }]
    }

    fn final_tables(&self, _: &Self, _: &dyn Files) -> Result<Vec<OutputFile>, JobError> {
        Ok(Vec::new())
    }

    fn run_row(&self) -> RunRow {
        RunRow::default()
    }
}

impl BlockRunner for Nothing {
    type Error = Infallible;

    fn load(_: &[u8]) -> Result<Self, Infallible> {
        Ok(Self)
    }

    fn run_block(&self, _: u32, _: &EarlierBlocks) -> Result<Vec<OutputFile>, Infallible> {
        Ok(Vec::new())
    }
}

#[tokio::main(worker_threads = 2)]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    rlimit::increase_nofile_limit(u64::MAX)?;
    let folder = tempfile::tempdir()?;
    let patience = Duration::from_secs(30);
    let store = Store::open(&folder.path().to_string_lossy())?;
    let coordinator = Coordinator::new(Nothing, store, Timeouts { lease: patience, no_workers: patience });
    let address = coordinator.listen(([127, 0, 0, 1], 0).into(), Protection::default()).await?;
    let link = Link::new(&address.to_string(), None, None)?;

    let start = Instant::now();
    let fleet = Runtime::new()?;
    let mut workers = JoinSet::new();
    for index in 0..WORKERS {
        let name = format!("worker-{index}");
        let worker = Worker { link: link.clone(), name, threads: 1, store: None, give_up_after: patience };
        workers.spawn_on(async move { worker.run::<Nothing>(&CancellationToken::new()).await }, fleet.handle());
    }
    let mut most_workers = 0;
    let census = async {
        loop {
            tokio::time::sleep(Duration::from_millis(100)).await;
            most_workers = most_workers.max(coordinator.status().workers.len());
        }
    };
    tokio::select! {
        outcome = coordinator.run() => drop(outcome?),
        () = census => {}
    }
    let seconds = start.elapsed().as_secs_f64();
    let departures = workers.join_all().await;
    fleet.shutdown_background();
    departures.into_iter().try_for_each(|departure| departure.map(drop))?;

    let per_second = f64::from(BLOCKS) / seconds;
    println!("{most_workers} workers, {BLOCKS} blocks in {seconds:.1} s: {per_second:.0} blocks a second");
    if most_workers < WORKERS as usize || per_second < TARGET_PER_SECOND {
        return Err(format!("the target is {TARGET_PER_SECOND} blocks a second with {WORKERS} workers").into());
    }
    Ok(())
}
