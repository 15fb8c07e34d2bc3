//! What headings and labels say of the figures beside them.

pub(crate) mod forward;
pub(crate) mod heading;
