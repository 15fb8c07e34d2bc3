//! Exercise rules by regression (Longstaff and Schwartz), on paths of their own. Prices on other paths are then
//! true lower bounds, and blocks stay independent.

use super::{Draws, Player, Programme, Start};
use crate::math::least_squares::Regression;
use crate::math::simd::LANES;
use crate::models::lmm::{Generator, Lmm, SimulationSettings};
use crate::products::{Bermudan, Boundary, Event, ExerciseRule, Script};

/// Bermudans that share paths while they are fitted. Memory grows with it.
const BATCH: usize = 8;
/// Fewer paths on which exercise is worth a thought are too few for a regression.
const MIN_CANDIDATES: usize = 8 * Boundary::TERMS;

/// A path on which exercise might be right at some date.
struct Candidate {
    path: usize,
    features: [f64; 2],
    /// The swap's value, deflated.
    payoff: f64,
}

pub(crate) fn fit_exercise_rules(lmm: &Lmm, bermudans: &[&Bermudan], paths: u32, seed: u64) -> Vec<ExerciseRule> {
    let groups = (paths as usize).div_ceil(LANES);
    let fit_batch = |batch: &[&Bermudan]| {
        let events: Vec<Vec<Event>> = batch.iter().map(|bermudan| bermudan.events()).collect();
        let programme = Programme::new(lmm, &SimulationSettings::default(), &events, f64::NEG_INFINITY, false);
        let (mut player, start) = (Player::new(&programme), Start::today(&programme.steps));
        let mut draws = Draws::new(&programme.steps, Generator::PseudoRandom, seed, "exercise", 0);
        let mut candidates: Vec<Vec<Vec<Candidate>>> =
            events.iter().map(|events| events.iter().map(|_| Vec::new()).collect()).collect();
        for group in 0..groups {
            player.run(&start, draws.of_group(group as u64), |happening| {
                let features = Bermudan::features(happening.seen);
                let candidate = |lane: usize| Candidate {
                    path: group * LANES + lane,
                    features: features.map(|feature| feature.0[lane]),
                    payoff: happening.delivery.0[lane],
                };
                let worth_a_thought = |candidate: &Candidate| {
                    candidate.features.iter().all(|&feature| feature > 0.0) && candidate.payoff > 0.0
                };
                candidates[happening.script][happening.event].extend((0..LANES).map(candidate).filter(worth_a_thought));
            });
        }
        candidates.into_iter().map(|dates| fit_backwards(&dates, groups * LANES)).collect::<Vec<_>>()
    };
    bermudans.chunks(BATCH).flat_map(fit_batch).collect()
}

fn fit_backwards(dates: &[Vec<Candidate>], paths: usize) -> ExerciseRule {
    // What each path gets under the rule for the later dates, deflated.
    let mut later = vec![0.0; paths];
    let mut boundaries = vec![None; dates.len()];
    for (date, candidates) in dates.iter().enumerate().rev() {
        if date + 1 < dates.len() && candidates.len() >= MIN_CANDIDATES {
            boundaries[date] = Some(fit_boundary(candidates, &later));
        }
        for candidate in candidates {
            if boundaries[date].as_ref().is_none_or(|boundary: &Boundary| boundary.says_exercise(candidate.features)) {
                later[candidate.path] = candidate.payoff;
            }
        }
    }
    ExerciseRule(boundaries)
}

fn fit_boundary(candidates: &[Candidate], later: &[f64]) -> Boundary {
    // Lognormal outliers would otherwise bend the fit away from the boundary.
    let range = |feature: usize| {
        let mut values: Vec<f64> = candidates.iter().map(|candidate| candidate.features[feature]).collect();
        *values.select_nth_unstable_by(candidates.len() * 98 / 100, f64::total_cmp).1
    };
    let ranges = [range(0), range(1)];
    let mut regression = Regression::new(Boundary::TERMS);
    for Candidate { path, features, payoff } in candidates {
        regression.add(&Boundary::terms(ranges, *features), (later[*path] / payoff - 1.0) * features[0].min(ranges[0]));
    }
    let solved = regression.solve(1e-10);
    Boundary { ranges, weights: std::array::from_fn(|term| solved[term]) }
}
