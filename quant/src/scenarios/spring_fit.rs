//! Springs that give simulated curvatures the history's standard deviations, and shifts that give them its means.
//!
//! The fitting paths start from curves spread evenly over the history: from the last curve alone, some tenors of
//! real histories have no solution. Every trial takes the same draws.

use nalgebra::{DMatrix, DVector};

use super::bootstrap::{Bootstrap, advance};
use super::springs::{Curvature, Pull, pull};
use super::statistics::{column, mean, mean_and_deviation};
use super::{ScenarioSettings, Version, Window};
use crate::least_squares::{Regression, dot};
use crate::random::Stream;
use crate::simd::{LANES, Pack, Vector, vectorised};

pub(super) const PATH_DAYS: u32 = 400;
/// Curvatures change slowly, so they are looked at only this often.
pub(super) const SAMPLE_DAYS: u32 = 8;
/// Groups of paths and the most trials: first a rough search, then its polish.
const ROUNDS: [(u64, usize); 2] = [(24, 30), (256, 5)];
const SLOPE_GROUPS: u64 = 6;
/// In the logarithm of a standard deviation.
const TOLERANCE: f64 = 0.004;
/// The search is in x, with f = stiffest/(1 + e^−x).
const X_RANGE: (f64, f64) = (-16.0, 4.0);

pub(super) struct SpringFit<'a> {
    /// Unfiltered.
    bootstrap: &'a Bootstrap,
    /// In the model's space.
    window: &'a Window,
    curvatures: Vec<Curvature>,
    /// The history's mean and standard deviation of each curvature.
    targets: Vec<(f64, f64)>,
    mean_curve: Vec<f64>,
    trend: Vec<f64>,
    ends: [Pull; 2],
    with_shifts: bool,
}

/// The rows from which a group of paths starts, when `groups` of them are spread over the window.
pub(super) fn spread_rows(window: &Window, group: u64, groups: u64) -> [usize; LANES] {
    let place = |lane: usize| (lane as f64 + (group as f64 + 0.5) / groups as f64) / LANES as f64;
    std::array::from_fn(|lane| (place(lane) * window.dates.len() as f64) as usize)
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
            Pull::reversion(if settings.reversion && speed > 0.0 { speed.min(1.0) } else { 0.0 }, level)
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

    /// Every tenor's correction, for these stiffnesses f.
    pub(super) fn pulls(&self, stiffness: &[f64]) -> Vec<Pull> {
        let mut pulls = self.unshifted(stiffness);
        if self.with_shifts && !stiffness.is_empty() {
            let shifts = self.shifts(&pulls);
            pulls[1..].iter_mut().zip(shifts.iter()).for_each(|(pull, shift)| pull.constant = *shift);
        }
        pulls
    }

    fn unshifted(&self, stiffness: &[f64]) -> Vec<Pull> {
        let springs = self.curvatures.iter().zip(stiffness).map(|(&curvature, &f)| Pull::spring(curvature, f));
        [self.ends[0]].into_iter().chain(springs).chain([self.ends[1]]).take(self.window.tenors.len()).collect()
    }

    /// The step is linear, so the mean curve follows it without noise, and its curvatures are linear in the shifts.
    fn shifts(&self, pulls: &[Pull]) -> DVector<f64> {
        let inner = self.curvatures.len();
        let splat = |values: &[f64]| values.iter().map(|&value| Pack::splat(value)).collect::<Vec<_>>();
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
        slopes.lu().solve(&DVector::from_fn(inner, |j, _| -response(j, inner))).unwrap_or_else(|| DVector::zeros(inner))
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

    /// For each trial, ln(simulated/historical) of each curvature's standard deviation.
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
                self.bootstrap.next_changes(&mut walk, &mut changes);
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

    fn stiffness(&self, x: &[f64]) -> Vec<f64> {
        self.curvatures.iter().zip(x).map(|(curvature, x)| curvature.stiffest() / (1.0 + libm::exp(-x))).collect()
    }

    /// The stiffnesses, and the ratio of each curvature's standard deviation to the history's. By damped
    /// Gauss-Newton, with slopes from a few paths.
    pub(super) fn search(&self, seed: u64) -> (Vec<f64>, Vec<f64>) {
        let misses = |x: &[f64], groups: u64| self.misses(&[self.pulls(&self.stiffness(x))], groups, seed).remove(0);
        // One common x first: neighbouring springs of very different stiffness make curvature rather than damp it.
        let common = (-5..=0)
            .map(|step| vec![2.0 * f64::from(step); self.curvatures.len()])
            .map(|x| (misses(&x, SLOPE_GROUPS), x));
        let mut x = common.min_by(|a, b| dot(&a.0, &a.0).total_cmp(&dot(&b.0, &b.0))).map_or(Vec::new(), |(_, x)| x);
        let mut miss = Vec::new();
        for (groups, trials) in ROUNDS {
            miss = misses(&x, groups);
            let (mut damping, mut slopes) = (1e-3, Vec::new());
            for _ in 0..trials {
                if miss.iter().all(|miss| miss.abs() < TOLERANCE) {
                    break;
                }
                if slopes.is_empty() {
                    slopes = self.slopes(&x, seed);
                }
                let next = step(&x, &slopes, &miss, damping);
                let next_miss = misses(&next, groups);
                let gain = 1.0 - dot(&next_miss, &next_miss) / dot(&miss, &miss);
                if gain <= 0.0 {
                    damping *= 8.0;
                    continue;
                }
                (x, miss, damping, slopes) = (next, next_miss, damping / 4.0, Vec::new());
                if gain < 0.01 {
                    break;
                }
            }
        }
        (self.stiffness(&x), miss.into_iter().map(libm::exp).collect())
    }

    /// For each curvature, the slope of its miss in each x. Each bumped spring keeps its pull on the mean curve.
    fn slopes(&self, x: &[f64], seed: u64) -> Vec<Vec<f64>> {
        const BUMP: f64 = 1e-4;
        let (stiffness, bumped) = (self.stiffness(x), self.stiffness(&x.iter().map(|x| x + BUMP).collect::<Vec<_>>()));
        let mut trials = vec![self.pulls(&stiffness); x.len() + 1];
        for (j, pulls) in trials[1..].iter_mut().enumerate() {
            let kept = if self.with_shifts { (stiffness[j] - bumped[j]) * self.targets[j].0 } else { 0.0 };
            pulls[j + 1] =
                Pull { constant: pulls[j + 1].constant + kept, ..Pull::spring(self.curvatures[j], bumped[j]) };
        }
        let misses = self.misses(&trials, SLOPE_GROUPS, seed);
        (0..x.len()).map(|j| misses[1..].iter().map(|bumped| (bumped[j] - misses[0][j]) / BUMP).collect()).collect()
    }

    /// The mean change of each tenor over `days` from today's curve, in the model's space.
    pub(super) fn drift(&self, pulls: &[Pull], days: u32) -> Vec<f64> {
        let mut curve: Vec<Pack> = self.bootstrap.today.iter().map(|&y| Pack::splat(y)).collect();
        for _ in 0..days {
            curve.iter_mut().zip(&self.trend).for_each(|(y, &trend)| *y = *y + trend);
            vectorised!(V => pull::<V>(pulls, &mut curve));
        }
        curve.iter().zip(&self.bootstrap.today).map(|(y, today)| y.0[0] - today).collect()
    }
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
