//! The `ratefan` command: arguments and terminal output, and the same runs for a program that embeds it. The work is done in the library crates.

mod allocator;
mod arguments;
mod calibrate;
mod check;
mod choice;
mod cluster;
mod console;
pub mod embedded;
mod failure;
mod import;
mod init;
mod nights;
mod progress;
mod prune;
mod report;
mod secrets;
mod security;
mod status;
mod summary;
mod what_if;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};
use ratefan_quant::math::simd::Width;

use arguments::{Arguments, Command};
use console::Console;
pub use failure::Failure;
pub use what_if::what_if;

/// Enough for the network and for heartbeats, which share their threads with no computing.
const NETWORK_THREADS: usize = 2;

/// Runs a command line, which starts with the program's name, and gives its exit status. Once for a process.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    allocator::return_large_buffers();
    let arguments = Arguments::parse_from(arguments);
    let console = Console::open(&arguments);
    match execute(&arguments.command, console) {
        Ok(()) => 0,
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
        Command::Secrets { dir, hosts } => secrets::run(dir, hosts, console),

        Command::Check { night, out } => block_on(check::run(night, out.as_deref(), console)),
        Command::Calibrate(target) => block_on(calibrate::run(target, console)),
        Command::Run(arguments) => block_on(cluster::run(arguments, console)),
        Command::Coordinator(arguments) => block_on(cluster::coordinate(arguments, console)),
        Command::Worker(arguments) => block_on(cluster::work(arguments)),
        Command::Status(connection) => block_on(status::run(connection, console)),

        Command::Report { store, choice } => block_on(report::run(&store.out, choice, console)),
        Command::WhatIf(arguments) => block_on(what_if::run(arguments, console)),
        Command::Runs { store, since } => block_on(nights::list(&store.out, *since, console)),
        Command::Promote { store, run } => block_on(nights::make_official(&store.out, run, console)),
        Command::Inputs { store, folder, choice } => block_on(nights::give_inputs(&store.out, choice, folder, console)),
        Command::Current(store) => block_on(nights::rebuild_current(&store.out, console)),
        Command::Prune(arguments) => block_on(prune::run(arguments, console)),

        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "ratefan", &mut script);
            console::print(String::from_utf8_lossy(&script))
        }
    }
}

/// On a runtime of its own, which ends with it.
pub fn block_on<T>(command: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(NETWORK_THREADS).enable_all().build();
    let runtime = runtime.map_err(Failure::run)?;
    let outcome = runtime.block_on(command);
    // Work that is still under way is of no use now, and every write is safe to cut short.
    runtime.shutdown_background();
    outcome
}
