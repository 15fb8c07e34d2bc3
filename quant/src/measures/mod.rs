//! What a run works out. Each measure is the one valuation under other moves of the market, and owns its settings.

pub mod backtest;
pub mod explain;
pub mod exposure;
pub mod prices;
pub mod sensitivities;
pub mod stress;
pub mod var;
