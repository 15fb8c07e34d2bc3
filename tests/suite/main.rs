//! Every product against every measure, on each day on which something happens to it.
//!
//! The suite writes input files, runs the binary and reads its tables. `samples` lists the trades and `measures` the
//! measures. The four laws are in `symmetry`, `revaluation`, `explain` and `exposure`, and `tolerance` says how closely
//! each must hold. `smile` holds closed forms to them on par curves and smiles, and `overnight` all trades in a store. With `--nocapture` every test
//! prints the largest gaps that it found.

mod calendar;
mod coverage;
mod explain;
mod exposure;
mod findings;
mod imported;
mod market;
mod measures;
mod night;
mod overnight;
mod revaluation;
mod samples;
mod smile;
#[path = "../support/mod.rs"]
mod support;
mod symmetry;
mod tables;
mod tolerance;
mod trade;
mod walk;
