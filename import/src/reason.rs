//! Why a trade cannot be converted.

/// Each completes "the trade is left out, because".
#[derive(Debug, thiserror::Error)]
pub(crate) enum Reason {
    #[error("<{parent}> in line {line} lacks <{name}>")]
    Missing { parent: String, line: usize, name: String },
    #[error("<{name}> in line {line} is {value:?}, and not {expected}")]
    Value { name: String, line: usize, value: String, expected: &'static str },
    #[error("<{name}> in line {line} may change its value, and ratefan has no such term")]
    Unread { name: String, line: usize },
    #[error("ratefan has no {0}")]
    Unsupported(String),
    #[error("{0}")]
    Party(String),
    /// The file contradicts itself, or can be read in two ways.
    #[error("{0}")]
    Unclear(String),
}

pub(crate) fn unsupported<T>(what: impl Into<String>) -> Result<T, Reason> {
    Err(Reason::Unsupported(what.into()))
}

pub(crate) fn unclear<T>(why: impl Into<String>) -> Result<T, Reason> {
    Err(Reason::Unclear(why.into()))
}
