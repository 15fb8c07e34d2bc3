//! Simulation, in parts: time steps, draws, the evolver that moves the forwards, the readings taken from them, and
//! the playing of scripts.

mod draws;
mod evolver;
mod exercise;
mod kernel;
mod play;
mod readings;
mod steps;
#[cfg(test)]
mod tests;

pub(crate) use draws::Draws;
pub(crate) use evolver::{Evolver, Start};
pub(crate) use exercise::fit_exercise_rules;
pub(crate) use play::{Player, Programme};
pub(crate) use steps::Steps;
