//! Results on standard output; logs, errors and the progress bar on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::LazyLock;

use indicatif::ProgressBar;
use tracing::Level;

use crate::arguments::{Arguments, Command, LogFormat};
use crate::failure::Failure;

/// The one progress bar, which log lines must step around. It is hidden until a run shows it.
pub(crate) static BAR: LazyLock<ProgressBar> = LazyLock::new(ProgressBar::hidden);

/// Prints a result. A reader that has left, as `head` does, is no failure.
pub(crate) fn print(result: impl Display) -> Result<(), Failure> {
    match writeln!(io::stdout().lock(), "{}", result.to_string().trim_end()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::run(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn print_json(result: &impl serde::Serialize) -> Result<(), Failure> {
    print(serde_json::to_string_pretty(result).map_err(Failure::run)?)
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
        Self { json, full, quiet, log_format }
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
