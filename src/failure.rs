//! The ways in which a command fails, each with its exit status.

use std::error::Error;

use ratefan_coordinator::RunError;
use ratefan_inputs::{InputErrors, ProblemDetails};

type Cause = Box<dyn Error + Send + Sync>;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// The user must change something first. Nothing has been written.
    #[error(transparent)]
    BadInput(Cause),
    /// The same command may succeed later.
    #[error(transparent)]
    Run(Cause),
    /// The command has done its work, and has printed its result.
    #[error("the night is incomplete, because trades were set aside")]
    Incomplete,
}

impl Failure {
    pub fn bad_input(cause: impl Into<Cause>) -> Self {
        Self::BadInput(cause.into())
    }

    pub fn run(cause: impl Into<Cause>) -> Self {
        Self::Run(cause.into())
    }

    pub(crate) fn exit_code(&self) -> u8 {
        match self {
            Self::Run(_) => 1,
            Self::BadInput(_) => 2,
            Self::Incomplete => 3,
        }
    }

    /// What the user must change, as data.
    pub fn problems(&self) -> Vec<ProblemDetails> {
        let Self::BadInput(cause) = self else { return Vec::new() };
        let located = cause.downcast_ref::<InputErrors>().map(|errors| errors.details().collect());
        located.unwrap_or_else(|| vec![ProblemDetails::without_place(cause.to_string())])
    }
}

impl From<RunError> for Failure {
    fn from(error: RunError) -> Self {
        match error {
            RunError::BadInput(cause) => Self::BadInput(cause),
            error => Self::run(error),
        }
    }
}
