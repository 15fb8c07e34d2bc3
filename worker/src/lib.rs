//! Runs blocks of a ratefan plan, and pulls them from a coordinator.

mod assignment;
mod error;
mod executor;
mod pull;
mod runner;
mod session;

pub use error::WorkerError;
pub use pull::{Departure, Worker};
pub use runner::BlockRunner;
