//! What is left of the exotic trades at the horizon, valued by LMM paths from each scenario's own curve.
//!
//! The lanes are sixteen scenarios, and all take the same draws. So does today's value, step for step after the
//! horizon, and most of the simulation's noise then drops out of the P&L. Noise from before the horizon has nothing
//! to cancel against, so there today's lanes take draws of their own, and are averaged.

use std::ops::Range;

use super::evaluator::Evaluator;
use super::recorder::Recorder;
use super::scripted::Remainder;
use super::tape::{ONE, Slot, Values};
use crate::market::CurveId;
use crate::math::simd::{LANES, Pack, Singles};
use crate::models::lmm::simulation::{Draws, Player, Programme, Start, Steps};
use crate::models::lmm::{Generator, Lmm, SimulationSettings};
use crate::products::{Event, HeldOption, Script};

/// The antithetic pairs of a sketch.
const SKETCH_PAIRS: usize = 4;
/// Up to a horizon of so many years, scenarios lie too close together for a sketch to add anything.
const NO_SKETCH: f64 = 0.1;
/// Remainders that share a path's trunk. The dates of many more would not stay in the cache from one path to the next.
const BATCH: usize = 100;

pub(super) struct Nested {
    pub(super) remainders: Vec<Remainder>,
    /// The batches only save time. No value depends on how they are cut.
    batches: Vec<Batch>,
    /// The discount factor to each date of the model's grid.
    bonds: Vec<Slot>,
    /// A factor on all of the model's volatilities.
    pub(super) volatility: Slot,
    sketch_pairs: usize,
}

struct Batch {
    /// The indices of its remainders.
    indices: Range<usize>,
    programme: Programme,
    /// The overnight account's growth since each of the programme's openings.
    accrued: Vec<Slot>,
    /// The normals of a sketch, with a path in each lane.
    sketch_draws: Vec<Singles>,
}

/// How many inner paths there are, and the seed of their draws, which all dates share.
#[derive(Clone, Copy, Default)]
pub struct InnerPaths {
    pub count: u32,
    pub seed: u64,
}

/// Inner paths from the curves and states of sixteen scenarios.
struct Launch<'a> {
    player: Player<'a>,
    scripts: Vec<&'a dyn Script>,
    initial_states: Vec<Pack>,
    states: Vec<Pack>,
}

impl Launch<'_> {
    /// Adds to `sums` each remainder's value on the one path with these normals.
    fn add_path(&mut self, normals: &[Singles], sums: &mut [Pack]) {
        self.states.clone_from(&self.initial_states);
        self.player.add_values(normals, &self.scripts, &mut self.states, sums);
    }
}

fn scripts_of<'a>(remainders: &[Remainder], options: &'a [HeldOption]) -> Vec<&'a dyn Script> {
    remainders.iter().map(|remainder| options[remainder.script].script()).collect()
}

impl Nested {
    /// Lays out paths for remainders on the first of `curves`, which the second moves. `lmm` starts at the horizon.
    pub(super) fn new(
        recorder: &mut Recorder,
        curves: [CurveId; 2],
        lmm: &Lmm,
        remainders: Vec<Remainder>,
        scripts: &[HeldOption],
        seed: u64,
    ) -> Nested {
        let horizon = recorder.horizon;
        let bonds = lmm.grid.times.iter().map(|&time| recorder.bond_moved_by(curves, horizon, time)).collect();
        let batch = |first: usize| {
            let indices = first..remainders.len().min(first + BATCH);
            let scripts = scripts_of(&remainders[indices.clone()], scripts);
            let events: Vec<Vec<Event>> = scripts.iter().map(|script| script.events()).collect();
            let programme = Programme::new(lmm, &SimulationSettings::default(), &events, horizon)
                .with_shortcuts()
                .screened(&scripts);
            let accrued =
                programme.opening_times.iter().map(|&time| recorder.accrued(curves[1], time, horizon)).collect();
            let sketch_draws = Draws::new(&programme.layout, Generator::Sobol, seed, "sketch", 0).of_group(0).to_vec();
            Batch { indices, programme, accrued, sketch_draws }
        };
        let batches = (0..remainders.len()).step_by(BATCH).map(batch).collect();
        let sketch_pairs = if horizon > NO_SKETCH { SKETCH_PAIRS } else { 0 };
        Nested { remainders, batches, bonds, volatility: ONE, sketch_pairs }
    }

    /// Returns the steps of the batch that goes furthest. Those of every other batch start in the same way.
    pub(super) fn steps(&self) -> &Steps {
        let all = self.batches.iter().map(|batch| &batch.programme.steps);
        all.max_by_key(|steps| steps.list.len()).expect("nothing is nested without a remainder")
    }

