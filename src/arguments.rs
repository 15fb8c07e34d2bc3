//! The command line. The doc comments here are the help texts.

use std::net::{IpAddr, SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use jiff::civil::Date;
use ratefan_proto::MAX_THREADS;

use crate::embedded::{date, label};

const OVERVIEW: &str = "\
Examples:
  ratefan init demo
  ratefan check demo/run.toml
  ratefan run demo/run.toml --out out

Results go to standard output, progress and logs to standard error.
Exit status: 0 done, 1 the run failed, 2 bad input or usage, 3 done without some trades.";

/// Interest-rate risk: LMM prices, real-world VaR and backtests, written to Parquet
#[derive(Parser)]
#[command(name = "ratefan", bin_name = "ratefan", version, after_help = OVERVIEW)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// Print results as JSON, for programs
    #[arg(long, global = true, help_heading = "Output")]
    pub(crate) json: bool,
    /// Print every table of a run's summary, not only what fits two screens
    #[arg(long, global = true, help_heading = "Output")]
    pub(crate) full: bool,
    /// Show no progress, and log only warnings and errors
    #[arg(long, short, global = true, help_heading = "Output")]
    pub(crate) quiet: bool,
    /// The form of the logs on standard error
    #[arg(long, global = true, help_heading = "Output", value_name = "FORMAT")]
    #[arg(env = "RATEFAN_LOG_FORMAT", default_value = "text")]
    pub(crate) log_format: LogFormat,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Example {
    /// One curve, with real quotes of 2013
    EurBook,
    /// Three currencies and every measure, on a made-up market
    Desk,
    /// Five nights from one run file, one of them with bad data
    Week,
    /// Three nights with a hierarchy and limits, of which the last has breaches and an exception
    Morning,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum LogFormat {
    Text,
    Json,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Write a built-in example to a folder
    #[command(after_help = "Example:\n  ratefan init demo\n  ratefan run demo/run.toml --out out")]
    Init {
        /// Where to write the run file and its inputs
        #[arg(value_hint = ValueHint::DirPath)]
        dir: PathBuf,
        /// Which example
        #[arg(long, value_name = "NAME", default_value = "eur-book")]
        example: Example,
    },
    /// Print the trades of FpML 5 files and ORE portfolios as a trades file
    ///
    /// Each trade that cannot be converted is named with the reason, and the exit status is then 1.
    #[command(
        after_help = "Examples:\n  ratefan import portfolio.xml > trades.csv\n  ratefan import --party BANKDEFF *.xml > trades.csv"
    )]
    Import {
        /// The XML files
        #[arg(value_name = "FILE", required = true)]
        files: Vec<PathBuf>,
        /// Whose side to take in FpML: a party's id or name
        #[arg(long)]
        party: Option<String>,
    },
    /// Validate every input, and say what was understood and how large the run is
    #[command(after_help = "Examples:\n  ratefan check run.toml\n  ratefan check night.toml --as-of today --out out")]
    Check {
        #[command(flatten)]
        night: Night,
        /// The store that has the night before; nothing is written to it
        #[arg(long, value_hint = ValueHint::DirPath)]
        out: Option<String>,
    },
    /// Fit the models and write their tables, without pricing or risk
    #[command(after_help = "Example:\n  ratefan calibrate run.toml --out out")]
    Calibrate(Target),
    /// Do all that the run file asks, on this machine
    ///
    /// After an interruption the same command resumes. On a complete run it only shows the results.
    #[command(after_help = "\
Examples:
  ratefan run run.toml --out out
  ratefan run night.toml --as-of 2025-02-10 --out out
  ratefan run trial.toml --as-of 2025-02-10 --out out --label new-hedge
  ratefan run run.toml --out s3://risk/nightly --threads 8 --json")]
    Run(RunArguments),
    /// Do all that the run file asks, with workers on other machines
    ///
    /// It exits when the run is complete. After an interruption the same command resumes.
    #[command(after_help = "\
Examples:
  ratefan coordinator run.toml --out out
  ratefan coordinator run.toml --out /shared/risk --listen 0.0.0.0:7411 \\
      --tls-cert cert.pem --tls-key key.pem --token-file token")]
    Coordinator(CoordinatorArguments),
    /// Run a coordinator's blocks until its run is complete
    ///
    /// A worker may start before the coordinator or join late. On SIGTERM it has 5 s to finish its blocks, and leaves.
    #[command(after_help = "\
Examples:
  ratefan worker --coordinator http://localhost:7411
  ratefan worker --coordinator https://head:7411 --tls-ca ca.pem --token-file token")]
    Worker(WorkerArguments),
    /// Show a coordinator's progress, workers and failures
    #[command(after_help = "Example:\n  ratefan status --coordinator http://localhost:7411")]
    Status(Connection),
    /// Make a token, and a certificate for the coordinator that is good for a year
    ///
    /// The coordinator needs tls.crt, tls.key and token. Workers need ca.crt and token.
    #[command(after_help = "Example:\n  ratefan secrets secrets head.example.com 10.0.0.5")]
    Secrets {
        /// A new folder for the four files
        #[arg(value_hint = ValueHint::DirPath)]
        dir: PathBuf,
        /// The names and addresses by which workers reach the coordinator, besides localhost
        #[arg(value_name = "HOST", required = true, value_parser = host)]
        hosts: Vec<String>,
    },
    /// Draw a complete run's HTML report again from its stored tables, and print its summary
    ///
    /// Unless told otherwise it takes the latest valuation date, and that date's official run.
    #[command(after_help = "Examples:\n  ratefan report out\n  ratefan report out --as-of 2024-03-19 --json")]
    Report {
        #[command(flatten)]
        store: Stored,
        #[command(flatten)]
        choice: Choice,
    },
    /// Show what other trades would do to a stored night's VaR, ES, DV01 and limits; nothing is stored
    ///
    /// Unless told otherwise it takes the official run of the latest valuation date.
    #[command(after_help = "\
Examples:
  ratefan what-if out new-swap.csv
  ratefan what-if out --remove IRS-17 --remove IRS-18 --as-of 2025-02-12
  ratefan what-if out --hedge swaps.csv --node Markets/Rates --json")]
    WhatIf(WhatIfArguments),
    /// List a store's runs, and say which are official and which are out of date
    #[command(after_help = "Examples:\n  ratefan runs out\n  ratefan runs out --since 2025-02-01 --json")]
    Runs {
        #[command(flatten)]
        store: Stored,
        /// Leave out earlier valuation dates
        #[arg(long, value_name = "DATE", value_parser = date)]
        since: Option<Date>,
    },
    /// Make a run the official one of its date, until another is promoted
    #[command(after_help = "Example:\n  ratefan promote out --run 3fa9c2")]
    Promote {
        #[command(flatten)]
        store: Stored,
        /// The run's id, or enough of its start
        #[arg(long, value_name = "RUN_ID")]
        run: String,
    },
    /// Write the files that a run was given to a folder, from which it runs to the same id and figures
    ///
    /// Unless told otherwise it takes the official run of the latest valuation date.
    #[command(
        after_help = "Examples:\n  ratefan inputs out --run 3fa9c2 audit\n  ratefan inputs out --as-of 2025-02-10 audit"
    )]
    Inputs {
        #[command(flatten)]
        store: Stored,
        /// A new or empty folder
        #[arg(value_hint = ValueHint::DirPath)]
        folder: PathBuf,
        #[command(flatten)]
        choice: Choice,
    },
    /// Check OUT/current against the store, and make again whatever it lacks
    #[command(after_help = "Example:\n  ratefan current out")]
    Current(Stored),
    /// Show what is old enough to go from a store; with --apply, remove it
    ///
    /// An age is a number of days, from a night's valuation date to the store's latest. Only the kinds that are given an age
    /// go. If none is, the ages are --work 7d --replaced 30d --bulky 90d.
    #[command(
        after_help = "Examples:\n  ratefan prune out\n  ratefan prune out --work 0d --bulky 30d --side 7d --apply"
    )]
    Prune(PruneArguments),
    /// Print a shell's completion script
    #[command(after_help = "\
