//! What is left of the exotic trades at the horizon, valued by LMM paths from each scenario's own curve.
//!
//! The lanes are sixteen scenarios, and all take the same draws. So does today's value, step for step, and most of
//! the simulation's noise then drops out of the P&L.

use super::recorder::{Recorder, Remainder};
use super::tape::{Slot, Values};
use crate::lmm::simulation::{Draws, Player, Programme, Start, Steps};
use crate::lmm::{Generator, Lmm, SimulationSettings};
use crate::products::{Event, Optionality, Script};
use crate::simd::{LANES, Pack};

pub(super) struct Nested {
    pub(super) remainders: Vec<Remainder>,
    programme: Programme,
    /// The discount factor to each date of the model's grid.
    bonds: Vec<Slot>,
    /// The overnight account's growth since each of the programme's openings.
    accrued: Vec<Slot>,
}

/// The draws that today's and the horizon's simulation share.
pub(super) struct InnerPaths<'a> {
    /// Today's, which include all that the horizon's have.
    pub(super) steps: &'a Steps,
    pub(super) count: u32,
    pub(super) seed: u64,
}

impl Nested {
    /// For the remainders that `recorder` has gathered, which it takes.
    pub(super) fn new(recorder: &mut Recorder, lmm: &Lmm, scripts: &[Optionality]) -> Nested {
        let (remainders, horizon) = (std::mem::take(&mut recorder.remainders), recorder.horizon);
        let events: Vec<Vec<Event>> =
            remainders.iter().map(|remainder| scripts[remainder.script].script().events()).collect();
        let programme = Programme::new(&lmm.aged(horizon), &SimulationSettings::default(), &events, horizon, false);
        let bonds = programme.steps.grid.times.iter().map(|&time| recorder.unit(time)).collect();
        let accrued = programme.opening_times.iter().map(|&time| recorder.accrued(time, horizon)).collect();
        Nested { remainders, programme, bonds, accrued }
    }

    pub(super) fn steps(&self) -> &Steps {
        &self.programme.steps
    }

    /// Fills each remainder's slot, from the state in its state's slot.
    pub(super) fn fill(&self, scripts: &[Optionality], paths: &InnerPaths, values: &mut Values) {
        let steps = self.steps();
        let forward =
            |(bonds, accrual): (&[Slot], &f64)| (values.get(bonds[0]) / values.get(bonds[1]) - 1.0) / *accrual;
        let start = Start::new(steps, self.bonds.windows(2).zip(&steps.grid.accruals).map(forward));
        let mut player = Player::new(&self.programme);
        player.openings = self.accrued.iter().map(|&growth| Pack::ONE / values.get(growth)).collect();

        let scripts: Vec<&dyn Script> =
            self.remainders.iter().map(|remainder| scripts[remainder.script].script()).collect();
        let initial_states: Vec<Pack> = self.remainders.iter().map(|remainder| values.get(remainder.state)).collect();
        let same_step_today = |end: f64| paths.steps.taken_at(end).saturating_sub(1) * paths.steps.dimensions();
        let sources: Vec<usize> =
            steps.list.iter().flat_map(|step| (same_step_today(step.end)..).take(steps.dimensions())).collect();

        let mut draws = Draws::new(paths.steps, Generator::Sobol, paths.seed, "nested", 0);
        let (mut states, mut sums) = (initial_states.clone(), vec![Pack::ZERO; scripts.len()]);
        let mut normals = vec![Pack::ZERO; sources.len()];
        let groups = (paths.count as usize).div_ceil(LANES);
        for group in 0..groups {
            let drawn = draws.of_group(group as u64);
            for path in 0..LANES {
                normals
                    .iter_mut()
                    .zip(&sources)
                    .for_each(|(normal, &source)| *normal = Pack::splat(drawn[source].0[path]));
                states.copy_from_slice(&initial_states);
                player.add_values(&start, &normals, &scripts, &mut states, &mut sums);
            }
        }
        for (remainder, sum) in self.remainders.iter().zip(sums) {
            values.slots[remainder.value as usize] = sum / (groups * LANES) as f64;
        }
    }
}
