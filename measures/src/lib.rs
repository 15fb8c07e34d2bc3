//! What a run works out. Each measure is the one valuation under other moves of the market.
//!
//! A measure is one folder, with its keys, its mathematics, its steps, its tables and its part of the report. `list`
//! names them all, `framework` is what they are made with, and `run` takes a run through each of them in turn.

pub mod backtest;
pub mod calibration;
mod controls;
pub mod daily;
#[cfg(test)]
mod example;
pub mod explain;
pub mod exposure;
mod framework;
pub mod hierarchy;
pub mod limits;
mod list;
pub mod prices;
mod run;
pub mod sensitivities;
pub mod stress;
pub mod var;
pub mod what_if;

pub use framework::{BlockError, Check, JsonKeys, Plan, PlanError, PlanningError};
pub use run::{Engine, Request, Results, handed_on, kept_inputs, keys, table_groups, tables};
