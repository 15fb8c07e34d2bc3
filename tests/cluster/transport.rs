//! Leases, resuming and verification over real gRPC, with faults placed at exact moments.

use std::path::Path;
use std::sync::{Mutex, mpsc};
use std::time::Duration;
use std::{fs, io};

use ratefan_coordinator::{Breakdown, Coordinator, Job, Outcome, Protection, RunError, Timeouts};
use ratefan_proto::v1::JoinRequest;
use ratefan_proto::{CallError, Link};
use ratefan_store::Store;
use ratefan_worker::{Departure, Worker, WorkerError};
use tempfile::tempdir;
use tokio_util::sync::CancellationToken;

use crate::support::files_in;
use crate::toy::Step::{Block, FinalTables, Plan};
use crate::toy::{Step, TOTAL, Toy};

const NEVER: Duration = Duration::from_secs(3600);

fn store(out: &Path) -> Store {
    Store::open(out.to_str().unwrap()).unwrap()
}

async fn serve(toy: &Toy, out: &Path, lease: Duration) -> (Coordinator<Toy>, Worker) {
    let coordinator = Coordinator::new(toy.clone(), store(out), Timeouts { lease, no_workers: NEVER });
    let address = coordinator.listen(([127, 0, 0, 1], 0).into(), Protection::default()).await.unwrap();
    let link = Link::new(&address.to_string(), None, None).unwrap();
    (coordinator, Worker { link, name: "toy".into(), threads: 1, store: None, give_up_after: NEVER })
}

async fn work(worker: &Worker) -> Result<Departure, WorkerError> {
    worker.run::<Toy>(&CancellationToken::new()).await
}

async fn run(toy: &Toy, out: &Path) -> (Result<Outcome, RunError>, Result<Departure, WorkerError>) {
    let (coordinator, worker) = serve(toy, out, NEVER).await;
    tokio::join!(coordinator.run(), work(&worker))
}

#[track_caller]
fn assert_total(toy: &Toy, out: &Path) {
    assert_eq!(fs::read_to_string(out.join(toy.key().table_path("total"))).unwrap(), TOTAL);
}

fn every_step_once_and(again: &[Step]) -> Vec<Step> {
    let mut steps: Vec<_> = (0..9).map(Block).chain([Plan, FinalTables]).chain(again.iter().copied()).collect();
    steps.sort();
    steps
}

#[tokio::test]
async fn a_large_plan_reaches_the_worker_and_a_second_run_does_nothing() {
    let (toy, out) = (Toy::untroubled(), tempdir().unwrap());
    let (outcome, departure) = run(&toy, out.path()).await;
    assert_eq!(outcome.unwrap(), Outcome::Completed { blocks: 9, reused: 0 });
    assert_eq!(departure.unwrap(), Departure::RunComplete);
    assert_total(&toy, out.path());
    assert_eq!(toy.take_steps(), every_step_once_and(&[]));
    assert!(files_in(&out.path().join(toy.key().work_path("scratch"))).is_empty());

    for clear_private_state in [false, true] {
        if clear_private_state {
            fs::remove_dir_all(out.path().join("_work")).unwrap();
        }
        let before = files_in(out.path());
        let (outcome, departure) = run(&toy, out.path()).await;
        assert_eq!((outcome.unwrap(), departure.unwrap()), (Outcome::AlreadyComplete, Departure::RunComplete));
        assert_eq!((toy.take_steps(), files_in(out.path())), (vec![], before));
    }
}

#[tokio::test]
async fn a_restart_redoes_only_what_is_missing_or_damaged() {
    let (toy, out) = (Toy::untroubled(), tempdir().unwrap());
    run(&toy, out.path()).await.0.unwrap();
    toy.take_steps();
    let key = toy.key();
    let cases = [
        (key.block_path("parts", 1), vec![Block(1), FinalTables]),
        (key.block_path("unread", 6), vec![Block(6), FinalTables]),
        // The scratch that it reads is gone by now.
        (key.block_path("unread", 7), [0, 1, 2, 3, 7, 7].map(Block).into_iter().chain([FinalTables]).collect()),
        (key.work_path("receipts/000005"), vec![Block(5), FinalTables]),
        (key.table_path("total"), vec![FinalTables]),
        (key.completion_path(), vec![FinalTables]),
        (key.work_path("plan"), vec![Plan]),
    ];
    for (path, redone) in cases {
        fs::write(out.path().join(&path), "PAR1 7 PAR1").unwrap();
        run(&toy, out.path()).await.0.unwrap();
        assert_eq!(toy.take_steps(), redone, "{path}");
        assert_total(&toy, out.path());
    }
}

