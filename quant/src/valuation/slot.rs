//! How the nodes of a tape name each other.

/// The index of a node on its tape, and of that node's value.
pub(super) type Slot = u32;
