//! Plans a ratefan run, leases its blocks to workers and aggregates their results.
