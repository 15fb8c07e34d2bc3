//! The default fit: a surface times a scale for each forward, to caps and swaptions at once.
//!
//! ln σ is linear in the parameters, errors are nearly linear in ln σ, the loss is convex and every parameter is held by
//! a penalty. So one start is enough, and the search goes all the way to an optimum that follows the quotes smoothly.

use libm::{exp, log};
use nalgebra::DMatrix;

use super::objective::Objective;
use super::shapes::{Shape, Surface, Vols, tabulate};
use super::swaptions::Target;
use crate::math::Parameter;
use crate::math::least_squares::dot;
use crate::math::robust::{Rows, descend, softened};
use crate::math::spline::between;
use crate::models::lmm::grid::Grid;

/// Relative errors in volatility beyond this count by their size, not their square.
const NOISE: f64 = 0.03;
/// What all caplets weigh, as a share of all swaptions. They are stripped, so they are the less certain, and where they
/// disagree only a kink before each fixing could meet both.
const CAPLETS_SHARE: f64 = 0.04;
/// What each weighs without swaptions. Its own scale then makes it exact, so the surface need not follow its steps.
const CAPLETS_ALONE: f64 = 0.01;
/// A step in the time τ to the fixing, at calendar time t, weighs 1 + this × t/τ times as much as others.
const STIFFNESS: f64 = 5.0;
/// What a step in ln φ weighs, in units of `smoothing`. Each ln φ itself weighs one.
const SCALE_STEPS: f64 = 4.0;
/// Where quotes leave it free, each forward keeps one volatility for life.
const EVENNESS: f64 = 0.03;
/// The stiffness, the factor on φ's weights and the evenness without swaptions. Caplet volatilities that fall along the
/// curve would otherwise be explained by forwards that stand still until they near their fixing, and swaptions would
/// be a quarter too cheap.
const BY_CAPS_ALONE: [f64; 3] = [0.0, 0.3, 0.15];
/// Holds the correlation near its usual values, unless the quotes say otherwise.
const USUAL_CORRELATION: f64 = 0.05;

/// The years of fixing between which ln φ is linear.
const FIXINGS: [f64; 19] =
    [0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 12.0, 15.0, 20.0, 25.0, 30.0, 40.0, 60.0];

/// Its parameters are the surface's, and then ln φ at each of `fixings`.
pub(super) struct Steady {
    surface: Surface,
    fixings: Vec<f64>,
    smoothing: f64,
}

/// The correlation of all forwards, from any real numbers.
pub(super) type Correlations<'a> = &'a dyn Fn(&[f64]) -> DMatrix<f64>;

impl Steady {
    pub(super) fn new(years: f64, smoothing: f64) -> Steady {
        let fixings = FIXINGS[..(FIXINGS.partition_point(|&knot| knot < years - 1.0) + 1).min(FIXINGS.len())].to_vec();
        Steady { surface: Surface::new(years, smoothing), fixings, smoothing }
    }

    fn size(&self) -> usize {
        self.surface.size() + self.fixings.len()
    }

    /// The search starts from one volatility throughout, of about the quotes' size.
    pub(super) fn start(&self, objective: &Objective) -> Vec<f64> {
        let of_swaption = |target: &Target| {
            (target.variance / target.expiry).sqrt() / target.frozen.weights.iter().sum::<f64>().abs()
        };
        let vols: Vec<f64> =
            objective.swaptions.iter().map(of_swaption).chain(objective.caplet_vols.to_vec()).collect();
        let level = vols.iter().map(|&vol| log(vol)).sum::<f64>() / vols.len() as f64;
        [vec![level; self.surface.size()], vec![0.0; self.fixings.len()]].concat()
    }

