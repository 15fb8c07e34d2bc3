//! The time steps of a simulation, each with what the kernel needs.

use crate::models::lmm::grid::{Grid, SAME_TIME};
use crate::models::lmm::{Lmm, Measure, Scheme, SimulationSettings};

/// The factors whose running sums stay in registers together.
pub(super) const FACTORS_A_PASS: usize = 5;

pub(crate) struct Steps {
    pub(crate) grid: Grid,
    pub(crate) list: Vec<Step>,
    pub(super) shift: f64,
    pub(super) factors: usize,
    /// How many forwards are simulated. Under the spot measure later ones have no effect on these.
    pub(super) forwards: usize,
    pub(super) measure: Measure,
    pub(super) scheme: Scheme,
    /// Whether the overnight account is followed, which takes one more normal a step.
    pub(super) compounds: bool,
}

pub(crate) struct Step {
    pub(crate) start: f64,
    pub(crate) end: f64,
    pub(crate) period: usize,
    /// The first forward that moves: the running one only if something looks at it.
    pub(super) first: usize,
    /// λ √Δt by the kernel's pass over the factors, then by forward from `first`, then by factor.
    pub(super) loadings: Vec<f64>,
    /// Minus half the variance of each over the step.
    pub(super) convexity: Vec<f64>,
}

impl Steps {
    /// Steps that end at each of `stops`, and at each date of the grid before the last stop, for the forwards up to
    /// time `reach`.
    pub(crate) fn new(lmm: &Lmm, settings: &SimulationSettings, stops: &[f64], reach: f64, compounds: bool) -> Steps {
        let grid = &lmm.grid;
        let last = stops.iter().copied().fold(grid.times[0], f64::max);
        let forwards = grid.period_ending(reach.max(last)) + 1;
        let mut looked_at = vec![compounds; grid.len()];
        for &stop in stops {
            let period = grid.period_ending(stop);
            looked_at[period] |= grid.accrual_left(period, stop) > 0.0;
        }

        let parts = settings.substeps.get();
        let divide = |period: &[f64]| {
            let (start, end) = (period[0], period[1]);
            (0..parts).map(move |part| end - (end - start) * f64::from(part) / f64::from(parts))
        };
        let mut times: Vec<f64> = grid.times.windows(2).flat_map(divide).filter(|&time| time < last).collect();
        times.extend(stops.iter().chain([&grid.times[0]]).map(|stop| stop.max(grid.times[0])));
        times.sort_by(f64::total_cmp);
        times.dedup_by(|later, kept| *later - *kept < SAME_TIME);

        let step = |pair: &[f64]| {
            let (period, length) = (grid.period_ending(pair[1]), pair[1] - pair[0]);
            let first = if looked_at[period] { period } else { period + 1 };
            let of_pass = |pass: usize| {
                (first..forwards).flat_map(move |k| lmm.loading(period, k).iter().skip(pass).take(FACTORS_A_PASS))
            };
            let loadings =
                (0..lmm.factors).step_by(FACTORS_A_PASS).flat_map(of_pass).map(|loading| loading * length.sqrt());
            let convexity = (first..forwards).map(|k| -0.5 * length * lmm.variance_rate(period, k));
            Step {
                start: pair[0],
                end: pair[1],
                period,
                first,
                loadings: loadings.collect(),
                convexity: convexity.collect(),
            }
        };
        let SimulationSettings { measure, scheme, .. } = *settings;
        let list = times.windows(2).map(step).collect();
        Steps { grid: grid.clone(), list, shift: lmm.shift, factors: lmm.factors, forwards, measure, scheme, compounds }
    }

    /// The normals that each step takes.
    pub(crate) fn dimensions(&self) -> usize {
        self.factors + usize::from(self.compounds)
    }

    /// How many steps have been taken at `time`, which is one of the stops.
    pub(crate) fn taken_at(&self, time: f64) -> usize {
        self.list.partition_point(|step| step.end < time + SAME_TIME)
    }

    /// The moves of one forward in a whole path: a measure of its cost.
    pub(crate) fn moves(&self) -> usize {
        self.list.iter().map(|step| step.convexity.len()).sum()
    }
}
