//! Results on standard output; logs, errors and the progress bar on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::ProgressBar;
use ratefan_report::terminal::safe_json;
use serde_json::json;
use tracing::Level;

use crate::arguments::{Arguments, Command, LogFormat};
use crate::failure::Failure;

/// The one progress bar, which log lines must step around. It is hidden until a run shows it.
pub(crate) static BAR: LazyLock<ProgressBar> = LazyLock::new(ProgressBar::hidden);

/// Standard output holds one JSON document: the result, or else the failure.
static HAS_PRINTED: AtomicBool = AtomicBool::new(false);

/// Prints a result. A reader that has left, as `head` does, is no failure.
pub(crate) fn print(result: impl Display) -> Result<(), Failure> {
    HAS_PRINTED.store(true, Ordering::Relaxed);
    match writeln!(io::stdout().lock(), "{}", result.to_string().trim_end()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::run(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn print_json(result: &impl serde::Serialize) -> Result<(), Failure> {
    print(safe_json(&serde_json::to_string_pretty(result).map_err(Failure::run)?))
}

/// Quotes a path for a command that the user may copy.
pub(crate) fn shell_word(text: &str) -> String {
    let is_plain = text.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// How the user wants to be kept informed.
#[derive(Clone, Copy)]
pub(crate) struct Console {
    pub(crate) json: bool,
    pub(crate) full: bool,
    pub(crate) quiet: bool,
    pub(crate) log_format: LogFormat,
}

impl Console {
    /// Starts the logs. Those of the cluster's processes have times, and tell of its comings and goings.
    pub(crate) fn open(&Arguments { ref command, json, full, quiet, log_format }: &Arguments) -> Self {
        let for_operators =
            log_format == LogFormat::Json || matches!(command, Command::Coordinator(_) | Command::Worker(_));
        let level = if for_operators && !quiet { Level::INFO } else { Level::WARN };
        let logs = tracing_subscriber::fmt().with_max_level(level).with_target(false).with_writer(|| AroundBar);
        match log_format {
            LogFormat::Json => logs.json().flatten_event(true).init(),
            LogFormat::Text if for_operators => logs.init(),
            LogFormat::Text => logs.without_time().init(),
        }
        // The output of `import` is a trades file, whatever happens.
        Self { json: json && !matches!(command, Command::Import { .. }), full, quiet, log_format }
    }

    /// Tells the user something that is no result.
    pub(crate) fn say(self, news: impl Display) {
        match self.log_format {
            LogFormat::Json => tracing::info!("{news}"),
            LogFormat::Text if self.quiet => {}
            LogFormat::Text => drop(writeln!(AroundBar, "{news}")),
        }
    }

    pub(crate) fn show_failure(self, failure: &Failure) {
        if self.json && !HAS_PRINTED.load(Ordering::Relaxed) {
            let (error, status) = (failure.to_string(), failure.exit_code());
            let _ = print_json(&json!({ "error": error, "exit_status": status, "problems": failure.problems() }));
        }
        match self.log_format {
            LogFormat::Json => tracing::error!("{failure}"),
            LogFormat::Text => drop(writeln!(AroundBar, "error: {failure}")),
        }
    }
}

/// Standard error. A log that cannot be written, on a full disk or a closed pipe, must not end the run.
struct AroundBar;

impl Write for AroundBar {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let _ = BAR.suspend(|| io::stderr().write_all(bytes));
        Ok(bytes.len())
    }

    fn write_fmt(&mut self, text: std::fmt::Arguments<'_>) -> io::Result<()> {
        self.write_all(text.to_string().as_bytes())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
