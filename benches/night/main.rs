//! The reference night: `cargo bench --bench night -- [--scale SHARE] [--scenarios COUNT] [--inputs DIR]`.
//!
//! The binary coordinates, and one worker of one thread runs here and notes each block's CPU time. The night is then
//! run with a tenth of the scenarios. From the blocks' times follows the night's length on many workers.

mod desk;
mod timed;

use std::collections::{HashMap, HashSet};
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

use clap::Parser;
use ratefan_proto::Link;
use ratefan_worker::Worker;
use tokio_util::sync::CancellationToken;

use desk::Size;
use timed::{REPEATED, TIMINGS, Timed, Timing, process_seconds};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const RATEFAN: &str = env!("CARGO_BIN_EXE_ratefan");
const THREADS_A_WORKER: usize = 4;
const MOST_SHARE: f64 = 0.01;
const MOST_GROWTH: f64 = 2.0;

#[derive(Parser)]
struct Options {
    /// The share of the trades, Bermudans, books and scenarios to run. The coordinator's share is judged only at 1
    #[arg(long, default_value = "1")]
    scale: f64,
    /// In place of that share of a million
    #[arg(long)]
    scenarios: Option<u64>,
    /// Only write the inputs, to this new folder
    #[arg(long)]
    inputs: Option<PathBuf>,
    /// Cargo passes it
    #[arg(long, hide = true)]
    bench: bool,
}

/// In CPU seconds.
struct Night {
    coordinator: f64,
    worker: f64,
    blocks: Vec<Timing>,
}

impl Night {
    async fn run(size: Size) -> Result<Night> {
        let folder = tempfile::tempdir()?;
        let run_file = desk::write(&folder.path().join("inputs"), size)?;
        let before = process_seconds()?;
        let mut command = Command::new(RATEFAN);
        command.arg("coordinator").arg(run_file).arg("--out").arg(folder.path().join("out"));
        command.args(["--listen=127.0.0.1:0", "--log-format=json"]).stdout(Stdio::null()).stderr(Stdio::piped());
        let mut coordinator = command.spawn()?;
        let mut log = BufReader::new(coordinator.stderr.take().ok_or("no log")?).lines().map_while(|line| line.ok());
        let listening = log.find(|line| line.contains("listening")).ok_or("the coordinator does not listen")?;
        std::thread::spawn(|| log.count());

        let address = serde_json::from_str::<serde_json::Value>(&listening)?["address"].take();
        let link = Link::new(address.as_str().unwrap_or_default(), None, None)?;
        let worker =
            Worker { link, name: "night".into(), threads: 1, store: None, give_up_after: Duration::from_mins(1) };
        let departure = worker.run::<Timed>(&CancellationToken::new()).await;
        if departure.is_err() {
            coordinator.kill()?;
        }
        let status = coordinator.wait()?;
        departure?;
        if !status.success() {
            return Err(format!("the coordinator ended with {status}").into());
        }
        let after = process_seconds()?;
        Ok(Night {
            coordinator: after[1] - before[1],
            worker: after[0] - before[0] - std::mem::take(&mut *REPEATED.lock()?),
            blocks: std::mem::take(&mut *TIMINGS.lock()?),
        })
    }

    /// Gives the blocks of each step, after those of the steps that it needs.
    fn steps(&self) -> Vec<Vec<&Timing>> {
        let mut steps: Vec<Vec<&Timing>> = Vec::new();
        for block in &self.blocks {
            match steps.iter_mut().find(|blocks| blocks[0].step == block.step) {
                Some(blocks) => blocks.push(block),
                None => steps.push(vec![block]),
            }
        }
        steps
    }

    /// Nothing overlaps the coordinator's time. The worker's time outside blocks, which is storing, fetching and
    /// verifying, is spread evenly over them.
    fn seconds_on(&self, workers: usize) -> f64 {
        let outside = self.worker - self.blocks.iter().map(|block| block.seconds).sum::<f64>();
        let overhead = outside.max(0.0) / self.blocks.len() as f64;
        let (mut free, mut ends) = (vec![0.0_f64; workers * THREADS_A_WORKER], HashMap::<usize, f64>::new());
        for blocks in self.steps() {
            let ready = blocks[0].needs.iter().filter_map(|need| ends.get(need)).fold(0.0, |late, &end| end.max(late));
            let (once, mut prepared) = (blocks.iter().map(|block| block.once_a_worker).sum::<f64>(), HashSet::new());
            for block in blocks {
                // Each block goes to the thread that is free first, which must prepare for its first of this step.
                let thread = (0..free.len()).min_by(|&a, &b| free[a].total_cmp(&free[b])).expect("there are workers");
                let preparing = if prepared.insert(thread) { once } else { 0.0 };
                free[thread] = free[thread].max(ready) + preparing + block.seconds - block.once_a_worker + overhead;
                let end = ends.entry(block.step).or_default();
                *end = end.max(free[thread]);
            }
        }
        self.coordinator + free.into_iter().fold(0.0, f64::max)
    }

    fn print(&self) {
        println!("\n| step | blocks | CPU s | longest block | once a worker |\n|---|---|---|---|---|");
        for blocks in self.steps() {
            let own = || blocks.iter().map(|block| block.seconds - block.once_a_worker);
            let once: f64 = blocks.iter().map(|block| block.once_a_worker).sum();
            let (sum, longest) = (own().sum::<f64>(), own().fold(0.0, f64::max));
            println!("| {} | {} | {sum:.2} | {longest:.2} | {once:.2} |", blocks[0].name, blocks.len());
        }
        println!("\n| workers of {THREADS_A_WORKER} threads | seconds |\n|---|---|");
        for workers in [1, 10, 100, 1000] {
            println!("| {workers} | {:.1} |", self.seconds_on(workers));
        }
    }
}

#[tokio::main(worker_threads = 2)]
async fn main() -> Result<()> {
    let options = Options::parse();
    let mut size = Size::scaled(options.scale);
    size.scenarios = options.scenarios.unwrap_or(size.scenarios);
    if let Some(folder) = options.inputs {
        return desk::write(&folder, size).map(drop);
    }
    let Size { trades, bermudans, books, scenarios } = size;
    let build = if cfg!(debug_assertions) { "dev" } else { "release" };
    println!("{trades} trades and {bermudans} Bermudans in {books} books, {scenarios} scenarios; {build} build");

    let night = Night::run(size).await?;
    night.print();
    let share = night.coordinator / (night.coordinator + night.worker);
    println!(
        "\nCPU: worker {:.1} s, coordinator {:.2} s, which is {:.2}%",
        night.worker,
        night.coordinator,
        100.0 * share
    );

    let tenth = Night::run(Size { scenarios: scenarios / 10, ..size }).await?;
    let growth = night.coordinator / tenth.coordinator;
    println!(
        "A tenth of the scenarios: coordinator {:.2} s, so ten times as many take {growth:.2} times as long",
        tenth.coordinator
    );
    if growth > MOST_GROWTH || (options.scale >= 1.0 && share > MOST_SHARE) {
        return Err(format!("the targets are {}% of the CPU time, and {MOST_GROWTH} times", 100.0 * MOST_SHARE).into());
    }
    Ok(())
}
