//! Whatever happens to processes, connections and files, the tables equal those of a clean run.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use tempfile::tempdir;

use crate::processes::{CLEAN, Process, coordinator, coordinator_of, is_block_file, relayed, run, worker};
use crate::relay::Relay;
use crate::support::{Finished, assert_tables, files_in};

fn start_coordinator(out: &Path, relay: &Relay) -> Process {
    relayed(&mut coordinator(out), relay)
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
    let whole = |(file, bytes): (PathBuf, Vec<u8>)| CLEAN.tables[&file] == bytes;
    assert!(crate::support::tables(out.path()).into_iter().all(whole), "a file was left half written");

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

/// As on Kubernetes, where the workers' pods may start long after the coordinator's.
#[test]
fn a_coordinator_with_nothing_to_do_stays_up_for_late_workers_until_a_signal() {
    let out = tempdir().unwrap();
    Finished::of(&mut run(out.path())).succeeded();
    let mut leader = Process::start(coordinator(out.path()).args(["--stay-up", "1h"]));
    leader.await_log("nothing to do");
    std::thread::sleep(Duration::from_secs(4));
    Finished::of(worker(leader.address()).args(["--give-up-after", "1s"])).succeeded();
    leader.signal("TERM");
    leader.finish().succeeded();
}

#[test]
fn a_coordinator_with_bad_input_tells_the_workers_and_a_scheduler_need_not_replace_them() {
    let out = tempdir().unwrap();
    let mut leader = Process::start(coordinator_of("absent.toml", out.path()).args(["--stay-up", "1h"]));
    Finished::of(&mut worker(leader.address())).failed_with(1, "absent.toml");
    Finished::of(worker(leader.address()).arg("--fail-if-stopped")).failed_with(2, "absent.toml");
    leader.signal("TERM");
    leader.finish().failed_with(2, "absent.toml");
    assert!(files_in(out.path()).is_empty());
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
