//! The scenario models on real histories. `-- --nocapture` prints the figures of docs/scenarios.md.

mod forecasts;
mod markets;
mod realism;
mod shapes;

const SEED: u64 = 7;
