//! Draws ratefan's HTML report from stored tables.
