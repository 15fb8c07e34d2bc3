//! Springs that give simulated curvatures the history's standard deviations, and shifts that give them its means.
//!
//! The fitting paths start from curves spread evenly over the history: from the last curve alone, some tenors of
//! real histories have no solution. Every trial takes the same draws.

use nalgebra::{DMatrix, DVector};

use super::bootstrap::Bootstrap;
use super::long_paths::{PATH_DAYS, SAMPLE_DAYS, shape_groups, spread_rows};
use super::springs::{Curvature, Pull, Reversion, Springs, advance};
use super::{ScenarioSettings, Version, Window};
use crate::math::least_squares::{Regression, dot};
use crate::math::random::Stream;
use crate::math::simd::{LANES, Pack, Vector, vectorised};
use crate::math::statistics::{column, mean, mean_and_deviation};

/// A rough search, and then its polish.
const ROUGH: Round = Round { groups: 24, trials: 30 };
const POLISH_TRIALS: usize = 5;
const SLOPE_GROUPS: u64 = 6;
/// The tolerance is in the logarithm of a standard deviation.
const TOLERANCE: f64 = 0.004;
/// A round ends at a step that takes less than this share off the sum of squared misses.
const MIN_GAIN: f64 = 0.02;
/// A rough search that misses by more than this is tried again with the reversion carried along the curve.
const RETRY_ABOVE: f64 = 0.01;
/// The search is in x, with f = stiffest/(1 + e^−x).
const X_RANGE: (f64, f64) = (-16.0, 4.0);

#[derive(Clone, Copy)]
struct Round {
    groups: u64,
    trials: usize,
}

/// A point of the search, and ln(simulated/historical) of each curvature's standard deviation there.
struct Trial {
    x: Vec<f64>,
    carry_reversion: bool,
    misses: Vec<f64>,
}

impl Trial {
    fn cost(&self) -> f64 {
        dot(&self.misses, &self.misses)
    }

    fn is_within(&self, tolerance: f64) -> bool {
        self.misses.iter().all(|miss| miss.abs() < tolerance)
    }
}

pub(super) struct SpringFit<'a> {
    /// It is unfiltered.
    bootstrap: &'a Bootstrap,
    /// It is in the model's space.
    window: &'a Window,
    curvatures: Vec<Curvature>,
    /// The history's mean and standard deviation of each curvature.
    targets: Vec<(f64, f64)>,
    mean_curve: Vec<f64>,
    trend: Vec<f64>,
    pub(super) ends: [Reversion; 2],
    with_shifts: bool,
}

