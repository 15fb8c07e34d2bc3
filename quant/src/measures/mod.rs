//! What a run works out. Each measure is the one valuation under other moves of the market, and owns its settings.

pub mod backtest;
pub mod prices;
pub mod var;
