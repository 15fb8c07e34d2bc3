//! What is left of the exotic trades at the horizon, valued by LMM paths from each scenario's own curve.
//!
//! The lanes are sixteen scenarios, and all take the same draws. So does today's value, step for step after the
//! horizon, and most of the simulation's noise then drops out of the P&L. Noise from before the horizon has nothing
//! to cancel against, so there today's lanes take draws of their own, and are averaged.

use super::evaluator::Evaluator;
use super::recorder::Recorder;
use super::scripted::Remainder;
use super::tape::{Slot, Values};
use crate::market::CurveId;
use crate::math::simd::{LANES, Pack};
use crate::models::lmm::simulation::{Draws, Player, Programme, Start, Steps};
use crate::models::lmm::{Generator, Lmm, SimulationSettings};
use crate::products::{Event, HeldOption, Script};

/// The antithetic pairs of a sketch.
const SKETCH_PAIRS: usize = 4;

pub(super) struct Nested {
    pub(super) remainders: Vec<Remainder>,
    programme: Programme,
    /// The discount factor to each date of the model's grid.
    bonds: Vec<Slot>,
    /// The overnight account's growth since each of the programme's openings.
    accrued: Vec<Slot>,
    /// The normals of a sketch, with a path in each lane.
    sketch_draws: Vec<Pack>,
}

/// The draws that today's and the horizon's simulation share.
#[derive(Clone, Copy)]
pub(super) struct InnerPaths {
    pub(super) horizon: f64,
    pub(super) count: u32,
    pub(super) seed: u64,
}

/// Inner paths from the curves and states of sixteen scenarios.
struct Launch<'a> {
    player: Player<'a>,
    start: Start,
    scripts: Vec<&'a dyn Script>,
    initial_states: Vec<Pack>,
    states: Vec<Pack>,
    normals: Vec<Pack>,
}

impl Launch<'_> {
    /// Adds to `sums` each remainder's value on the one path with these normals.
    fn add_path(&mut self, normals: impl Iterator<Item = Pack>, sums: &mut [Pack]) {
        self.normals.clear();
        self.normals.extend(normals);
        self.states.clone_from(&self.initial_states);
        self.player.add_values(&self.start, &self.normals, &self.scripts, &mut self.states, sums);
    }
}

impl Nested {
    /// For remainders on the first of `curves`, which the second moves.
    pub(super) fn new(
        recorder: &mut Recorder,
        curves: [CurveId; 2],
        lmm: &Lmm,
        remainders: Vec<Remainder>,
        scripts: &[HeldOption],
        seed: u64,
    ) -> Nested {
        let horizon = recorder.horizon;
        let events: Vec<Vec<Event>> =
            remainders.iter().map(|remainder| scripts[remainder.script].script().events()).collect();
        let programme = Programme::new(&lmm.aged(horizon), &SimulationSettings::default(), &events, horizon, false);
        let bonds =
            programme.steps.grid.times.iter().map(|&time| recorder.bond_moved_by(curves, horizon, time)).collect();
        let accrued = programme.opening_times.iter().map(|&time| recorder.accrued(curves[1], time, horizon)).collect();
        let sketch_draws = Draws::new(&programme.steps, Generator::Sobol, seed, "sketch", 0).of_group(0).to_vec();
        Nested { remainders, programme, bonds, accrued, sketch_draws }
    }

    pub(super) fn steps(&self) -> &Steps {
        &self.programme.steps
    }

    fn launch<'a>(&'a self, scripts: &'a [HeldOption], values: &Values) -> Launch<'a> {
        let forward =
            |(bonds, accrual): (&[Slot], &f64)| (values.get(bonds[0]) / values.get(bonds[1]) - 1.0) / *accrual;
        let mut player = Player::new(&self.programme);
        player.openings = self.accrued.iter().map(|&growth| Pack::ONE / values.get(growth)).collect();
        Launch {
            player,
            start: Start::new(self.steps(), self.bonds.windows(2).zip(&self.steps().grid.accruals).map(forward)),
            scripts: self.remainders.iter().map(|remainder| scripts[remainder.script].script()).collect(),
            initial_states: self.remainders.iter().map(|remainder| values.get(remainder.state)).collect(),
            states: Vec::new(),
            normals: Vec::new(),
        }
    }

    /// Fills each remainder's slot, from the state in its state's slot. The steps of `today` include all of its own.
    pub(super) fn fill(&self, scripts: &[HeldOption], today: &Steps, paths: InnerPaths, values: &mut Values) {
        let steps = self.steps();
        let same_step_today = |end: f64| today.taken_at(end).saturating_sub(1) * today.dimensions();
        let sources: Vec<usize> =
            steps.list.iter().flat_map(|step| (same_step_today(step.end)..).take(steps.dimensions())).collect();
        let (early, shared) = sources.split_at(steps.taken_at(paths.horizon) * steps.dimensions());
        let [mut draws, mut early_draws] =
            [0, 1].map(|replicate| Draws::new(today, Generator::Sobol, paths.seed, "nested", replicate));
        let (mut launch, mut sums) = (self.launch(scripts, values), vec![Pack::ZERO; self.remainders.len()]);
        let groups = (paths.count as usize).div_ceil(LANES);
        for group in 0..groups {
            let drawn = draws.of_group(group as u64);
            for path in 0..LANES {
                let own = if early.is_empty() { &[] } else { early_draws.of_group((group * LANES + path) as u64) };
                let later = shared.iter().map(|&source| Pack::splat(drawn[source].0[path]));
                launch.add_path(early.iter().map(|&source| own[source]).chain(later), &mut sums);
            }
        }
        for (remainder, sum) in self.remainders.iter().zip(sums) {
            values.slots[remainder.value as usize] = sum / (groups * LANES) as f64;
        }
    }

    /// As [`Nested::fill`], for lanes that all hold today's curve.
    pub(super) fn fill_today(&self, scripts: &[HeldOption], paths: InnerPaths, values: &mut Values) {
        self.fill(scripts, self.steps(), paths, values);
        for remainder in &self.remainders {
            // Taken about the first, the mean of equal lanes is exact.
            let value = &mut values.slots[remainder.value as usize];
            *value = Pack::splat(value.0[0] + (*value - value.0[0]).0.iter().sum::<f64>() / LANES as f64);
        }
    }

    /// What a proxy knows of each remainder: its state, the growth accrued in a running period, its value on the
    /// path without shocks, and a sketch of its value from a few paths. The last two have the payoff's own kinks,
    /// which no smooth function of the curve would find.
    pub(super) fn features(&self, scripts: &[HeldOption], values: &Values) -> Vec<Features> {
        let mut launch = self.launch(scripts, values);
        let [mut calm, mut sketch] = [0; 2].map(|_| vec![Pack::ZERO; self.remainders.len()]);
        launch.add_path(self.sketch_draws.iter().map(|_| Pack::ZERO), &mut calm);
        for (path, sign) in (0..SKETCH_PAIRS).flat_map(|path| [(path, 1.0), (path, -1.0)]) {
            launch.add_path(self.sketch_draws.iter().map(|normals| Pack::splat(sign * normals.0[path])), &mut sketch);
        }
        let features = |(i, remainder): (usize, &Remainder)| {
            [values.get(remainder.state), values.get(remainder.accrued), calm[i], sketch[i]]
        };
        self.remainders.iter().enumerate().map(features).collect()
    }
}

pub(super) type Features = [Pack; 4];
