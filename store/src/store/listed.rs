//! What a listing tells of a file.

use jiff::Timestamp;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listed {
    pub path: String,
    pub bytes: u64,
    /// By the store's own clock.
    pub modified: Timestamp,
}
