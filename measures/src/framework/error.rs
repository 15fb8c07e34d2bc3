//! What can go wrong in making a plan, in reading one, and in running its blocks.

use ratefan_quant::valuation::ValuationError;
use ratefan_store::StoreError;
use ratefan_store::tables::TableError;

/// The inputs admit no run.
#[derive(Debug, thiserror::Error)]
pub enum PlanningError {
    #[error(transparent)]
    Portfolio(#[from] ValuationError),
    /// The `subject` is the part of the run file that is at fault.
    #[error("{subject}: {cause}")]
    Of { subject: String, cause: Box<ValuationError> },
    /// A fault of cap quotes, told with their file and rows.
    #[error("{0}")]
    Caps(String),
}

impl PlanningError {
    pub(crate) fn of(subject: impl Into<String>, cause: ValuationError) -> PlanningError {
        PlanningError::Of { subject: subject.into(), cause: cause.into() }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum PlanError {
    #[error("this is not a ratefan plan")]
    NotAPlan,
    #[error(
        "the plan has format version {found}, and this release reads version {read}: use the release that wrote it"
    )]
    Version { found: u32, read: u32 },
    #[error("the plan, or a block's intermediate result, is malformed: {0}")]
    Malformed(#[from] postcard::Error),
    #[error("the plan lacks {0}")]
    Lacks(&'static str),
}

#[derive(Debug, thiserror::Error)]
pub enum BlockError {
    #[error(transparent)]
    Plan(#[from] PlanError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Valuation(#[from] ValuationError),
    #[error(transparent)]
    Table(#[from] TableError),
    /// A measure's own kind of error.
    #[error(transparent)]
    Other(#[from] Box<dyn std::error::Error + Send + Sync>),
    #[error("the step `{reader}` reads the step `{read}`, and does not say that it needs it")]
    UnstatedNeed { reader: String, read: String },
}

impl BlockError {
    /// For work that looks back, and must not cost the night its own figures: a fault of valuation becomes a reason.
    pub(crate) fn unless_unvalued<T>(outcome: Result<T, BlockError>) -> Result<Result<T, String>, BlockError> {
        match outcome {
            Err(BlockError::Valuation(cause)) => Ok(Err(cause.to_string())),
            outcome => outcome.map(Ok),
        }
    }
}