    /// Returns, for period b and forward k, the parameters of which ln σ is a sum, with their weights.
    fn cells(&self, grid: &Grid) -> impl Fn(usize, usize) -> [(usize, f64); 6] {
        let (corners, first) = (self.surface.corners(grid), self.surface.size());
        let length = grid.end() / grid.len() as f64;
        let scales: Vec<_> = (0..grid.len()).map(|k| between(&self.fixings, k as f64 * length)).collect();
        move |b, k| {
            let ([c0, c1, c2, c3], ([left, right], share)) = (corners(b, k), scales[k]);
            [c0, c1, c2, c3, (first + left, 1.0 - share), (first + right, share)]
        }
    }

    /// φ by forward.
    pub(super) fn scales(&self, parameters: &[f64], grid: &Grid) -> Vec<f64> {
        let cells = self.cells(grid);
        (0..grid.len()).map(|k| exp(cells(0, k)[4..].iter().map(|&(i, share)| share * parameters[i]).sum())).collect()
    }

    /// Sums of parameters that should be small.
    fn penalty_terms(&self, grid: &Grid, has_swaptions: bool) -> Vec<Vec<(usize, f64)>> {
        let step = |from: usize, to: usize, weight: f64| vec![(from, -weight), (to, weight)];
        let (Surface { times, terms, .. }, first) = (&self.surface, self.surface.size());
        let [stiffness, of_scales, evenness] = if has_swaptions { [STIFFNESS, 1.0, EVENNESS] } else { BY_CAPS_ALONE };
        let mut penalties = Vec::new();
        for (row, time) in times.iter().enumerate() {
            for (column, term) in terms.iter().enumerate() {
                let knot = row * terms.len() + column;
                if let Some(next) = terms.get(column + 1) {
                    // Today's quotes tell the next months apart, but not the months before a distant fixing.
                    let stiffness = 1.0 + stiffness * time / f64::midpoint(*term, *next);
                    penalties.push(step(knot, knot + 1, self.smoothing * stiffness));
                }
                penalties.extend((row > 0).then(|| step(knot - terms.len(), knot, self.smoothing)));
            }
        }
        let smoothing = self.smoothing * of_scales;
        for knot in first..self.size() {
            penalties.push(vec![(knot, smoothing)]);
            penalties.extend((knot > first).then(|| step(knot - 1, knot, smoothing * SCALE_STEPS)));
        }
        let (cells, weight) = (self.cells(grid), evenness / (grid.len() as f64).sqrt());
        for (k, third) in (1..grid.len()).flat_map(|k| (0..3).map(move |third| (k, third))) {
            let at = |third: usize, weight: f64| cells((k - 1) * third / 3, k).map(|(i, share)| (i, share * weight));
            penalties.push([&at(third, -weight)[..4], &at(third + 1, weight)[..4]].concat());
        }
        penalties
    }

    /// The best parameters after at most so many `steps` from `start`. Any beyond the shape's own are the free numbers
    /// of `correlations`.
    pub(super) fn fit(
        &self,
        objective: &Objective,
        start: &[f64],
        correlations: Correlations,
        steps: usize,
    ) -> Vec<f64> {
        descend(start, steps, &self.problem(objective, correlations))
    }

