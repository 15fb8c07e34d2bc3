//! Exercise rules by regression (Longstaff and Schwartz), on paths of their own. Prices on other paths are then
//! true lower bounds, and blocks stay independent.

use super::{Draws, Player, Programme};
use crate::math::least_squares::Regression;
use crate::math::simd::{LANES, Pack, Vector, vectorised};
use crate::models::lmm::{Generator, Lmm, SimulationSettings};
use crate::products::{Bermudan, Boundary, Event, ExerciseRule, Script};

/// Bermudans that share paths while they are fitted. Memory grows with it, and no rule depends on it.
const BATCH: usize = 8;
/// Fewer paths on which exercise is worth a thought are too few for a regression.
const MIN_CANDIDATES: usize = 8 * Boundary::TERMS;
/// A feature's range is that of the first candidates, up to this many.
const RANGE_SAMPLE: usize = 1024;

/// The paths on which exercise might be right at one date.
#[derive(Clone, Default)]
struct Candidates {
    paths: Vec<u32>,
    /// Sixteen at a time. Lanes after the last hold zeros.
    groups: Vec<Group>,
}

#[derive(Clone, Copy, Default)]
struct Group {
    features: [Pack; Boundary::FEATURES],
    /// The swap's value, deflated.
    payoff: Pack,
}

impl Candidates {
    fn add(&mut self, first_path: usize, features: [Pack; Boundary::FEATURES], payoff: &Pack) {
        let mut chosen = 0u32;
        for lane in 0..LANES {
            let is_candidate = (features[0].0[lane] > 0.0) & (features[1].0[lane] > 0.0) & (payoff.0[lane] > 0.0);
            chosen |= u32::from(is_candidate) << lane;
        }
        while chosen != 0 {
            let (lane, place) = (chosen.trailing_zeros() as usize, self.paths.len());
            if place % LANES == 0 {
                self.groups.push(Group::default());
            }
            let group = &mut self.groups[place / LANES];
            group.features.iter_mut().zip(&features).for_each(|(own, all)| own.0[place % LANES] = all.0[lane]);
            group.payoff.0[place % LANES] = payoff.0[lane];
            self.paths.push((first_path + lane) as u32);
            chosen &= chosen - 1;
        }
    }
}

/// Each rule is the same bits whichever other Bermudans are fitted with it.
pub(crate) fn fit_exercise_rules(lmm: &Lmm, bermudans: &[&Bermudan], paths: u32, seed: u64) -> Vec<ExerciseRule> {
    let groups = (paths as usize).div_ceil(LANES);
    let fit_batch = |batch: &[&Bermudan]| {
        let events: Vec<Vec<Event>> = batch.iter().map(|bermudan| bermudan.events()).collect();
        let programme = Programme::new(lmm, &SimulationSettings::default(), &events, f64::NEG_INFINITY);
        let mut player = Player::today(&programme);
        let mut draws = Draws::new(&programme.layout, Generator::PseudoRandom, seed, "exercise", 0);
        let mut candidates: Vec<_> = events.iter().map(|events| vec![Candidates::default(); events.len()]).collect();
        for group in 0..groups {
            player.run(draws.of_group(group as u64), |happening| {
                let own = &mut candidates[happening.script][happening.event];
                own.add(group * LANES, Bermudan::features(happening.seen), happening.delivery);
            });
        }
        candidates.into_iter().map(|dates| fit_backwards(&dates, groups * LANES)).collect::<Vec<_>>()
    };
    bermudans.chunks(BATCH).flat_map(fit_batch).collect()
}

fn fit_backwards(dates: &[Candidates], paths: usize) -> ExerciseRule {
    // What each path gets under the rule for the later dates, deflated.
    let mut later = vec![0.0; paths];
    let mut boundaries = vec![None; dates.len()];
    for (date, candidates) in dates.iter().enumerate().rev() {
        if date + 1 < dates.len() && candidates.paths.len() >= MIN_CANDIDATES {
            boundaries[date] = Some(fit_boundary(candidates, &later));
        }
        for (group, paths) in candidates.groups.iter().zip(candidates.paths.chunks(LANES)) {
            let exercised = boundaries[date].as_ref().map_or(
                Pack::ONE,
                |boundary: &Boundary| vectorised!(V => boundary.says_exercise::<V>(&group.features).pack()),
            );
            for (lane, &path) in paths.iter().enumerate() {
                let later = &mut later[path as usize];
                *later = if exercised.0[lane] > 0.0 { group.payoff.0[lane] } else { *later };
            }
        }
    }
    ExerciseRule(boundaries)
}

fn fit_boundary(candidates: &Candidates, later: &[f64]) -> Boundary {
    // Lognormal outliers would otherwise bend the fit away from the boundary.
    let ranges = std::array::from_fn(|feature| {
        let all = candidates.groups.iter().flat_map(|group| group.features[feature].0);
        let mut values: Vec<f64> = all.take(candidates.paths.len().min(RANGE_SAMPLE)).collect();
        let place = values.len() * 98 / 100;
        *values.select_nth_unstable_by(place, f64::total_cmp).1
    });
    let mut sums = vec![[Pack::ZERO; Boundary::TERMS + 1]; Boundary::TERMS];
    for (group, paths) in candidates.groups.iter().zip(candidates.paths.chunks(LANES)) {
        let (mut waiting, mut is_used) = (Pack::ZERO, Pack::ZERO);
        for (lane, &path) in paths.iter().enumerate() {
            (waiting.0[lane], is_used.0[lane]) = (later[path as usize], 1.0);
        }
        vectorised!(V => add_products::<V>(&ranges, group, [&waiting, &is_used], &mut sums));
    }
    let total = |i: usize, j: usize| sums[i][j].0.iter().sum::<f64>();
    let moments: Vec<f64> = (0..Boundary::TERMS).map(|i| total(i, Boundary::TERMS)).collect();
    let solved = Regression::of_sums(|i, j| total(i.min(j), i.max(j)), moments).solve(1e-10);
    Boundary { ranges, weights: std::array::from_fn(|term| solved[term]) }
}

/// Adds to `sums` each term's products with those from it on, and last with what is gained by `waiting`.
#[inline(always)]
fn add_products<V: Vector>(
    ranges: &[f64; Boundary::FEATURES],
    Group { features, payoff }: &Group,
    [waiting, is_used]: [&Pack; 2],
    sums: &mut [[Pack; Boundary::TERMS + 1]],
) {
    let terms = Boundary::terms::<V>(ranges, features);
    let excess = V::load(waiting) / V::splat(f64::MIN_POSITIVE).max(V::load(payoff)) - V::splat(1.0);
    let gain = excess * V::load(&features[0]).min(V::splat(ranges[0]));
    for (i, sums) in sums.iter_mut().enumerate() {
        let term = terms[i] * V::load(is_used);
        for j in i..Boundary::TERMS {
            sums[j] = term.mul_add(terms[j], V::load(&sums[j])).pack();
        }
        sums[Boundary::TERMS] = term.mul_add(gain, V::load(&sums[Boundary::TERMS])).pack();
    }
}
