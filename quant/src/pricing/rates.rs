//! The forwards of the first pricing paths, for those who want to look at them.

use super::{PathBlock, Pricer};
use crate::math::simd::{LANES, Pack};
use crate::models::lmm::simulation::{Evolver, Layout, Start};

/// The rows of one block, roughly.
const BLOCK_ROWS: u64 = 400_000;

/// A forward of the run's currency's discount curve that has not yet fixed, or just has, on a date of the model's grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SimulatedRate {
    pub path: u64,
    pub time: f64,
    pub index: usize,
    pub forward: f64,
    /// Turns a payment at `time` into one whose mean over paths is its price.
    pub deflator: f64,
}

impl Pricer {
    /// The blocks that hold the paths to be kept.
    pub fn rate_blocks(&self) -> Vec<PathBlock> {
        let forwards = self.kept.as_ref().map_or(2, |steps| steps.grid.len() as u64);
        self.divide(self.keep_paths, (BLOCK_ROWS / (self.sides() * LANES as u64 * forwards * forwards / 2)).max(1))
    }

    /// Returns the rates by path, then by time, and then by forward.
    pub fn rates(&self, block: &PathBlock) -> Vec<SimulatedRate> {
        let Some(steps) = &self.kept else { return Vec::new() };
        let layout = Layout::of(steps);
        let (mut evolver, mut draws) = (Evolver::new(steps, &layout, Start::today(steps)), self.draws(&layout, block));
        let mut rates = Vec::new();
        for (group, side) in block.groups.clone().flat_map(|group| (0..self.sides()).map(move |side| (group, side))) {
            let normals = if side == 0 { draws.of_group(group) } else { draws.mirrored() };
            let mut moves = steps.list.iter().peekable();
            let mut seen: Vec<(usize, usize, Pack, Pack)> = Vec::new();
            evolver.restart();
            for (date, &time) in steps.grid.times[..steps.grid.len()].iter().enumerate() {
                while moves.next_if(|step| step.period < date).is_some() {
                    evolver.advance(normals);
                }
                evolver.discount::<Pack>(steps.grid.len() - 1);
                let deflator = if time > 0.0 { evolver.deflator() } else { Pack::ONE };
                seen.extend((date..steps.grid.len()).map(|index| (date, index, evolver.forward(index), deflator)));
            }
            let first_path =
                ((u64::from(block.replicate) * self.groups_a_replicate() + group) * self.sides() + side) * LANES as u64;
            for (lane, path) in (first_path..self.keep_paths).take(LANES).enumerate() {
                rates.extend(seen.iter().map(|&(date, index, forward, deflator)| SimulatedRate {
                    path,
                    time: steps.grid.times[date],
                    index,
                    forward: forward.0[lane],
                    deflator: deflator.0[lane],
                }));
            }
        }
        rates
    }
}
