//! How much more than its fitted rule a Bermudan can be worth at most (Andersen and Broadie).
//!
//! With h_k the deflated exercise value, C_k that of following the rule from the next date, and L_k whichever of the two
//! the rule chooses, the gap is E max_k [h_k − L_k + Σ (C_j − h_j)], the sum being over the dates j < k on which the rule
//! exercises. Inner paths find each C. Their noise only raises the bound. Dates on which exercise cannot be right are
//! left out of the maximum, and need none (Broadie and Cao).

use super::layout::Layout;
use super::start::Start;
use super::{Draws, Player, Programme};
use crate::math::simd::{LANES, Pack, Singles};
use crate::models::lmm::{Generator, Lmm, SimulationSettings};
use crate::products::{Bermudan, Script};

/// The groups of sixteen Sobol paths behind each C.
const INNER_GROUPS: u64 = 32;

pub(crate) struct Duality<'a> {
    bermudan: &'a Bermudan,
    outer: Programme,
    /// One starts from each date but the last. They have one layout, and share their draws.
    inner: Vec<Programme>,
    inner_layout: Layout,
}

/// An exercise date on sixteen outer paths.
struct ExerciseDate {
    start: Start,
    payoff: Pack,
    is_candidate: Pack,
    is_exercised: Pack,
}

impl<'a> Duality<'a> {
    pub(crate) fn new(lmm: &Lmm, bermudan: &'a Bermudan) -> Duality<'a> {
        let (settings, events) = (SimulationSettings::default(), [bermudan.events()]);
        let outer = Programme::new(lmm, &settings, &events, f64::NEG_INFINITY);
        let most_dates = outer.branches.iter().flatten().map(|branch| branch.dates.len()).max().unwrap_or(0);
        let inner_layout = Layout::new(&outer.steps, &vec![most_dates; outer.steps.list.len()], false);
        let from = |time: f64| Programme {
            layout: inner_layout.clone(),
            ..Programme::from(time, lmm, &settings, &events, time)
        };
        let inner = events[0].iter().take(events[0].len().saturating_sub(1)).map(|event| from(event.time)).collect();
        Duality { bermudan, outer, inner, inner_layout }
    }

    /// The gap on each outer path of these `groups`.
    pub(crate) fn gaps(&self, seed: u64, groups: impl Iterator<Item = u64>) -> Vec<Pack> {
        let mut player = Player::today(&self.outer);
        let mut inner_players: Vec<Player> = self.inner.iter().map(Player::today).collect();
        let mut draws = Draws::new(&self.outer.layout, Generator::PseudoRandom, seed, "bound", 0);
        let gaps = |group: u64| {
            let mut exercise_dates = Vec::new();
            player.run(draws.of_group(group), |happening| {
                let is_exercised = self.bermudan.act(happening.event, happening.seen, &mut Pack::splat(1.0));
                let (start, is_candidate) = (happening.evolver.here(), Bermudan::might_exercise(happening.seen));
                exercise_dates.push(ExerciseDate { start, payoff: *happening.delivery, is_candidate, is_exercised });
            });
            let mut draws = Draws::new(&self.inner_layout, Generator::Sobol, seed, "bound/inner", group as u32);
            let normals: Vec<Vec<Singles>> = (0..INNER_GROUPS).map(|group| draws.of_group(group).to_vec()).collect();
            Pack(std::array::from_fn(|lane| self.gap(&exercise_dates, lane, &mut inner_players, &normals)))
        };
        groups.map(gaps).collect()
    }

    fn gap(
        &self,
        exercise_dates: &[ExerciseDate],
        lane: usize,
        players: &mut [Player],
        normals: &[Vec<Singles>],
    ) -> f64 {
        let (mut largest, mut forgone) = (0.0f64, 0.0);
        for (date, exercise) in
            exercise_dates.iter().enumerate().filter(|(_, exercise)| exercise.is_candidate.0[lane] > 0.0)
        {
            let waiting = players.get_mut(date).map_or(0.0, |player| {
                player.evolver.set_start(exercise.start.spread(lane));
                self.value(player, normals)
            });
            if exercise.is_exercised.0[lane] > 0.0 {
                largest = largest.max(forgone);
                forgone += waiting - exercise.payoff.0[lane];
            } else {
                largest = largest.max(exercise.payoff.0[lane] - waiting + forgone);
            }
        }
        // Never to exercise is a choice too.
        largest.max(forgone)
    }

    fn value(&self, player: &mut Player, normals: &[Vec<Singles>]) -> f64 {
        let mut sum = [Pack::ZERO];
        for normals in normals {
            player.add_values(normals, &[self.bermudan], &mut [Pack::ONE], &mut sum);
        }
        sum[0].0.iter().sum::<f64>() / (normals.len() * LANES) as f64
    }
}
