//! The reference night: `cargo bench --bench night -- [--scale SHARE] [--scenarios COUNT] [--inputs DIR]`.
//!
//! The binary coordinates, and one worker of one thread runs here and notes each block's CPU time. The night is then
//! run with a tenth of the scenarios. From the blocks' times follows the night's length on many workers.

mod desk;
mod timed;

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

    fn stages(&self) -> impl Iterator<Item = &[Timing]> {
        self.blocks.chunk_by(|a, b| a.stage == b.stage)
    }

    /// Nothing overlaps the coordinator's time. The worker's time outside blocks, which is storing, fetching and
    /// verifying, is spread evenly over them.
    fn seconds_on(&self, workers: usize) -> f64 {
        let outside = self.worker - self.blocks.iter().map(|block| block.seconds).sum::<f64>();
        let overhead = outside.max(0.0) / self.blocks.len() as f64;
        let stage = |blocks: &[Timing]| {
            // Each block goes to the thread that is free first.
            let mut busy =
                vec![blocks.iter().map(|block| block.once_a_worker).sum::<f64>(); workers * THREADS_A_WORKER];
            for block in blocks {
                let first = busy.iter_mut().min_by(|a, b| a.total_cmp(b)).expect("there are workers");
                *first += block.seconds - block.once_a_worker + overhead;
            }
            busy.into_iter().fold(0.0, f64::max)
        };
        self.coordinator + self.stages().map(stage).sum::<f64>()
    }

    fn print(&self) {
        println!("\n| stage | blocks | CPU s | longest block | once a worker |\n|---|---|---|---|---|");
        for blocks in self.stages() {
            let own = || blocks.iter().map(|block| block.seconds - block.once_a_worker);
            let once: f64 = blocks.iter().map(|block| block.once_a_worker).sum();
            let (sum, longest) = (own().sum::<f64>(), own().fold(0.0, f64::max));
            println!("| `{:?}` | {} | {sum:.2} | {longest:.2} | {once:.2} |", blocks[0].stage, blocks.len());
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
