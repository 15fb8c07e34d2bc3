//! The two ways in which a command fails, each with its exit status.

use std::error::Error;
use std::process::ExitCode;

type Cause = Box<dyn Error + Send + Sync>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    /// The user must change something first. Nothing has been written.
    #[error(transparent)]
    BadInput(Cause),
    /// The same command may succeed later.
    #[error(transparent)]
    Run(Cause),
}

impl Failure {
    pub(crate) fn bad_input(cause: impl Into<Cause>) -> Self {
        Self::BadInput(cause.into())
    }

    pub(crate) fn run(cause: impl Into<Cause>) -> Self {
        Self::Run(cause.into())
    }

    pub(crate) fn exit_code(&self) -> ExitCode {
        match self {
            Self::Run(_) => ExitCode::from(1),
            Self::BadInput(_) => ExitCode::from(2),
        }
    }
}
