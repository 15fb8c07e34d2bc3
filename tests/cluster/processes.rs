//! Real coordinator and worker processes on loopback, and the small run that they share.

use std::collections::BTreeMap;
use std::fs;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use tempfile::{NamedTempFile, tempdir};

use crate::relay::Relay;
use crate::support::{Finished, files_in, ratefan, tables};

pub(crate) const SMALL_RUN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cluster/small.toml");
/// Only a hang takes this long.
const DEADLINE: Duration = Duration::from_secs(300);

pub(crate) struct CleanRun {
    pub(crate) tables: BTreeMap<PathBuf, Vec<u8>>,
    pub(crate) blocks: usize,
}

impl CleanRun {
    /// Undisturbed, and on one thread.
    pub(crate) fn of(run_file: &str) -> Self {
        let out = tempdir().unwrap();
        Finished::of(run_of(run_file, out.path()).args(["--threads", "1"])).succeeded();
        Self { tables: tables(out.path()), blocks: stored_blocks(out.path()).len() }
    }
}

pub(crate) static CLEAN: LazyLock<CleanRun> = LazyLock::new(|| CleanRun::of(SMALL_RUN));

pub(crate) fn run(out: &Path) -> Command {
    run_of(SMALL_RUN, out)
}

pub(crate) fn run_of(run_file: &str, out: &Path) -> Command {
    let mut command = ratefan();
    command.args(["run", run_file, "--out"]).arg(out);
    command
}

pub(crate) fn coordinator(out: &Path) -> Command {
    coordinator_of(SMALL_RUN, out)
}

/// A coordinator on a free port, which [`Process::address`] finds.
pub(crate) fn coordinator_of(run_file: &str, out: &Path) -> Command {
    let mut command = ratefan();
    command.args(["coordinator", run_file, "--listen", "127.0.0.1:0", "--log-format", "json", "--out"]).arg(out);
    command
}

/// Starts a coordinator with a short lease, which workers reach through `relay`.
pub(crate) fn relayed(coordinator: &mut Command, relay: &Relay) -> Process {
    let mut process = Process::start(coordinator.args(["--lease", "1s"]));
    relay.point_at(Some(process.address()));
    process
}

pub(crate) fn is_block_file(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension == "parquet")
        && file.file_stem().unwrap().to_str().unwrap().contains('-')
}

pub(crate) fn worker(url: impl ToString) -> Command {
    let mut command = ratefan();
    command.args(["worker", "--threads", "1", "--coordinator", &url.to_string()]);
    command
}

/// The numbers of the blocks that have a receipt.
pub(crate) fn stored_blocks(out: &Path) -> Vec<u32> {
    let receipts = files_in(&out.join("_work")).into_iter().filter(|file| file.iter().any(|part| part == "receipts"));
    receipts.filter_map(|file| file.file_name()?.to_str()?.parse().ok()).collect()
}

#[track_caller]
pub(crate) fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(start.elapsed() < DEADLINE, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A running command. Dropping it kills it with SIGKILL.
pub(crate) struct Process {
    child: Child,
    stdout: NamedTempFile,
    stderr: NamedTempFile,
}

impl Process {
    pub(crate) fn start(command: &mut Command) -> Self {
        let (stdout, stderr) = (NamedTempFile::new().unwrap(), NamedTempFile::new().unwrap());
        command.stdin(Stdio::null()).stdout(stdout.reopen().unwrap()).stderr(stderr.reopen().unwrap());
        Self { child: command.spawn().unwrap(), stdout, stderr }
    }

    pub(crate) fn log(&self) -> String {
        fs::read_to_string(&self.stderr).unwrap()
    }

    pub(crate) fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// Waits until the log holds `text`.
    #[track_caller]
    pub(crate) fn await_log(&mut self, text: &str) {
        wait_for(text, || (self.has_ended() || self.log().contains(text)).then_some(()));
        assert!(self.log().contains(text), "`{text}` is not in:\n{}", self.log());
    }

    /// Where a coordinator listens, by its JSON log.
    pub(crate) fn address(&mut self) -> SocketAddr {
        self.await_log("listening");
        let log = self.log();
        let line = log.lines().find(|line| line.contains("listening")).unwrap();
        serde_json::from_str::<serde_json::Value>(line).unwrap()["address"].as_str().unwrap().parse().unwrap()
    }

    pub(crate) fn signal(&mut self, name: &str) {
        // Until it has been waited for, the id cannot pass to another process.
        if !self.has_ended() {
            Finished::of(Command::new("sh").args(["-c", &format!("kill -s {name} {}", self.child.id())])).succeeded();
        }
    }

    #[track_caller]
    pub(crate) fn finish(mut self) -> Finished {
        let status = wait_for("a process to end", || self.child.try_wait().unwrap());
        Finished { status: status.code(), stdout: fs::read_to_string(&self.stdout).unwrap(), stderr: self.log() }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("--- log of process {}\n{}", self.child.id(), self.log());
        }
    }
}
