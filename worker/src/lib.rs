//! Runs blocks of a ratefan plan, and pulls them from a coordinator.
