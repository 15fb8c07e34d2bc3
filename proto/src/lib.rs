//! The gRPC protocol between ratefan's coordinator and its workers.

mod link;
mod token;

pub use link::{CallError, Client, InProcess, Link, LinkError};
pub use token::{Token, TokenError};

/// The messages and services of `ratefan/v1/coordinator.proto`.
pub mod v1 {
    tonic::include_proto!("ratefan.v1");
}

/// A worker must have exactly the coordinator's version, or their results might differ.
pub const ENGINE_VERSION: &str = env!("CARGO_PKG_VERSION");

/// The most threads that one worker may offer.
pub const MAX_THREADS: u32 = 4096;

impl v1::Phase {
    /// The phase as `ratefan status` and the progress bar show it.
    pub fn label(self) -> &'static str {
        match self {
            Self::Planning => "planning",
            Self::Verifying => "verifying",
            Self::Running => "running",
            Self::Aggregating => "aggregating",
            Self::Complete => "complete",
            Self::Failed => "failed",
        }
    }
}
