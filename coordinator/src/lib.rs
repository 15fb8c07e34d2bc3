//! Plans a ratefan run, leases its blocks to workers and aggregates their results.

mod aggregate;
mod coordinator;
mod dispatch;
mod inventory;
mod job;
mod leases;
mod metrics;
pub mod planning;
mod risk_job;
mod run;
mod server;
mod service;

pub use aggregate::AggregateError;
pub use coordinator::{Coordinator, announce_bad_input};
pub use job::{Job, JobError};
pub use leases::{Breakdown, Timeouts};
pub use run::{Outcome, RunError};
pub use server::{ListenError, Protection, TlsIdentity};
