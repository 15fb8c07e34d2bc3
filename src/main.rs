//! The `ratefan` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    ratefan::main(std::env::args_os()).into()
}
