//! The same inputs give the same bits however they are run, and each command keeps its promises.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::path::Path;

use serde_json::Value;
use tempfile::tempdir;

use crate::processes::{CLEAN, Process, SMALL_RUN, coordinator, coordinator_of, run, wait_for, worker};
use crate::relay::Relay;
use crate::support::{Finished, assert_tables, files_in, ratefan, tables};

fn status(url: &str) -> Value {
    let status = Finished::of(ratefan().args(["status", "--json", "--coordinator", url])).succeeded();
    serde_json::from_str(&status.stdout).unwrap()
}

#[test]
fn two_threads_give_the_bits_of_one() {
    let out = tempdir().unwrap();
    Finished::of(run(out.path()).args(["--threads", "2"])).succeeded();
    assert_tables(out.path(), &CLEAN.tables);
}

#[test]
fn three_workers_that_start_before_the_coordinator_give_the_bits_of_one_thread() {
    let (out, relay) = (tempdir().unwrap(), Relay::start());
    let mut workers = [(); 3].map(|()| Process::start(&mut worker(relay.address)));
    workers.iter_mut().for_each(|worker| worker.await_log("no answer from the coordinator"));
    let mut leader = Process::start(coordinator(out.path()).arg("--json"));
    relay.point_at(Some(leader.address()));

    for worker in workers {
        worker.finish().succeeded();
    }
    let Finished { stdout, stderr, .. } = leader.finish().succeeded();
    assert_tables(out.path(), &CLEAN.tables);
    assert!(serde_json::from_str::<Value>(&stdout).unwrap().is_object());
    for line in stderr.lines() {
        assert!(serde_json::from_str::<Value>(line).is_ok_and(|entry| entry["message"].is_string()), "{line}");
    }
}

#[test]
fn a_backtest_on_three_workers_of_any_width_gives_the_bits_of_one_thread() {
    const BACKTEST: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cluster/backtest.toml");
    let (alone, shared) = (tempdir().unwrap(), tempdir().unwrap());
    Finished::of(ratefan().args(["run", BACKTEST, "--threads", "1", "--out"]).arg(alone.path())).succeeded();

    let mut leader = Process::start(&mut coordinator_of(BACKTEST, shared.path()));
    let address = leader.address();
    let _workers = ["portable", "portable", ""].map(|width| Process::start(worker(address).env("RATEFAN_SIMD", width)));
    leader.finish().succeeded();
    assert_tables(shared.path(), &tables(alone.path()));
}

#[test]
fn each_vector_width_gives_the_same_bits() {
    for width in ["portable", "avx2", "avx512"] {
        let out = tempdir().unwrap();
        let finished = Finished::of(run(out.path()).env("RATEFAN_SIMD", width));
        if width != "portable" && finished.status == Some(2) {
            eprintln!("skipped {width}: {}", finished.failed_with(2, "CPU").stderr);
            continue;
        }
        finished.succeeded();
        assert_tables(out.path(), &CLEAN.tables);
    }
}

#[test]
fn bad_usage_exits_2_and_creates_nothing() {
    let parent = tempdir().unwrap();
    let out = parent.path().join("out");
    Finished::of(run(&out).env("RATEFAN_SIMD", "avx1024")).failed_with(2, "avx1024");
    Finished::of(run(&out).args(["--threads", "0"])).failed_with(2, "--threads");
    Finished::of(ratefan().args(["run", "absent.toml", "--out"]).arg(&out)).failed_with(2, "absent.toml");
    Finished::of(&mut run(Path::new("gs://bucket"))).failed_with(2, "s3://");
    assert!(!out.exists());
}

#[test]
fn on_a_complete_run_the_command_says_so_shows_the_same_results_and_writes_nothing() {
    let out = tempdir().unwrap();
    let times = || {
        let time = |file| (out.path().join(&file).metadata().unwrap().modified().unwrap(), file);
        files_in(out.path()).into_iter().map(time).collect::<Vec<_>>()
    };
    let first = Finished::of(&mut run(out.path())).succeeded();
    let before = times();
    let second = Finished::of(&mut run(out.path())).succeeded();
    assert!(second.stderr.contains("already complete"), "{}", second.stderr);
    assert_eq!((second.stdout, times()), (first.stdout, before));

    std::fs::remove_dir_all(out.path().join("var")).unwrap();
    Finished::of(ratefan().arg("report").arg(out.path())).failed_with(1, "which mends it");
}

#[test]
fn a_run_that_a_later_one_of_its_date_has_replaced_says_how_to_make_it_official() {
    let (folder, out) = (tempdir().unwrap(), tempdir().unwrap());
    std::fs::write(folder.path().join("curve.csv"), "tenor,rate\n10Y,3%\n").unwrap();
    std::fs::write(folder.path().join("trades.csv"), "id,type,notional,end\nA,zero_bond,1,1Y\n").unwrap();
    let with_seed = |seed: u32| {
        let text = format!(
            "as_of = 2020-01-02\nseed = {seed}\nportfolio = 'trades.csv'\nmarket.curve = {{ file = 'curve.csv', kind = 'zero' }}"
        );
        std::fs::write(folder.path().join("run.toml"), text).unwrap();
        Finished::of(ratefan().arg("run").arg(folder.path().join("run.toml")).arg("--out").arg(out.path())).succeeded()
    };
    let warned = [1, 2, 1].map(|seed| with_seed(seed).stderr.contains("To make it so, give `ratefan promote"));
    assert_eq!(warned, [false, false, true]);
}

#[test]
fn calibrate_writes_only_the_model_tables_and_spoils_no_run_before_or_after_it() {
    let out = tempdir().unwrap();
    Finished::of(ratefan().args(["calibrate", SMALL_RUN, "--out"]).arg(out.path())).succeeded();
    let written = tables(out.path());
    let has = |table| written.keys().any(|file| file.starts_with(table));
    assert_eq!(["calibration", "parameters", "prices", "pnl", "runs"].map(has), [true, true, false, false, false]);

    Finished::of(&mut run(out.path())).succeeded();
    Finished::of(ratefan().args(["calibrate", SMALL_RUN, "--out"]).arg(out.path())).succeeded();
    assert_tables(out.path(), &CLEAN.tables);
}

#[test]
fn status_and_metrics_show_the_blocks_that_wait() {
    let out = tempdir().unwrap();
    let mut leader = Process::start(&mut coordinator(out.path()));
    let url = leader.address().to_string();
    let waiting = wait_for("the plan", || Some(status(&url)).filter(|status| status["phase"] == "running"));
    assert_eq!((&waiting["blocks"], &waiting["blocks_done"]), (&CLEAN.blocks.into(), &0.into()));

    let mut connection = TcpStream::connect(&url).unwrap();
    connection.write_all(b"GET /metrics HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n").unwrap();
    let mut metrics = String::new();
    connection.read_to_string(&mut metrics).unwrap();
    for line in [&format!("ratefan_blocks {}", CLEAN.blocks), "ratefan_workers 0", "ratefan_blocks_lost_total 0"] {
        assert!(metrics.lines().any(|other| other == line), "`{line}` is not in:\n{metrics}");
    }
}
