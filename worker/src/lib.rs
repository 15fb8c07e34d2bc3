//! Runs blocks of a ratefan plan, and pulls them from a coordinator.

mod engine;
mod posting;
mod pull;
mod runner;
mod session;
mod shift;

pub use engine::{BlockError, Engine};
pub use pull::{Departure, Worker, WorkerError};
pub use runner::BlockRunner;
