//! Whatever happens to processes, connections and files, the tables equal those of a clean run.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tempfile::tempdir;

use crate::processes::{CLEAN, Process, coordinator, run, stored_blocks, wait_for, worker};
use crate::relay::Relay;
use crate::support::{Finished, assert_tables, files_in};

const WORKERS: usize = 3;

#[derive(Clone, Copy, Debug)]
enum Fault {
    KillWorker,
    KillCoordinator,
    FreezeWorker,
    CutConnections,
    TruncateFile,
    DeleteFile,
}

const FAULTS: [Fault; 6] = [
    Fault::KillWorker,
    Fault::KillCoordinator,
    Fault::FreezeWorker,
    Fault::CutConnections,
    Fault::TruncateFile,
    Fault::DeleteFile,
];

/// `RATEFAN_FAULT_ROUNDS` sets the number of rounds, and `RATEFAN_FAULT_SEED` the first one's seed.
#[test]
fn random_faults_never_change_the_tables() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse::<u64>().unwrap());
    let first = setting("RATEFAN_FAULT_SEED", 0);
    for seed in first..first + setting("RATEFAN_FAULT_ROUNDS", 2) {
        eprintln!("seed {seed}");
        let out = tempdir().unwrap();
        round(out.path(), &mut Pcg64::seed_from_u64(seed));
        assert_tables(out.path(), &CLEAN.tables);
    }
}

/// Each kind of fault strikes once and two more are drawn, each at a random stage of the run's progress.
fn round(out: &Path, random: &mut Pcg64) {
    let extra = [(); 2].map(|()| FAULTS[random.random_range(0..FAULTS.len())]);
    let mut schedule: Vec<_> =
        FAULTS.into_iter().chain(extra).map(|fault| (random.random_range(0..=CLEAN.blocks), fault)).collect();
    schedule.sort_by_key(|&(blocks, _)| blocks);

    let mut cluster = Cluster::start(out);
    for (blocks, fault) in schedule {
        wait_for("progress", || (!cluster.supervise() || stored_blocks(out).len() >= blocks).then_some(()));
        std::thread::sleep(Duration::from_micros(random.random_range(0..20_000)));
        eprintln!("  {fault:?} at {} of {} blocks", stored_blocks(out).len(), CLEAN.blocks);
        cluster.suffer(fault, random);
    }
    wait_for("the coordinator to end", || (!cluster.supervise()).then_some(()));

    cluster.relay.point_at(None);
    cluster.coordinator.finish().succeeded();
    for mut worker in cluster.workers.into_iter().chain(cluster.frozen) {
        worker.signal("CONT");
        // One that came too late to join has no way to know of the run.
        if worker.log().contains("joined the run") {
            worker.finish().succeeded();
        }
    }
    if cluster.damaged_after_last_check {
        eprintln!("  the command is given again, for damage after the last verification began");
        Finished::of(&mut run(out)).succeeded();
    }
}

struct Cluster<'a> {
    out: &'a Path,
    relay: Relay,
    coordinator: Process,
    workers: Vec<Process>,
    frozen: Option<Process>,
    damaged_after_last_check: bool,
}

impl<'a> Cluster<'a> {
    fn start(out: &'a Path) -> Self {
        let relay = Relay::start();
        let workers = (0..WORKERS).map(|_| Process::start(&mut worker(relay.address))).collect();
        let coordinator = start_coordinator(out, &relay);
        Self { out, relay, coordinator, workers, frozen: None, damaged_after_last_check: false }
    }

    /// Replaces missing workers, as a scheduler would, and tells whether the coordinator still runs.
    fn supervise(&mut self) -> bool {
        for ended in self.workers.extract_if(.., Process::has_ended) {
            ended.finish().succeeded();
        }
        while self.workers.len() < WORKERS && files_in(&self.out.join("runs")).is_empty() {
            self.workers.push(Process::start(&mut worker(self.relay.address)));
        }
        !self.coordinator.has_ended()
    }

    fn suffer(&mut self, fault: Fault, random: &mut Pcg64) {
        match fault {
            Fault::KillWorker => drop(take_any(&mut self.workers, random)),
            Fault::KillCoordinator => {
                self.relay.point_at(None);
                self.coordinator.signal("KILL");
                self.coordinator = start_coordinator(self.out, &self.relay);
            }
            // The first worker to be frozen wakes when a second is, and the last after the run.
            Fault::FreezeWorker => {
                let mut victim = take_any(&mut self.workers, random);
                victim.iter_mut().for_each(|worker| worker.signal("STOP"));
                if let Some(mut sleeper) = std::mem::replace(&mut self.frozen, victim) {
                    sleeper.signal("CONT");
                    self.workers.push(sleeper);
                }
            }
            Fault::CutConnections => self.relay.cut(),
            Fault::TruncateFile => self.damage(random, |path, random| {
                let file = fs::File::options().write(true).open(path).unwrap();
                file.set_len(random.random_range(0..file.metadata().unwrap().len().max(1))).unwrap();
            }),
            Fault::DeleteFile => self.damage(random, |path, _| fs::remove_file(path).unwrap()),
        }
    }

    fn damage(&mut self, random: &mut Pcg64, harm: impl Fn(&Path, &mut Pcg64)) {
        let mut block_files: Vec<_> = files_in(self.out).into_iter().filter(|file| is_block_file(file)).collect();
        if let Some(file) = take_any(&mut block_files, random) {
            harm(&self.out.join(file), random);
            // The last verification starts only after the final tables have their receipt.
            self.damaged_after_last_check |= files_in(self.out).iter().any(|file| file.ends_with("receipts/final"));
        }
    }
}

