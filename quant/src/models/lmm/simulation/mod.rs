//! Simulation, in parts: time steps, draws, the evolver that moves the forwards, the readings taken from them, and
//! the playing of scripts. On those stand exercise rules, their upper bounds, and the adjoint of a path.

mod adjoint;
mod amounts;
mod cev;
mod claim;
mod draws;
mod duality;
mod evolver;
mod exercise;
mod kernel;
mod layout;
mod play;
mod programme;
mod readings;
mod shortcut;
mod start;
mod steps;
mod sweep;
#[cfg(test)]
mod tests;
mod trace;
mod variance;

pub(crate) use adjoint::Adjoint;
pub(crate) use amounts::AmountGradient;
pub(crate) use claim::Claim;
pub(crate) use draws::Draws;
pub(crate) use duality::Duality;
pub(crate) use evolver::Evolver;
pub(crate) use exercise::{RULE_BATCH, fit_exercise_rules};
pub(crate) use layout::Layout;
pub(crate) use play::Player;
pub(crate) use programme::Programme;
pub(crate) use start::Start;
pub(crate) use steps::Steps;