Examples:
  ratefan completions bash > ~/.local/share/bash-completion/completions/ratefan
  ratefan completions fish > ~/.config/fish/completions/ratefan.fish")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub(crate) struct Stored {
    /// The folder or s3://BUCKET/PREFIX that holds the results
    #[arg(value_hint = ValueHint::DirPath)]
    pub(crate) out: String,
}

/// Which of a store's runs is meant.
#[derive(Args)]
pub(crate) struct Choice {
    /// The run's id, or enough of its start
    #[arg(long, value_name = "RUN_ID")]
    pub(crate) run: Option<String>,
    /// The run's valuation date, as YYYY-MM-DD or `today`
    #[arg(long, value_name = "DATE", value_parser = date)]
    pub(crate) as_of: Option<Date>,
}

#[derive(Args)]
pub(crate) struct WhatIfArguments {
    #[command(flatten)]
    pub(crate) store: Stored,
    /// A file of trades to add, in the form of the night's own
    pub(crate) trades: Option<PathBuf>,
    /// A trade of the night to take out; it may be given several times
    #[arg(long, value_name = "ID")]
    pub(crate) remove: Vec<String>,
    /// A file of trades, which are added at the sizes that cut ES most
    #[arg(long, value_name = "FILE")]
    pub(crate) hedge: Option<PathBuf>,
    /// The node whose ES the hedges are to cut [default: ALL]
    #[arg(long, value_name = "NAME", requires = "hedge")]
    pub(crate) node: Option<String>,
    /// The risk of that ES [default: the first]
    #[arg(long, value_name = "NAME", requires = "hedge")]
    pub(crate) risk: Option<String>,
    /// Its confidence [default: the risk's nearest to 0.975]
    #[arg(long, value_name = "LEVEL", requires = "hedge")]
    pub(crate) confidence: Option<f64>,
    #[command(flatten)]
    pub(crate) choice: Choice,
    #[command(flatten)]
    pub(crate) threads: Threads,
}