fn start_coordinator(out: &Path, relay: &Relay) -> Process {
    let mut process = Process::start(coordinator(out).args(["--lease", "1s"]));
    relay.point_at(Some(process.address()));
    process
}

fn is_block_file(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension == "parquet")
        && file.file_stem().unwrap().to_str().unwrap().contains('-')
}

fn take_any<T>(items: &mut Vec<T>, random: &mut Pcg64) -> Option<T> {
    (!items.is_empty()).then(|| items.swap_remove(random.random_range(0..items.len())))
}

/// A limit on file size stands in for a full disk, since it binds root too and needs no mount.
#[test]
fn a_store_that_fills_up_fails_the_run_with_the_cause_and_it_resumes_once_mended() {
    let out = tempdir().unwrap();
    let largest = CLEAN.tables.iter().filter(|(file, _)| is_block_file(file)).map(|(_, bytes)| bytes.len()).max();
    let limit = format!("trap '' XFSZ; ulimit -f {}; exec \"$0\" \"$@\"", largest.unwrap() / 1024);
    let mut leader = Process::start(&mut coordinator(out.path()));
    let worker = worker(leader.address());
    let mut limited = Command::new("sh");
    limited.args(["-c", &limit]).arg(worker.get_program()).args(worker.get_args());

    Finished::of(&mut limited).failed_with(1, "File too large");
    leader.finish().failed_with(1, "File too large").failed_with(1, "the same command resumes");
    let whole =
        |file: &PathBuf| file.starts_with("_work") || CLEAN.tables[file] == fs::read(out.path().join(file)).unwrap();
    assert!(files_in(out.path()).iter().all(whole), "a file was left half written");

    Finished::of(&mut run(out.path())).succeeded();
    assert_tables(out.path(), &CLEAN.tables);
}

#[test]
fn a_table_that_cannot_be_written_is_named_and_the_blocks_are_kept() {
    let out = tempdir().unwrap();
    let obstacle = out.path().join("var");
    fs::write(&obstacle, "a file where a folder must go").unwrap();
    Finished::of(&mut run(out.path())).failed_with(1, &format!("{} is not a folder", obstacle.display()));
    assert!(!out.path().join("runs").exists());

    fs::remove_file(obstacle).unwrap();
    let resumed = Finished::of(&mut run(out.path())).succeeded();
    assert!(resumed.stderr.contains(&format!("{0} of {0} blocks", CLEAN.blocks)), "{}", resumed.stderr);
    assert_tables(out.path(), &CLEAN.tables);
}

#[test]
fn two_coordinators_on_one_store_corrupt_nothing() {
    let out = tempdir().unwrap();
    for process in [(); 2].map(|()| Process::start(&mut run(out.path()))) {
        process.finish().succeeded();
    }
    assert_tables(out.path(), &CLEAN.tables);
}

#[test]
fn a_worker_that_sleeps_through_the_end_learns_of_it_from_the_store() {
    let (out, relay) = (tempdir().unwrap(), Relay::start());
    let leader = start_coordinator(out.path(), &relay);
    let mut sleeper = Process::start(&mut worker(relay.address));
    sleeper.await_log("joined the run");
    sleeper.signal("STOP");
    relay.cut();
    Finished::of(&mut worker(relay.address)).succeeded();
    relay.point_at(None);
    leader.finish().succeeded();

    sleeper.signal("CONT");
    sleeper.finish().succeeded();
    assert_tables(out.path(), &CLEAN.tables);
}

#[test]
fn on_sigterm_a_worker_leaves_with_0_unless_told_to_fail_and_a_coordinator_with_1() {
    let out = tempdir().unwrap();
    let mut leader = Process::start(&mut coordinator(out.path()));
    for (flag, status) in [(None, 0), (Some("--fail-if-stopped"), 1)] {
        let mut leaver = Process::start(worker(leader.address()).args(flag));
        leaver.await_log("joined the run");
        leaver.signal("TERM");
        assert_eq!(leaver.finish().status, Some(status));
    }
    leader.signal("TERM");
    leader.finish().failed_with(1, "the same command resumes");
}

#[test]
fn each_side_gives_up_on_the_other_after_the_stated_time() {
    let (out, silent) = (tempdir().unwrap(), Relay::start());
    Finished::of(worker(silent.address).args(["--give-up-after", "200ms"]))
        .failed_with(1, "gave up on the coordinator");
    Finished::of(coordinator(out.path()).args(["--give-up-after", "200ms"])).failed_with(1, "no worker has been");
}

#[test]
fn a_worker_follows_a_coordinator_that_comes_back_with_another_store() {
    let (first, second, relay) = (tempdir().unwrap(), tempdir().unwrap(), Relay::start());
    let mut leader = start_coordinator(first.path(), &relay);
    let mut follower = Process::start(&mut worker(relay.address));
    follower.await_log("joined the run");
    relay.point_at(None);
    leader.signal("KILL");

    let finished = start_coordinator(second.path(), &relay).finish().succeeded();
    assert!(!finished.stderr.contains("damaged"), "{}", finished.stderr);
    follower.finish().succeeded();
    assert_tables(second.path(), &CLEAN.tables);
}