impl<'a> SpringFit<'a> {
    pub(super) fn new(bootstrap: &'a Bootstrap, window: &'a Window, settings: &ScenarioSettings) -> SpringFit<'a> {
        let (width, curvatures) = (window.tenors.len(), Curvature::of_tenors(&window.tenors));
        let target = |(j, curvature): (usize, &Curvature)| {
            mean_and_deviation(window.rates.chunks(width).map(|row| curvature.at(&row[j..])))
        };
        let mean_curve: Vec<f64> = (0..width).map(|tenor| mean(column(&window.rates, width, tenor))).collect();
        // Regressing changes on levels gives trend + speed (mean − y). The rows already carry the trend.
        let end = |tenor: usize| {
            let level = mean(window.steps().map(|(before, _)| before[tenor]));
            let covariance =
                mean(window.steps().map(|(before, after)| (before[tenor] - level) * (after[tenor] - before[tenor])));
            let speed = -covariance / mean(window.steps().map(|(before, _)| (before[tenor] - level).powi(2)));
            Reversion { speed: if settings.reversion && speed > 0.0 { speed.min(1.0) } else { 0.0 }, level }
        };
        SpringFit {
            targets: curvatures.iter().enumerate().map(target).collect(),
            trend: (0..width).map(|tenor| mean(column(&bootstrap.changes, width, tenor))).collect(),
            ends: [end(0), end(width - 1)],
            with_shifts: settings.version == Version::Extended,
            bootstrap,
            window,
            curvatures,
            mean_curve,
        }
    }

    /// Every tenor's correction, and the shift u at each inner tenor that is part of it.
    pub(super) fn pulls(&self, springs: &Springs) -> (Vec<Pull>, Vec<f64>) {
        let tenors = &self.window.tenors;
        let inner = |((&curvature, &stiffness), tenor): ((&Curvature, &f64), &f64)| {
            let share = (tenor - tenors[0]) / (tenors[tenors.len() - 1] - tenors[0]);
            let pull = if springs.carry_reversion { Pull::carrying(self.ends, share) } else { Pull::NONE };
            pull.with_spring(curvature, stiffness)
        };
        let [short, long] = self.ends.map(Pull::reverting);
        let inner = self.curvatures.iter().zip(&springs.stiffness).zip(&tenors[1..]).map(inner);
        let mut pulls: Vec<Pull> = [short].into_iter().chain(inner).chain([long]).take(tenors.len()).collect();
        let shifts = (self.with_shifts && !self.curvatures.is_empty()).then(|| self.shifts(&pulls)).flatten();
        let shifts = shifts.map_or(vec![0.0; self.curvatures.len()], |shifts| shifts.as_slice().to_vec());
        pulls[1..].iter_mut().zip(&shifts).for_each(|(pull, shift)| pull.constant += shift);
        (pulls, shifts)
    }

    /// The step is linear, so the mean curve follows it without noise, and its curvatures are linear in the shifts.
    fn shifts(&self, pulls: &[Pull]) -> Option<DVector<f64>> {
        let inner = self.curvatures.len();
        // Sums of the mean curve's curvatures: lane i has a unit shift at inner tenor `first` + i, if any.
        let summed = |first: usize| {
            let unit = |j: usize| Pack(std::array::from_fn(|lane| f64::from(j == first + lane + 1 && j <= inner)));
            let shifts: Vec<Pack> = (0..pulls.len()).map(unit).collect();
            let (trend, mut curve, mut sums) =
                (splat(&self.trend), splat(&self.mean_curve), vec![[Pack::ZERO; 2]; inner]);
            vectorised!(V => for day in 1..=PATH_DAYS {
                advance::<V>(pulls, &trend, &mut curve);
                advance::<V>(&[], &shifts, &mut curve);
                self.observe::<V>(day, &curve, &mut sums);
            });
            sums
        };
        let responses: Vec<_> = (0..=inner).step_by(LANES).map(summed).collect();
        let response = |j: usize, shifted: usize| responses[shifted / LANES][j][0].0[shifted % LANES];
        let slopes = DMatrix::from_fn(inner, inner, |j, shifted| response(j, shifted) - response(j, inner));
        slopes.lu().solve(&DVector::from_fn(inner, |j, _| -response(j, inner)))
    }

    /// Adds each curvature's distance from the history's mean, and its square, on the days that are looked at.
    #[inline(always)]
    fn observe<V: Vector>(&self, day: u32, curve: &[Pack], sums: &mut [[Pack; 2]]) {
        if !day.is_multiple_of(SAMPLE_DAYS) {
            return;
        }
        for (j, [sum, squares]) in sums.iter_mut().enumerate() {
            let distance = self.curvatures[j].on(V::load(&curve[j]), V::load(&curve[j + 1]), V::load(&curve[j + 2]))
                - V::splat(self.targets[j].0);
            *sum = (V::load(sum) + distance).pack();
            *squares = distance.mul_add(distance, V::load(squares)).pack();
        }
    }

    /// Returns, for each trial, ln(simulated/historical) of each curvature's standard deviation.
    fn misses(&self, trials: &[Vec<Pull>], groups: u64, seed: u64) -> Vec<Vec<f64>> {
        let width = self.window.tenors.len();
        let mut sums = vec![vec![[Pack::ZERO; 2]; self.curvatures.len()]; trials.len()];
        let mut changes = vec![Pack::ZERO; width];
        for group in 0..groups {
            let rows = spread_rows(self.window, group, groups);
            let start: Vec<Pack> = (0..width).map(|tenor| Pack(rows.map(|row| self.window.row(row)[tenor]))).collect();
            let (mut curves, mut walk) =
                (vec![start; trials.len()], self.bootstrap.walk(Stream::new(seed, "springs", group), group));
            vectorised!(V => for day in 1..=PATH_DAYS {
                self.bootstrap.next_changes::<V>(&mut walk, &mut changes);
                for ((pulls, curve), sums) in trials.iter().zip(&mut curves).zip(&mut sums) {
                    advance::<V>(pulls, &changes, curve);
                    self.observe::<V>(day, curve, sums);
                }
            });
        }
        let samples = (groups * u64::from(PATH_DAYS / SAMPLE_DAYS)) as f64;
        let miss = |(sums, &(_, deviation)): (&[Pack; 2], &(f64, f64))| {
            let [first, second] = sums.map(|sum| mean(sum.0.into_iter()) / samples);
            // A curvature that never varied has nothing to be met.
            if deviation > 1e-14 { libm::log((second - first * first).max(1e-300).sqrt() / deviation) } else { 0.0 }
        };
        sums.iter().map(|sums| sums.iter().zip(&self.targets).map(miss).collect()).collect()
    }

    fn springs(&self, x: &[f64], carry_reversion: bool) -> Springs {
        let stiffness =
            self.curvatures.iter().zip(x).map(|(curvature, x)| curvature.stiffest() / (1.0 + libm::exp(-x)));
        Springs { stiffness: stiffness.collect(), carry_reversion }
    }

    fn trial(&self, x: Vec<f64>, carry_reversion: bool, groups: u64, seed: u64) -> Trial {
        let (pulls, _) = self.pulls(&self.springs(&x, carry_reversion));
        Trial { misses: self.misses(&[pulls], groups, seed).remove(0), x, carry_reversion }
    }

    /// The springs, and the ratio of each curvature's standard deviation to the history's.
    pub(super) fn search(&self, seed: u64) -> (Springs, Vec<f64>) {
        let mut best = self.rough_search(false, seed);
        if !best.is_within(RETRY_ABOVE) && self.ends.iter().any(|end| end.speed > 0.0) {
            let carried = self.rough_search(true, seed);
            // The published form stays unless this one is clearly better.
            if carried.cost() < best.cost() / 2.0 {
                best = carried;
            }
        }
        let best = self.improve(best, Round { groups: shape_groups(self.window), trials: POLISH_TRIALS }, seed);
        (self.springs(&best.x, best.carry_reversion), best.misses.into_iter().map(libm::exp).collect())
    }

    /// Starts from the best common x, because neighbouring springs of very different stiffness make curvature rather
    /// than damp it.
    fn rough_search(&self, carry_reversion: bool, seed: u64) -> Trial {
        let common = |x: f64| self.trial(vec![x; self.curvatures.len()], carry_reversion, SLOPE_GROUPS, seed);
        let others = [-2.0, -4.0, -6.0, -8.0, -10.0].into_iter().map(common);
        let start = others.fold(common(0.0), |best, next| if next.cost() < best.cost() { next } else { best });
        self.improve(start, ROUGH, seed)
    }

    /// Improves a trial by damped Gauss-Newton, with slopes from a few paths.
    fn improve(&self, start: Trial, round: Round, seed: u64) -> Trial {
        let mut best = self.trial(start.x, start.carry_reversion, round.groups, seed);
        let (mut damping, mut known_slopes) = (1e-3, None);
        for _ in 0..round.trials {
            if best.is_within(TOLERANCE) {
                break;
            }
            let slopes = known_slopes.take().unwrap_or_else(|| self.slopes(&best, seed));
            let x = step(&best.x, &slopes, &best.misses, damping);
            let next = self.trial(x, best.carry_reversion, round.groups, seed);
            let gain = 1.0 - next.cost() / best.cost();
            if gain > 0.0 {
                (best, damping) = (next, damping / 4.0);
                if gain < MIN_GAIN {
                    break;
                }
            } else {
                (damping, known_slopes) = (damping * 8.0, Some(slopes));
            }
        }
        best
    }

    /// Returns, for each curvature, the slope of its miss in each x. Each bumped spring keeps its pull on the mean
    /// curve.
    fn slopes(&self, at: &Trial, seed: u64) -> Vec<Vec<f64>> {
        const BUMP: f64 = 1e-4;
        let springs = self.springs(&at.x, at.carry_reversion);
        let bumped = self.springs(&at.x.iter().map(|x| x + BUMP).collect::<Vec<_>>(), at.carry_reversion).stiffness;
        let mut trials = vec![self.pulls(&springs).0; at.x.len() + 1];
        for (j, pulls) in trials[1..].iter_mut().enumerate() {
            pulls[j + 1] = pulls[j + 1].with_spring(self.curvatures[j], bumped[j]);
            if self.with_shifts {
                pulls[j + 1].constant += (springs.stiffness[j] - bumped[j]) * self.targets[j].0;
            }
        }
        let misses = self.misses(&trials, SLOPE_GROUPS, seed);
        (0..at.x.len()).map(|j| misses[1..].iter().map(|bumped| (bumped[j] - misses[0][j]) / BUMP).collect()).collect()
    }

    /// The mean change of each tenor over `days` from today's curve, in the model's space.
    pub(super) fn drift(&self, pulls: &[Pull], days: u32) -> Vec<f64> {
        let (trend, mut curve) = (splat(&self.trend), splat(&self.bootstrap.today));
        vectorised!(V => for _ in 0..days {
            advance::<V>(pulls, &trend, &mut curve);
        });
        curve.iter().zip(&self.bootstrap.today).map(|(y, today)| y.0[0] - today).collect()
    }
}

fn splat(values: &[f64]) -> Vec<Pack> {
    values.iter().map(|&value| Pack::splat(value)).collect()
}

fn step(x: &[f64], slopes: &[Vec<f64>], miss: &[f64], damping: f64) -> Vec<f64> {
    let mut regression = Regression::new(x.len());
    for (j, (slopes, miss)) in slopes.iter().zip(miss).enumerate() {
        regression.add(slopes, -miss);
        regression.add(&(0..x.len()).map(|i| f64::from(i == j) * damping.sqrt()).collect::<Vec<_>>(), 0.0);
    }
    x.iter()
        .zip(regression.solve(0.0))
        .map(|(x, step)| (x + step.clamp(-1.5, 1.5)).clamp(X_RANGE.0, X_RANGE.1))
        .collect()
}