    /// The residuals that [`Steady::fit`] minimises, with their derivatives.
    pub(super) fn problem<'a>(
        &'a self,
        objective: &'a Objective,
        correlations: Correlations<'a>,
    ) -> impl Fn(&[f64], &mut Rows) + 'a {
        const BUMP: f64 = 1e-6;
        let (grid, size) = (&objective.setting.grid, self.size());
        let (cells, penalties) = (self.cells(grid), self.penalty_terms(grid, !objective.swaptions.is_empty()));
        let caplets_share = match objective.swaptions.len() {
            0 => CAPLETS_ALONE,
            swaptions => CAPLETS_SHARE * swaptions as f64 / objective.caplet_vols.len() as f64,
        };
        move |all: &[f64], rows: &mut Rows| {
            let (vols, free) = (self.vols(all, grid), &all[size..]);
            let correlation = correlations(free);
            let mut slopes = vec![0.0; all.len()];
            let mut add = |error: f64, weight: f64, slopes: &mut [f64]| {
                let (residual, slope) = softened(error, NOISE);
                rows.add(weight.sqrt() * residual, weight.sqrt() * slope, slopes);
            };

            let errors = |free: &[f64]| objective.swaption_errors(&vols, &correlations(free), false).0;
            let bumped = |i: usize| {
                let mut free = free.to_vec();
                free[i] += BUMP;
                errors(&free)
            };
            let (here, bumped): (_, Vec<_>) =
                (if free.is_empty() { Vec::new() } else { errors(free) }, (0..free.len()).map(bumped).collect());
            for (number, target) in objective.swaptions.iter().enumerate() {
                let variance = variance(grid, &vols, &correlation, target, |b, k, part| {
                    cells(b, k).iter().for_each(|&(i, share)| slopes[i] += share * part);
                });
                let ratio = (variance / target.variance).sqrt();
                slopes[..size].iter_mut().for_each(|slope| *slope *= target.scale * ratio / variance);
                for (slope, bumped) in slopes[size..].iter_mut().zip(&bumped) {
                    *slope = (bumped[number] - here[number]) / (BUMP * target.weight.sqrt());
                }
                add(target.scale * (ratio - 1.0), target.weight, &mut slopes);
            }
            let caplets = objective.caplet_vols.iter().zip(objective.caplet_weights);
            for (k, (vol, weight)) in (objective.setting.first_caplet..).zip(caplets) {
                let times = &objective.setting.variance_times[k];
                let part = |b: usize| times[b] * vols[b][k] * vols[b][k];
                let variance: f64 = (0..=k).map(part).sum();
                for b in 0..=k {
                    cells(b, k).iter().for_each(|&(i, share)| slopes[i] += share * part(b) / variance);
                }
                add(log(variance / (vol * vol * times.iter().sum::<f64>())) / 2.0, caplets_share * weight, &mut slopes);
            }
            let priors: Vec<_> = (size..all.len()).map(|i| vec![(i, USUAL_CORRELATION)]).collect();
            for terms in penalties.iter().chain(&priors) {
                terms.iter().for_each(|&(i, weight)| slopes[i] += weight);
                rows.add(terms.iter().map(|&(i, weight)| weight * all[i]).sum(), 1.0, &mut slopes);
            }
        }
    }
}

/// A swap rate's variance Σ z_i z_j ρ_ij ∫σ_i σ_j. `visit` is given each period's and forward's part of it, which is
/// half its derivative in that ln σ.
fn variance(
    grid: &Grid,
    vols: &Vols,
    correlation: &DMatrix<f64>,
    target: &Target,
    mut visit: impl FnMut(usize, usize, f64),
) -> f64 {
    let (first, z, n) = (target.frozen.first, &target.frozen.weights, vols.len());
    let (mut own, mut with_rate, mut sum) = (vec![0.0; z.len()], vec![0.0; z.len()], 0.0);
    for (b, vols) in vols.iter().enumerate().take(grid.period_ending(target.expiry) + 1) {
        own.iter_mut().zip(z).zip(&vols[first..]).for_each(|((own, z), vol)| *own = z * vol);
        with_rate.fill(0.0);
        for (k, own) in (first..).zip(&own) {
            let column = &correlation.as_slice()[k * n + first..];
            with_rate.iter_mut().zip(column).for_each(|(sum, rho)| *sum += own * rho);
        }
        let time = grid.overlap(b, 0.0, target.expiry);
        (first..)
            .zip(&own)
            .zip(&with_rate)
            .filter(|((k, _), _)| *k >= b)
            .for_each(|((k, x), y)| visit(b, k, time * x * y));
        sum += time * dot(&own, &with_rate);
    }
    sum
}

impl Shape for Steady {
    fn vols(&self, parameters: &[f64], grid: &Grid) -> Vols {
        let cells = self.cells(grid);
        tabulate(grid, |b, k| exp(cells(b, k).iter().map(|&(i, share)| share * parameters[i]).sum()))
    }

    fn describe(&self, parameters: &[f64]) -> Vec<Parameter> {
        self.surface.describe(&parameters[..self.surface.size()])
    }
}
