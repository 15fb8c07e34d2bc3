//! From the blocks' files to a run's results.

pub mod distribution;
