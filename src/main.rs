//! The `ratefan` command: arguments and terminal output. The work is done in the library crates.

mod allocator;
mod arguments;
mod calibrate;
mod check;
mod cluster;
mod console;
mod failure;
mod import;
mod init;
mod progress;
mod report;
mod secrets;
mod security;
mod status;
mod summary;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use ratefan_quant::math::simd::Width;

use arguments::{Arguments, Command};
use console::Console;
use failure::Failure;

/// Enough for the network and for heartbeats, which share their threads with no computing.
const NETWORK_THREADS: usize = 2;

fn main() -> ExitCode {
    allocator::return_large_buffers();
    let arguments = Arguments::parse();
    let console = Console::open(&arguments);
    match execute(&arguments.command, console) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            console.show_failure(&failure);
            failure.exit_code()
        }
    }
}

fn execute(command: &Command, console: Console) -> Result<(), Failure> {
    Width::select_from_environment().map_err(Failure::bad_input)?;
    match command {
        Command::Init { dir, example } => init::run(dir, *example, console),
        Command::Import { files, party } => import::run(files, party.as_deref()),
        Command::Check { run_file } => check::run(run_file, console),
        Command::Secrets { dir, hosts } => secrets::run(dir, hosts, console),

        Command::Calibrate(target) => block_on(calibrate::run(target, console)),
        Command::Run(arguments) => block_on(cluster::run(arguments, console)),
        Command::Coordinator(arguments) => block_on(cluster::coordinate(arguments, console)),
        Command::Worker(arguments) => block_on(cluster::work(arguments)),
        Command::Status(connection) => block_on(status::run(connection, console)),

        Command::Report { out, run, as_of } => block_on(report::run(out, run.as_deref(), *as_of, console)),

        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "ratefan", &mut script);
            console::print(String::from_utf8_lossy(&script))
        }
    }
}

fn block_on(command: impl Future<Output = Result<(), Failure>>) -> Result<(), Failure> {
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(NETWORK_THREADS).enable_all().build();
    let runtime = runtime.map_err(Failure::run)?;
    let outcome = runtime.block_on(command);
    // Work that is still under way is of no use now, and every write is safe to cut short.
    runtime.shutdown_background();
    outcome
}
