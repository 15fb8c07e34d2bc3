//! Runs blocks of a ratefan plan, and pulls them from a coordinator.

mod pull;
mod runner;
mod session;
mod shift;

pub use pull::{Departure, Worker, WorkerError};
pub use runner::BlockRunner;
