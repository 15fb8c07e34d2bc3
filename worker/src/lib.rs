//! Runs blocks of a ratefan plan, and pulls them from a coordinator.

mod assignment;
mod engine;
mod executor;
mod pull;
mod runner;
mod session;

pub use engine::{BlockError, Engine};
pub use pull::{Departure, Worker, WorkerError};
pub use runner::BlockRunner;
