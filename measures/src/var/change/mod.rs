//! Why each VaR has changed since the night before.
//!
//! Last night's VaR becomes tonight's in three steps, each of which is a VaR in its own right: last night's trades and
//! market take tonight's window of history, then tonight's market, and then the trades become tonight's.

mod measure;
mod results;
mod steps;
pub mod tables;
mod trade_steps;

pub(crate) use measure::VarChanges;
