//! Why the store fails, and how long it tries before it says so.

use std::time::Duration;

/// How long one read or write is tried while the store is out of reach. A signed request to S3 is good for five minutes.
pub(crate) const LONGEST_OUTAGE: Duration = Duration::from_mins(4);

pub(crate) type Cause = Box<dyn std::error::Error + Send + Sync>;

/// Why the store could not do what was asked. Each path is given in full.
#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("cannot keep results in `{location}`: {reason}")]
    Location { location: String, reason: String },
    #[error("{path} is missing")]
    Missing { path: String },
    #[error("{path} is damaged: it is not what was written there")]
    Damaged { path: String },
    #[error("the files of block {block} cannot be read")]
    Unread { block: u32 },
    #[error("another process has held the lock {path} for an hour: end that process")]
    Locked { path: String },
    #[error("cannot read {path}: {cause}")]
    Read { path: String, cause: Cause },
    #[error("cannot write {path}: {cause}")]
    Write { path: String, cause: Cause },
}
