//! Exercise rules by regression (Longstaff and Schwartz), on paths of their own. Prices on other paths are then
//! true lower bounds, and blocks stay independent.
//!
//! What is regressed is the payoff of waiting plus the gain of its hedge. That has the same mean, and far less noise.

use super::play::Happening;
use super::{Draws, Player, Programme};
use crate::math::least_squares::Regression;
use crate::math::simd::{LANES, Mixed, Pack, Single, Singles, Vector, vectorised};
use crate::models::lmm::{Dynamics, Generator, Lmm, Scheme, SimulationSettings};
use crate::products::{Bermudan, Boundary, DeltaHedge, Event, ExerciseRule, Script};

/// Bermudans that share paths while they are fitted. Memory grows with it, and no rule depends on it.
pub(crate) const RULE_BATCH: usize = 16;
/// A regression needs this many paths on which exercise is worth a thought, for each of its terms.
const CANDIDATES_A_TERM: usize = 8;
const TERMS_WITH_VARIANCE: usize = Boundary::TERMS + Boundary::VARIANCE_TERMS;
/// A feature's range is that of the first candidates, up to this many.
const RANGE_SAMPLE: usize = 1024;

/// A path on which exercise might be right at one date. Single precision halves the memory that a fit takes.
#[derive(Clone, Copy)]
struct Candidate {
    path: u32,
    features: [f32; Boundary::FEATURES],
    /// The swap's value, deflated.
    payoff: f32,
    variance: f32,
}

/// What the paths show on one exercise date.
#[derive(Clone, Default)]
struct ExerciseDate {
    candidates: Vec<Candidate>,
    /// Each group of paths has the value of the next date's swap, and what that gains until then, deflated. The list is empty if
    /// the date has no hedge.
    hedges: Vec<[Singles; 2]>,
}

/// Up to sixteen candidates. Lanes after the last hold zeros.
#[derive(Clone, Copy, Default)]
struct Group {
    features: [Pack; Boundary::FEATURES],
    payoff: Pack,
    variance: Pack,
}

#[inline(always)]
fn add_candidates(all: &mut Vec<Candidate>, first_path: usize, Group { features, payoff, variance }: &Group) {
    let (mut chosen, columns) = (0u32, [&features[0], &features[1], payoff].map(|all| all.0.map(|own| own as f32)));
    for lane in 0..LANES {
        chosen |= u32::from(columns.iter().fold(true, |all, column| all & (column[lane] > 0.0))) << lane;
    }
    while chosen != 0 {
        let lane = chosen.trailing_zeros() as usize % LANES;
        let [first, second, payoff] = columns.each_ref().map(|column| column[lane]);
        let (path, variance) = ((first_path + lane) as u32, variance.0[lane] as f32);
        all.push(Candidate { path, features: [first, second], payoff, variance });
        chosen &= chosen - 1;
    }
}

impl Group {
    fn of(candidates: &[Candidate]) -> Group {
        let mut group = Group::default();
        for (lane, candidate) in (0..LANES).zip(candidates) {
            group.features.iter_mut().zip(candidate.features).for_each(|(all, own)| all.0[lane] = own.into());
            (group.payoff.0[lane], group.variance.0[lane]) = (candidate.payoff.into(), candidate.variance.into());
        }
        group
    }
}

/// Each rule is the same bits whichever other Bermudans are fitted with it.
pub(crate) fn fit_exercise_rules(lmm: &Lmm, bermudans: &[&Bermudan], paths: u32, seed: u64) -> Vec<ExerciseRule> {
    let groups = (paths as usize).div_ceil(LANES);
    let has_variance = matches!(lmm.dynamics, Dynamics::StochasticVol { .. });
    let fit_batch = |batch: &[&Bermudan]| {
        let events: Vec<Vec<Event>> = batch.iter().map(|bermudan| bermudan.events()).collect();
        // A price is stationary in its rule, so a small error in these paths' drift costs nothing.
        let settings = SimulationSettings { scheme: Scheme::LogEuler, ..SimulationSettings::default() };
        let programme = Programme::new(lmm, &settings, &events, f64::NEG_INFINITY).with_shortcuts();
        let mut player = Player::today(&programme);
        let mut draws = Draws::new(&programme.layout, Generator::PseudoRandom, seed, "exercise", 0);
        let mut dates: Vec<_> = events.iter().map(|events| vec![ExerciseDate::default(); events.len()]).collect();
        for group in 0..groups {
            player.run(draws.of_group(group as u64), |Happening { script, event, seen, delivery, deflator, evolver }| {
                let (earlier, later) = dates[script].split_at_mut(event);
                let (own, variance) = (&mut later[0], evolver.variance());
                vectorised!(V => {
                    if let Some([_, gain]) = earlier.last_mut().and_then(|before| before.hedges.last_mut()) {
                        *gain = (V::widen(gain) + V::load(delivery)).narrow().pack();
                    }
                    if batch[script].has_hedge(event) {
                        let next = V::load(&seen[1]);
                        own.hedges.reserve_exact(groups - group);
                        own.hedges.push([next.narrow().pack(), (V::splat(0.0) - next * V::load(deflator)).narrow().pack()]);
                    }
                    let features = Bermudan::features(seen);
                    add_candidates(&mut own.candidates, group * LANES, &Group { features, payoff: *delivery, variance });
                });
            });
        }
        dates.into_iter().map(|dates| fit_backwards(&dates, groups * LANES, has_variance)).collect::<Vec<_>>()
    };
    bermudans.chunks(RULE_BATCH).flat_map(fit_batch).collect()
}