#[derive(Args)]
pub(crate) struct PruneArguments {
    #[command(flatten)]
    pub(crate) store: Stored,
    /// Plans and receipts, and runs that were abandoned over a day ago
    #[arg(long, value_name = "AGE", value_parser = age)]
    pub(crate) work: Option<u32>,
    /// Runs that another has replaced
    #[arg(long, value_name = "AGE", value_parser = age)]
    pub(crate) replaced: Option<u32>,
    /// Runs with a label
    #[arg(long, value_name = "AGE", value_parser = age)]
    pub(crate) side: Option<u32>,
    /// The tables by scenario, path and cash flow, and with them the run's work files
    #[arg(long, value_name = "AGE", value_parser = age)]
    pub(crate) bulky: Option<u32>,
    /// The tables that --bulky takes, in place of those
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', requires = "bulky")]
    pub(crate) tables: Vec<String>,
    /// Kept inputs
    #[arg(long, value_name = "AGE", value_parser = age)]
    pub(crate) inputs: Option<u32>,
    /// Whole nights, with their official runs
    #[arg(long, value_name = "AGE", value_parser = age)]
    pub(crate) nights: Option<u32>,
    /// Remove it
    #[arg(long)]
    pub(crate) apply: bool,
}

/// What to run.
#[derive(Args)]
pub(crate) struct Night {
    /// The run file
    #[arg(value_name = "RUN.toml")]
    pub(crate) run_file: PathBuf,
    /// The valuation date, as YYYY-MM-DD, or `today` in this machine's time zone
    #[arg(long, value_name = "DATE", value_parser = date)]
    pub(crate) as_of: Option<Date>,
    /// Make it a side run of this name, which is official only if it is promoted
    #[arg(long, value_name = "NAME", value_parser = label)]
    pub(crate) label: Option<String>,
    /// Go on though controls fail that would stop the run; they are stored as failed
    #[arg(long)]
    pub(crate) accept_failed_controls: bool,
}

/// What to run, and where the results go.
#[derive(Args)]
pub(crate) struct Target {
    #[command(flatten)]
    pub(crate) night: Night,
    /// The folder or s3://BUCKET/PREFIX for the results; many runs may share one
    #[arg(long, value_hint = ValueHint::DirPath)]
    pub(crate) out: String,
}

#[derive(Args)]
pub(crate) struct RunArguments {
    #[command(flatten)]
    pub(crate) target: Target,
    #[command(flatten)]
    pub(crate) threads: Threads,
}

#[derive(Args)]
pub(crate) struct CoordinatorArguments {
    #[command(flatten)]
    pub(crate) target: Target,
    #[command(flatten)]
    pub(crate) threads: Threads,
    /// The address for workers, health and metrics; any but loopback needs TLS and a token
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7411", value_parser = address)]
    pub(crate) listen: SocketAddr,
    /// The silence after which a worker's blocks go to others
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = duration)]
    pub(crate) lease: Duration,
    /// Fail once no worker has been connected for this long
    #[arg(long, value_name = "TIME", default_value = "1h", value_parser = duration)]
    pub(crate) give_up_after: Duration,
    /// Listen for at least this long, also with bad input or nothing to do, so that workers hear of it
    #[arg(long, value_name = "TIME", default_value = "2s", value_parser = duration)]
    pub(crate) stay_up: Duration,
    /// The coordinator's certificate chain, in PEM form
    #[arg(long, value_name = "FILE", requires = "tls_key", help_heading = "Security")]
    pub(crate) tls_cert: Option<PathBuf>,
    /// The certificate's private key, in PEM form
    #[arg(long, value_name = "FILE", requires = "tls_cert", help_heading = "Security")]
    pub(crate) tls_key: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) access: Access,
}

