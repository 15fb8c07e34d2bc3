//! The derivatives of one script's value, path by path: out along the path, back over the script's events, and back
//! over the path.

use super::amounts::AmountGradient;
use super::sweep::{Seeds, Sweep};
use super::trace::Trace;
use super::{Player, Programme};
use crate::math::simd::{LANES, Mixed, Pack, Single, Singles, Vector, vectorised};
use crate::products::{Event, Script};

/// A script's own slopes are differences over this, in a rate, in a leg on a notional of one, or in its state. Its
/// smoothed payoff is continuous, so they are exact but for the few paths so close to a kink.
const NUDGE: f64 = 1e-9;

pub(crate) struct Adjoint<'a> {
    programme: &'a Programme,
    script: &'a dyn Script,
    player: Player<'a>,
    sweep: Sweep<'a>,
    /// There is one for each event.
    played: Vec<Played>,
    seeds: Vec<Seeds>,
    value: Pack,
    groups: usize,
}

#[derive(Clone, Default)]
struct Played {
    seen: Vec<Pack>,
    /// The script's state before the event.
    state: Pack,
    delivery: Pack,
}

impl<'a> Adjoint<'a> {
    /// `programme` has all of the script's events and no others, under the spot measure.
    pub(crate) fn new(programme: &'a Programme, script: &'a dyn Script) -> Adjoint<'a> {
        let (mut player, events) = (Player::today(programme), programme.all_dates().map(|date| date.cues.len()).sum());
        player.evolver.trace = Some(Trace::default());
        let (played, seeds) = (vec![Played::default(); events], vec![Seeds::default(); events]);
        Adjoint { programme, script, player, sweep: Sweep::new(programme), played, seeds, value: Pack::ZERO, groups: 0 }
    }

    /// Adds sixteen paths.
    pub(crate) fn add(&mut self, normals: &[Singles]) {
        let (script, is_held) = (self.script, self.script.is_indifferent_at_jumps());
        let mut state = Pack::splat(script.initial_state());
        self.player.run(normals, |happening| {
            if !is_held {
                let played = &mut self.played[happening.event];
                played.seen.clear();
                played.seen.extend(happening.seen);
                (played.state, played.delivery) = (state, *happening.delivery);
            }
            let units = script.act_smoothly(happening.event, happening.seen, &mut state);
            self.value += units * *happening.delivery;
            self.seeds[happening.event].delivery = units.narrow();
        });
        if !is_held {
            self.seed_observations();
        }
        let evolver = &mut self.player.evolver;
        if let Some(trace) = &mut evolver.trace {
            vectorised!(V => self.sweep.go_back::<<V as Mixed>::Single>(&evolver.start, trace, &self.seeds));
        }
        self.groups += 1;
    }

    fn seed_observations(&mut self) {
        let mut by_state = Pack::ZERO;
        for (event, (Played { seen, state, delivery }, seeds)) in
            self.played.iter_mut().zip(&mut self.seeds).enumerate().rev()
        {
            let act = |seen: &[Pack], mut state: Pack| (self.script.act_smoothly(event, seen, &mut state), state);
            let (units, after) = act(seen, *state);
            let slope =
                |nudged: (Pack, Pack)| ((nudged.0 - units) * *delivery + (nudged.1 - after) * by_state) * (1.0 / NUDGE);
            seeds.seen.clear();
            for i in 0..seen.len() {
                let kept = seen[i];
                seen[i] = kept + NUDGE;
                seeds.seen.push(vectorised!(V => V::load(&slope(act(seen, *state))).narrow().pack()));
                seen[i] = kept;
            }
            by_state = slope(act(seen, *state + NUDGE));
        }
    }

    pub(crate) fn paths(&self) -> usize {
        self.groups * LANES
    }

    /// This and all that follow are means over the paths so far.
    pub(crate) fn value(&self) -> f64 {
        self.value.0.iter().sum::<f64>() / self.paths() as f64
    }

    /// Returns the derivative by each forward today, as far as the script goes.
    pub(crate) fn by_forward(&self) -> Vec<f64> {
        let sums = self.sweep.sums.by_forward.iter().zip(&self.player.evolver.start.origins);
        sums.map(|(sum, origin)| sum.total() / (origin.0[0] * self.paths() as f64)).collect()
    }

    /// Returns the derivative by the logarithm of a scale on the volatility of each of those forwards, in each period
    /// up to its own.
    pub(crate) fn by_volatility(&self) -> Vec<Vec<f64>> {
        let mut slopes: Vec<Vec<f64>> = (0..self.programme.steps.forwards).map(|k| vec![0.0; k + 1]).collect();
        for (step, sums) in self.programme.steps.list.iter().zip(&self.sweep.sums.by_volatility) {
            for (slopes, sum) in slopes[step.period..].iter_mut().zip(sums) {
                slopes[step.period] += sum.total() / self.paths() as f64;
            }
        }
        slopes
    }

    /// Returns the derivatives by the amounts of the script's `events`.
    pub(crate) fn by_amount(&self, events: &[Event]) -> AmountGradient {
        AmountGradient::new(self.programme, events, &self.sweep.sums.by_date, 1.0 / self.paths() as f64)
    }
}
