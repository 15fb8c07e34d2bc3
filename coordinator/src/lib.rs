//! Sees a ratefan run through: it leases blocks to workers, verifies what they store, and resumes after any fault.

mod coordinator;
mod dispatch;
mod inventory;
mod job;
mod leases;
mod metrics;
mod run;
mod server;
mod service;

pub use coordinator::{Coordinator, announce_bad_input};
pub use job::{Job, JobError, Step};
pub use leases::{Breakdown, Timeouts};
pub use run::{Outcome, RunError};
pub use server::{ListenError, Protection, TlsIdentity};