fn fit_backwards(dates: &[ExerciseDate], paths: usize, has_variance: bool) -> ExerciseRule {
    // What each path gets under the rule for the later dates, with its hedges, deflated.
    let mut later = vec![0.0; paths];
    let (mut boundaries, mut groups) = (vec![None; dates.len()], Vec::new());
    for (date, ExerciseDate { candidates, hedges }) in dates.iter().enumerate().rev() {
        groups.clear();
        groups.extend(candidates.chunks(LANES).map(Group::of));
        let most_terms = if date + 1 < dates.len() { candidates.len() / CANDIDATES_A_TERM } else { 0 };
        if most_terms >= Boundary::TERMS {
            let ranges = ranges(candidates);
            vectorised!(V => for (later, [next, gain]) in later.as_chunks_mut().0.iter_mut().zip(hedges) {
                *later = (V::load(&Pack(*later)) - DeltaHedge { range: ranges[0] }.units(V::widen(next)) * V::widen(gain)).pack().0;
            });
            boundaries[date] = Some(match has_variance && most_terms >= TERMS_WITH_VARIANCE {
                true => fit_boundary::<TERMS_WITH_VARIANCE>(ranges, candidates, &groups, &later),
                false => fit_boundary::<{ Boundary::TERMS }>(ranges, candidates, &groups, &later),
            });
        }
        for (group, candidates) in groups.iter().zip(candidates.chunks(LANES)) {
            let exercised = boundaries[date].as_ref().map_or(
                Pack::ONE,
                |boundary: &Boundary| vectorised!(V => boundary.says_exercise::<V>(&group.features, &group.variance).pack()),
            );
            for (candidate, is_exercised) in candidates.iter().zip(exercised.0) {
                let later = &mut later[candidate.path as usize];
                *later = [*later, candidate.payoff.into()][usize::from(is_exercised > 0.0)];
            }
        }
    }
    ExerciseRule(boundaries)
}

/// Returns where each feature is capped. Lognormal outliers would otherwise bend the fit away from the boundary.
fn ranges(candidates: &[Candidate]) -> [f64; Boundary::FEATURES] {
    std::array::from_fn(|feature| {
        let sample = candidates.iter().take(RANGE_SAMPLE);
        let mut values: Vec<f64> = sample.map(|candidate| candidate.features[feature].into()).collect();
        let index = values.len() * 98 / 100;
        *values.select_nth_unstable_by(index, f64::total_cmp).1
    })
}

/// Fits the first `N` terms, of which those in the variance come last.
fn fit_boundary<const N: usize>(
    ranges: [f64; Boundary::FEATURES],
    candidates: &[Candidate],
    groups: &[Group],
    later: &[f64],
) -> Boundary {
    let mut sums = vec![([Pack::ZERO; N], Pack::ZERO); N];
    for (group, candidates) in groups.iter().zip(candidates.chunks(LANES)) {
        let (mut waiting, mut is_used) = (Pack::ZERO, Pack::ZERO);
        for (lane, candidate) in candidates.iter().enumerate() {
            (waiting.0[lane], is_used.0[lane]) = (later[candidate.path as usize], 1.0);
        }
        vectorised!(V => add_products::<V, N>(&ranges, group, [&waiting, &is_used], &mut sums));
    }
    let total = |i: usize, j: usize| sums[i].0[j].0.iter().sum::<f64>();
    let moments: Vec<f64> = sums.iter().map(|(_, moment)| moment.0.iter().sum()).collect();
    let solved = Regression::of_sums(|i, j| total(i.min(j), i.max(j)), moments).solve(1e-10);
    let variance_weights = (N > Boundary::TERMS).then(|| std::array::from_fn(|term| solved[Boundary::TERMS + term]));
    Boundary { ranges, weights: std::array::from_fn(|term| solved[term]), variance_weights }
}

/// Adds to `sums` each term's products with those from it on, and last with what is gained by `waiting`.
#[inline(always)]
fn add_products<V: Vector, const N: usize>(
    ranges: &[f64; Boundary::FEATURES],
    Group { features, payoff, variance }: &Group,
    [waiting, is_used]: [&Pack; 2],
    sums: &mut [([Pack; N], Pack)],
) {
    let plain = Boundary::terms::<V>(ranges, features);
    let mut terms = [plain[0]; N];
    terms[..Boundary::TERMS].copy_from_slice(&plain);
    terms[Boundary::TERMS..].copy_from_slice(&Boundary::variance_terms(&plain, variance)[..N - Boundary::TERMS]);
    let excess = V::load(waiting) / V::splat(f64::MIN_POSITIVE).max(V::load(payoff)) - V::splat(1.0);
    let gain = excess * V::load(&features[0]).min(V::splat(ranges[0]));
    for (i, (sums, moment)) in sums.iter_mut().enumerate() {
        let term = terms[i] * V::load(is_used);
        for j in i..N {
            sums[j] = term.mul_add(terms[j], V::load(&sums[j])).pack();
        }
        *moment = term.mul_add(gain, V::load(moment)).pack();
    }
}