#[derive(Args)]
pub(crate) struct WorkerArguments {
    #[command(flatten)]
    pub(crate) connection: Connection,
    #[command(flatten)]
    pub(crate) threads: Threads,
    /// The coordinator's store, if this machine mounts it under another name
    #[arg(long, value_hint = ValueHint::DirPath)]
    pub(crate) out: Option<String>,
    /// Fail once the coordinator has not answered for this long
    #[arg(long, value_name = "TIME", default_value = "10m", value_parser = duration)]
    pub(crate) give_up_after: Duration,
    /// Exit with 1 after SIGTERM and with 2 on the coordinator's bad input, for a scheduler that replaces workers
    #[arg(long)]
    pub(crate) fail_if_stopped: bool,
}

/// How to reach a coordinator.
#[derive(Args)]
pub(crate) struct Connection {
    /// The coordinator, as http://HOST:PORT or https://HOST:PORT
    #[arg(long, value_name = "URL", env = "RATEFAN_COORDINATOR", value_hint = ValueHint::Url)]
    pub(crate) coordinator: String,
    /// The certificates to trust, in PEM form [default: the system's]
    #[arg(long, value_name = "FILE", help_heading = "Security")]
    pub(crate) tls_ca: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) access: Access,
}

#[derive(Args)]
pub(crate) struct Access {
    /// A file that holds the shared token [default: the variable RATEFAN_TOKEN]
    #[arg(long, value_name = "FILE", help_heading = "Security")]
    pub(crate) token_file: Option<PathBuf>,
    /// Allow an address other than loopback without TLS and a token
    #[arg(long, help_heading = "Security")]
    pub(crate) insecure: bool,
}

#[derive(Args)]
pub(crate) struct Threads {
    /// How many threads compute [default: one for each available core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_THREADS)))]
    threads: Option<u32>,
}

impl Threads {
    /// The default respects the CPU limits that Slurm and containers set.
    pub(crate) fn count(&self) -> u32 {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, |cores| cores.get() as u32))
    }
}

fn age(text: &str) -> Result<u32, &'static str> {
    text.strip_suffix(['d', 'D']).unwrap_or(text).parse().map_err(|_| "write a number of days, as in 30d")
}

fn address(text: &str) -> Result<SocketAddr, String> {
    let addresses =
        text.to_socket_addrs().map_err(|error| format!("{error}; write HOST:PORT, as in 127.0.0.1:7411"))?;
    addresses.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| "the host has no address".into())
}

/// Reads a name or an address as a worker's URL has it, without scheme or port.
fn host(text: &str) -> Result<String, &'static str> {
    let is_label = |label: &str| {
        (1..=63).contains(&label.len())
            && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
    };
    let is_name = text.split('.').all(is_label) && text.bytes().any(|byte| byte.is_ascii_alphabetic());
    match text.trim_start_matches('[').trim_end_matches(']').parse::<IpAddr>() {
        Ok(address) => Ok(address.to_string()),
        Err(_) if is_name => Ok(text.into()),
        Err(_) => Err("write a name or an address without scheme or port, as in head.example.com or 10.0.0.5"),
    }
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse::<jiff::SignedDuration>().ok().and_then(|signed| Duration::try_from(signed).ok());
    let duration = duration.ok_or("write a time with its unit, as in 30s, 10m or 2h")?;
    if duration < Duration::from_millis(100) { Err("the shortest time is 100ms") } else { Ok(duration) }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn every_example_in_the_help_is_a_valid_command() {
        let root = Arguments::command();
        for command in root.get_subcommands().chain([&root]) {
            let help = command.get_after_help().expect("each command has an example").to_string().replace("\\\n", "");
            let examples: Vec<_> = help.lines().filter(|line| line.starts_with("  ratefan ")).collect();
            assert!(!examples.is_empty(), "{}", command.get_name());
            for example in examples {
                let words = example.split_whitespace().take_while(|&word| word != ">");
                assert!(Arguments::try_parse_from(words).is_ok(), "{example}");
            }
        }
    }

    #[test]
    fn a_time_needs_a_unit_and_must_be_positive() {
        assert_eq!(duration("1h30m"), Ok(Duration::from_secs(5400)));
        for text in ["30", "0s", "-5s", "soon"] {
            assert!(duration(text).is_err(), "{text}");
        }
    }
}