#[tokio::test]
async fn a_run_that_has_lost_its_plan_is_still_mended_and_keeps_its_time_of_finishing() {
    let (toy, out) = (Toy::untroubled(), tempdir().unwrap());
    run(&toy, out.path()).await.0.unwrap();
    let row = || fs::read(out.path().join(toy.key().completion_path())).unwrap();
    let (first, _) = (row(), toy.take_steps());
    for path in [toy.key().work_path("plan"), toy.key().block_path("unread", 6)] {
        fs::remove_file(out.path().join(path)).unwrap();
    }
    run(&toy, out.path()).await.0.unwrap();
    assert_eq!((toy.take_steps(), row()), (vec![Plan, Block(6), FinalTables], first));
}

#[tokio::test]
async fn damage_during_aggregation_is_mended_whether_or_not_the_file_is_read() {
    for table in ["parts", "unread"] {
        let out = tempdir().unwrap();
        let root = out.path().to_owned();
        let toy = Toy::new(move |key, step, earlier| match (step, earlier) {
            (FinalTables, 0) => fs::write(root.join(key.block_path(table, 5)), "1000"),
            _ => Ok(()),
        });
        run(&toy, out.path()).await.0.unwrap();
        assert_total(&toy, out.path());
        assert_eq!(toy.take_steps(), every_step_once_and(&[Block(5), FinalTables]), "{table}");
    }
}

#[tokio::test]
async fn a_block_that_reads_a_damaged_file_waits_until_that_is_made_again() {
    for is_scratch in [false, true] {
        let out = tempdir().unwrap();
        let root = out.path().to_owned();
        let toy = Toy::new(move |key, step, earlier| match (step, earlier) {
            (Block(7), 0) if is_scratch => fs::write(root.join(key.scratch_path(2)), "1000"),
            (Block(7), 0) => fs::write(root.join(key.block_path("parts", 2)), "1000"),
            _ => Ok(()),
        });
        run(&toy, out.path()).await.0.unwrap();
        assert_total(&toy, out.path());
        assert_eq!(toy.take_steps(), every_step_once_and(&[Block(2), Block(7)]));
    }
}

#[tokio::test]
async fn a_step_waits_for_those_that_it_needs_and_for_no_other() {
    let (release, released) = mpsc::channel();
    let released = Mutex::new(released);
    // Block 8 can start at once, and ends only after the last block of the second wave has started.
    let toy = Toy::new(move |_, step, earlier| match (step, earlier) {
        (Block(8), 0) => released.lock().unwrap().recv_timeout(Duration::from_secs(60)).map_err(io::Error::other),
        (Block(7), 0) => release.send(()).map_err(io::Error::other),
        _ => Ok(()),
    });
    let out = tempdir().unwrap();
    let (coordinator, worker) = serve(&toy, out.path(), NEVER).await;
    let worker = Worker { threads: 2, ..worker };
    tokio::join!(coordinator.run(), work(&worker)).0.unwrap();
    assert_total(&toy, out.path());
    assert_eq!(toy.take_steps(), every_step_once_and(&[]));
}

#[tokio::test]
async fn inputs_that_admit_no_plan_write_nothing_and_fail_the_workers_too() {
    let (toy, parent) = (Toy::new(|_, _, _| Err(io::Error::other("no fit"))), tempdir().unwrap());
    let out = parent.path().join("out");
    let (outcome, departure) = run(&toy, &out).await;
    assert!(matches!(outcome, Err(RunError::BadInput(_))), "{outcome:?}");
    assert_eq!(departure.unwrap_err().to_string(), "the coordinator has bad input: no fit");
    assert!(!out.exists());
}

