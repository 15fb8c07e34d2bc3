//! Rounds of random faults, on a run with every measure.

use std::fs;
use std::io::{self, ErrorKind::NotFound};
use std::path::Path;
use std::sync::LazyLock;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tempfile::tempdir;

use crate::processes::{
    CleanRun, Process, coordinator_of, is_block_file, relayed, run_of, stored_blocks, wait_for, worker,
};
use crate::relay::Relay;
use crate::support::{Finished, assert_tables, files_in, ratefan};

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

struct Desk {
    run_file: String,
    clean: CleanRun,
}

/// The example `desk`, which has every measure, with a short model, and few paths, scenarios and dates.
static DESK: LazyLock<Desk> = LazyLock::new(|| {
    let folder =
        Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("small-desk-{}", setting("RATEFAN_FAULT_SEED", 0)));
    let _ = fs::remove_dir_all(&folder);
    Finished::of(ratefan().args(["init", "--example", "desk"]).arg(&folder)).succeeded();
    for file in files_in(&folder).into_iter().filter(|file| file.ends_with("run.toml")).map(|file| folder.join(file)) {
        fs::write(&file, cut_small(&fs::read_to_string(&file).unwrap())).unwrap();
    }
    let run_file = folder.join("run.toml").to_str().unwrap().to_owned();
    Desk { clean: CleanRun::of(&run_file), run_file }
});

fn cut_small(run_file: &str) -> String {
    let mut run: toml::Table = run_file.parse().unwrap();
    let set = |table: &mut toml::Value, keys: &[(&str, i64)]| {
        table.as_table_mut().unwrap().extend(keys.iter().map(|&(key, value)| (key.to_owned(), value.into())));
    };
    set(run.entry("pricing").or_insert(toml::Table::new().into()), &[("paths", 2048), ("exercise_paths", 1024)]);
    let risk = [("scenarios", 4000), ("inner_paths", 16), ("regression_states", 256)];
    let exposure = [("scenarios", 400), ("inner_paths", 16), ("regression_states", 256)];
    run.get_mut("sensitivities").into_iter().for_each(|table| set(table, &[("paths", 2048)]));
    for (measure, keys) in [("risk", &risk), ("exposure", &exposure)] {
        let tables = run.get_mut(measure).and_then(toml::Value::as_array_mut);
        tables.into_iter().flatten().for_each(|table| set(table, keys));
    }
    let exposures = run.get_mut("exposure").and_then(toml::Value::as_array_mut);
    exposures.into_iter().flatten().for_each(|table| table["step"] = "5Y".into());
    run.insert("lmm".into(), "reach = '11Y'\nfactors = 2".parse::<toml::Table>().unwrap().into());
    run.to_string()
}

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
    let first = setting("RATEFAN_FAULT_SEED", 0);
    for seed in first..first + setting("RATEFAN_FAULT_ROUNDS", 2) {
        eprintln!("seed {seed}");
        let out = tempdir().unwrap();
        round(out.path(), &mut Pcg64::seed_from_u64(seed));
        assert_tables(out.path(), &DESK.clean.tables);
    }
}

/// Each kind of fault strikes once and two more are drawn, each at a random stage of the run's progress.
fn round(out: &Path, random: &mut Pcg64) {
    let extra = [(); 2].map(|()| FAULTS[random.random_range(0..FAULTS.len())]);
    let mut schedule: Vec<_> =
        FAULTS.into_iter().chain(extra).map(|fault| (random.random_range(0..=DESK.clean.blocks), fault)).collect();
    schedule.sort_by_key(|&(blocks, _)| blocks);

    let mut cluster = Cluster::start(out);
    for (blocks, fault) in schedule {
        wait_for("progress", || (!cluster.supervise() || stored_blocks(out).len() >= blocks).then_some(()));
        std::thread::sleep(Duration::from_micros(random.random_range(0..20_000)));
        eprintln!("  {fault:?} at {} of {} blocks", stored_blocks(out).len(), DESK.clean.blocks);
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
        Finished::of(&mut run_of(&DESK.run_file, out)).succeeded();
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
                let file = fs::File::options().write(true).open(path)?;
                file.set_len(random.random_range(0..file.metadata()?.len().max(1)))
            }),
            Fault::DeleteFile => self.damage(random, |path, _| fs::remove_file(path)),
        }
    }

    fn damage(&mut self, random: &mut Pcg64, harm: impl Fn(&Path, &mut Pcg64) -> io::Result<()>) {
        let mut block_files: Vec<_> =
            files_in(self.out).into_iter().filter(|file| is_block_file(file) || is_read_by_blocks(file)).collect();
        if let Some(file) = take_any(&mut block_files, random) {
            // Scratch goes when the run is complete.
            harm(&self.out.join(file), random)
                .or_else(|error| (error.kind() == NotFound).then_some(()).ok_or(error))
                .unwrap();
            // The last verification starts only after the final tables have their receipt.
            self.damaged_after_last_check |= files_in(self.out).iter().any(|file| file.ends_with("receipts/final"));
        }
    }
}

fn start_coordinator(out: &Path, relay: &Relay) -> Process {
    relayed(&mut coordinator_of(&DESK.run_file, out), relay)
}

fn is_read_by_blocks(file: &Path) -> bool {
    file.parent().is_some_and(|folder| folder.ends_with("parts") || folder.ends_with("scratch"))
}

fn take_any<T>(items: &mut Vec<T>, random: &mut Pcg64) -> Option<T> {
    (!items.is_empty()).then(|| items.swap_remove(random.random_range(0..items.len())))
}
