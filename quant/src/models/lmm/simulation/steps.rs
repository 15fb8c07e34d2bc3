//! The time steps of a simulation, each with what the kernel needs. They belong to the model: no trade adds one.

use crate::models::lmm::grid::{Grid, SAME_TIME};
use crate::models::lmm::{Dynamics, Lmm, Measure, Scheme, SimulationSettings};

/// The factors whose running sums stay in registers together.
pub(super) const FACTORS_A_PASS: usize = 5;

pub(crate) struct Steps {
    pub(crate) grid: Grid,
    pub(crate) list: Vec<Step>,
    pub(super) shift: f64,
    pub(super) dynamics: Dynamics,
    pub(super) factors: usize,
    /// How many forwards are simulated. Under the spot measure later ones have no effect on these.
    pub(super) forwards: usize,
    pub(super) measure: Measure,
    pub(super) scheme: Scheme,
}

pub(crate) struct Step {
    pub(crate) start: f64,
    pub(crate) end: f64,
    /// Its forward is the first that moves.
    pub(crate) period: usize,
    /// λ √Δt by the kernel's pass over the factors, then by forward from `period`, then by factor.
    loadings: Vec<f32>,
    /// Each forward has minus half its variance over the step.
    pub(super) convexity: Vec<f32>,
}

impl Step {
    /// Returns each forward's loadings on the `N` factors from `first`.
    #[inline(always)]
    pub(super) fn loadings<const N: usize>(&self, first: usize) -> &[[f32; N]] {
        &self.loadings[first * self.convexity.len()..].as_chunks().0[..self.convexity.len()]
    }

    /// How much of it has passed at `time`.
    pub(super) fn share_at(&self, time: f64) -> f64 {
        (time - self.start) / (self.end - self.start)
    }
}

impl Steps {
    /// The steps from time `from` to the one that holds time `last`, for the forwards up to time `horizon`.
    pub(crate) fn new(lmm: &Lmm, settings: &SimulationSettings, [from, last]: [f64; 2], horizon: f64) -> Steps {
        let parts = settings.substeps.get();
        let divide = |period: &[f64]| {
            let (start, end) = (period[0], period[1]);
            (0..parts).rev().map(move |part| end - (end - start) * f64::from(part) / f64::from(parts))
        };
        let ends = lmm.grid.times.windows(2).flat_map(divide).filter(|&end| end > from + SAME_TIME);
        let mut times: Vec<f64> = std::iter::once(from).chain(ends).collect();
        times.truncate(times.partition_point(|&time| time < last - SAME_TIME) + 1);
        Steps::between(lmm, settings, &times, horizon.max(last))
    }

    /// Steps that end at each of `times`, and at each date of the grid before the last, for all forwards.
    pub(crate) fn through(lmm: &Lmm, times: &[f64]) -> Steps {
        let last = times.iter().copied().fold(lmm.grid.times[0], f64::max);
        let mut times: Vec<f64> = lmm.grid.times.iter().filter(|&&time| time <= last).chain(times).copied().collect();
        times.sort_by(f64::total_cmp);
        times.dedup_by(|later, kept| *later - *kept < SAME_TIME);
        Steps::between(lmm, &SimulationSettings::default(), &times, lmm.grid.end())
    }

    fn between(lmm: &Lmm, settings: &SimulationSettings, times: &[f64], horizon: f64) -> Steps {
        let (grid, &Lmm { shift, dynamics, factors, .. }) = (lmm.grid.clone(), lmm);
        let forwards = grid.period_ending(horizon) + 1;
        let step = |pair: &[f64]| {
            let (period, length) = (grid.period_ending(pair[1]), pair[1] - pair[0]);
            let scaled = |loading: &f64| (loading * length.sqrt()) as f32;
            let of_pass = |pass: usize| {
                (period..forwards).flat_map(move |k| lmm.loading(period, k).iter().skip(pass).take(FACTORS_A_PASS))
            };
            let loadings = (0..factors).step_by(FACTORS_A_PASS).flat_map(of_pass).map(scaled).collect();
            let convexity = (period..forwards).map(|k| (-0.5 * length * lmm.variance_rate(period, k)) as f32).collect();
            Step { start: pair[0], end: pair[1], period, loadings, convexity }
        };
        let (list, SimulationSettings { measure, scheme, .. }) = (times.windows(2).map(step).collect(), *settings);
        Steps { grid, list, shift, dynamics, factors, forwards, measure, scheme }
    }

    pub(crate) fn factors(&self) -> usize {
        self.factors
    }

    /// How many steps have ended by `time`.
    pub(crate) fn taken_at(&self, time: f64) -> usize {
        self.list.partition_point(|step| step.end < time + SAME_TIME)
    }
}