#[tokio::test]
async fn a_block_that_always_panics_ends_the_run_after_five_tries_with_its_cause() {
    let toy = Toy::new(|_, step, _| if step == Block(0) { panic!("on purpose") } else { Ok(()) });
    let out = tempdir().unwrap();
    let (outcome, departure) = run(&toy, out.path()).await;
    let expected = Breakdown::KeepsFailing { block: 0, cause: "panic: on purpose".into() };
    assert!(matches!(&outcome, Err(RunError::Blocks(breakdown)) if *breakdown == expected), "{outcome:?}");
    assert!(matches!(departure, Err(WorkerError::RunFailed(_))), "{departure:?}");
    assert_eq!(toy.take_steps().into_iter().filter(|&step| step == Block(0)).count(), 5);
    assert!(!out.path().join("runs").exists());
}

#[tokio::test]
async fn a_block_that_computes_for_longer_than_the_lease_keeps_it() {
    const LEASE: Duration = Duration::from_secs(2);
    let toy = Toy::new(|_, step, _| {
        if step == Block(0) {
            std::thread::sleep(2 * LEASE);
        }
        Ok(())
    });
    let out = tempdir().unwrap();
    let (coordinator, worker) = serve(&toy, out.path(), LEASE).await;
    tokio::join!(coordinator.run(), work(&worker)).0.unwrap();
    assert_eq!(coordinator.status().blocks_lost, 0);
}

#[tokio::test]
async fn a_block_that_hangs_on_a_live_worker_is_finished_by_another() {
    let (_release, hang) = mpsc::channel::<()>();
    let hang = Mutex::new(hang);
    let toy = Toy::new(move |_, step, earlier| {
        if (step, earlier) == (Block(2), 0) {
            hang.lock().unwrap().recv().unwrap_err();
        }
        Ok(())
    });
    let out = tempdir().unwrap();
    let (coordinator, worker) = serve(&toy, out.path(), NEVER).await;
    let (outcome, first, second) = tokio::join!(coordinator.run(), work(&worker), work(&worker));
    outcome.unwrap();
    assert_eq!([first.unwrap(), second.unwrap()], [Departure::RunComplete; 2]);
    assert_total(&toy, out.path());
}

#[tokio::test]
async fn a_worker_that_is_stopped_finishes_its_block_first() {
    let stop = CancellationToken::new();
    let signal = stop.clone();
    let toy = Toy::new(move |_, step, _| {
        if step == Block(1) {
            signal.cancel();
        }
        Ok(())
    });
    let out = tempdir().unwrap();
    let (coordinator, worker) = serve(&toy, out.path(), NEVER).await;
    let in_turn = async { [worker.run::<Toy>(&stop).await.unwrap(), work(&worker).await.unwrap()] };
    assert_eq!(tokio::join!(coordinator.run(), in_turn).1, [Departure::Stopped, Departure::RunComplete]);
    assert_eq!(toy.take_steps(), every_step_once_and(&[]));
    assert_eq!(coordinator.status().blocks_lost, 0);
}

#[tokio::test]
async fn a_coordinator_without_workers_ends_when_another_completes_the_run() {
    let (toy, out) = (Toy::untroubled(), tempdir().unwrap());
    let (idle, _) = serve(&toy, out.path(), NEVER).await;
    let (outcome, (busy, _)) = tokio::join!(idle.run(), run(&toy, out.path()));
    assert!(outcome.is_ok() && busy.is_ok());
    assert_total(&toy, out.path());
}

#[tokio::test]
async fn a_worker_with_a_copy_of_the_store_is_told_before_it_runs_a_block() {
    let (toy, out, copy) = (Toy::untroubled(), tempdir().unwrap(), tempdir().unwrap());
    run(&toy, copy.path()).await.0.unwrap();
    toy.take_steps();
    let (coordinator, worker) = serve(&toy, out.path(), NEVER).await;
    let astray = Worker { store: Some(store(copy.path())), ..worker };
    tokio::select! {
        outcome = coordinator.run() => panic!("{outcome:?}"),
        departure = work(&astray) => assert!(matches!(departure, Err(WorkerError::OtherStore { .. })), "{departure:?}"),
    }
    assert_eq!(toy.take_steps(), [Plan]);
}

#[tokio::test]
async fn a_worker_of_another_version_is_refused() {
    let out = tempdir().unwrap();
    let (_coordinator, worker) = serve(&Toy::untroubled(), out.path(), NEVER).await;
    let request = JoinRequest { engine_version: "0.0.1-old".into() };
    let refusal = CallError::from(worker.link.connect().await.unwrap().join(request).await.unwrap_err());
    assert!(matches!(&refusal, CallError::Refused(message) if message.contains("0.0.1-old")), "{refusal}");
}