    fn launch<'a>(&'a self, batch: &'a Batch, scripts: &'a [HeldOption], values: &Values) -> Launch<'a> {
        let (steps, remainders) = (&batch.programme.steps, &self.remainders[batch.indices.clone()]);
        let forward =
            |(bonds, accrual): (&[Slot], &f64)| (values.get(bonds[0]) / values.get(bonds[1]) - 1.0) / *accrual;
        let mut start = Start::new(steps, self.bonds.windows(2).zip(&steps.grid.accruals).map(forward));
        start.volatility = values.get(self.volatility);
        let mut player = Player::new(&batch.programme, start);
        for (opening, &growth) in player.openings().iter_mut().zip(&batch.accrued) {
            *opening = Pack::ONE / values.get(growth);
        }
        Launch {
            player,
            scripts: scripts_of(remainders, scripts),
            initial_states: remainders.iter().map(|remainder| values.get(remainder.state)).collect(),
            states: Vec::new(),
        }
    }

    /// Fills each remainder's slot, from the state in its state's slot. Its steps follow so many that are `gone`.
    /// Up to `lead_time` each lane takes draws of its own.
    pub(super) fn fill(
        &self,
        scripts: &[HeldOption],
        gone: usize,
        lead_time: f64,
        paths: InnerPaths,
        values: &mut Values,
    ) {
        let (groups, mut sums) = ((paths.count as usize).div_ceil(LANES), vec![Pack::ZERO; self.remainders.len()]);
        for batch in &self.batches {
            let (early, layout) = (batch.programme.steps.taken_at(lead_time), &batch.programme.layout);
            let [mut draws, mut early_draws] =
                [0, 1].map(|replicate| Draws::after(gone, layout, Generator::Sobol, paths.seed, "nested", replicate));
            let (mut launch, mut normals) = (self.launch(batch, scripts, values), vec![Singles::ZERO; layout.len()]);
            for group in 0..groups {
                let drawn = draws.of_group(group as u64);
                for path in 0..LANES {
                    normals.iter_mut().zip(drawn).for_each(|(own, all)| *own = all.spread(path));
                    if early > 0 {
                        let own = early_draws.of_group((group * LANES + path) as u64);
                        layout.before(early).for_each(|index| normals[index] = own[index]);
                    }
                    launch.add_path(&normals, &mut sums[batch.indices.clone()]);
                }
            }
        }
        for (remainder, sum) in self.remainders.iter().zip(sums) {
            values.slots[remainder.value as usize] = sum / (groups * LANES) as f64;
        }
    }

    /// Replaces each remainder's value by its mean over lanes that all hold today's curve.
    pub(super) fn average_lanes(&self, values: &mut Values) {
        for remainder in &self.remainders {
            // Taken about the first, the mean of equal lanes is exact.
            let value = &mut values.slots[remainder.value as usize];
            *value = Pack::splat(value.0[0] + (*value - value.0[0]).0.iter().sum::<f64>() / LANES as f64);
        }
    }

    /// What a proxy knows of each remainder: its state, the growth accrued in a running period, its value on the
    /// path without shocks, and a sketch of its value from a few paths, and the factor on volatilities. The two
    /// values have the payoff's own kinks, which no smooth function of the curve would find.
    pub(super) fn features(&self, scripts: &[HeldOption], values: &Values) -> Vec<Features> {
        let [mut calm, mut sketch] = [0; 2].map(|_| vec![Pack::ZERO; self.remainders.len()]);
        for batch @ Batch { indices, sketch_draws, .. } in &self.batches {
            let (mut launch, mut normals) =
                (self.launch(batch, scripts, values), vec![Singles::ZERO; sketch_draws.len()]);
            launch.add_path(&normals, &mut calm[indices.clone()]);
            for (path, sign) in (0..self.sketch_pairs).flat_map(|path| [(path, 1.0), (path, -1.0)]) {
                normals.iter_mut().zip(sketch_draws).for_each(|(own, all)| *own = Singles::splat(sign * all.0[path]));
                launch.add_path(&normals, &mut sketch[indices.clone()]);
            }
        }
        let features = |(i, remainder): (usize, &Remainder)| {
            [
                values.get(remainder.state),
                values.get(remainder.accrued),
                calm[i],
                sketch[i],
                values.get(self.volatility),
            ]
        };
        self.remainders.iter().enumerate().map(features).collect()
    }
}

pub(super) type Features = [Pack; 5];
