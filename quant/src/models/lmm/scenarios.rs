//! The calibrated LMM as a source of scenarios, so that VaR follows implied volatility.

use std::collections::BTreeMap;
use std::ops::Range;

use super::grid::SAME_TIME;
use super::simulation::{Claim, Draws, Evolver, Layout, Start, Steps};
use super::{Generator, Lmm};
use crate::basics::Horizon;
use crate::market::FactorPath;
use crate::math::simd::{Maths, Mixed, Pack, Singles, vectorised};
use crate::models::scenarios::ScenarioSource;

/// These tenors serve the rates that fix on the way.
const SHORT_TENORS: [f64; 4] = [1.0 / 12.0, 0.25, 0.5, 1.0];
const A_WEEK: f64 = 0.02;

/// Paths over the life of a book have these tenors, then each quarter up to two years, and then each half year.
const LIFELONG_TENORS: [f64; 3] = [1.0 / 52.0, 1.0 / 12.0, 1.0 / 6.0];
/// A curve is read this far beyond the model's end, so that its last payments lie between two tenors.
const OVERHANG: f64 = 0.55;

/// Moves in daily steps under the spot measure, so rates drift towards today's forwards.
pub struct LmmScenarios {
    pub(super) steps: Steps,
    layout: Layout,
    tenors: Vec<f64>,
    /// Today's zero rate at each tenor.
    today: Vec<f64>,
    days: Vec<Day>,
}

/// How to read the curve after a day's steps.
struct Day {
    number: u32,
    steps_taken: usize,
    cash: Claim,
    /// There is one for each tenor within the model's horizon. Longer ones move as the last of these.
    bonds: Vec<Claim>,
}

impl LmmScenarios {
    /// Makes paths of up to `days` business days. Returns `None` if the model does not go a week beyond them.
    pub fn new(lmm: &Lmm, days: u32) -> Option<LmmScenarios> {
        let grid = &lmm.grid;
        let times: Vec<f64> = (0..=days).map(|day| f64::from(day) / f64::from(Horizon::DAYS_A_YEAR)).collect();
        // The grid's dates as seen from the last day, because a line between other tenors would smooth the forwards.
        let mut tenors: Vec<f64> =
            grid.times.iter().map(|time| time - times[days as usize]).filter(|&term| term > A_WEEK).collect();
        let longest = *tenors.last()?;
        let is_new = |short: &f64| *short < longest && tenors.iter().all(|tenor| (tenor - short).abs() > A_WEEK);
        tenors.extend(SHORT_TENORS.into_iter().filter(is_new).collect::<Vec<_>>());
        tenors.sort_by(f64::total_cmp);

        Some(LmmScenarios::on(lmm, &Vec::from_iter((0..).zip(times)), &[], tenors))
    }

    /// Makes paths that can be read on these days, each with its time, as far as the model goes.
    pub fn lifelong(lmm: &Lmm, days: &[(u32, f64)]) -> LmmScenarios {
        LmmScenarios::through(lmm, days, &[])
    }

    /// Does the same, and also ends a step at each of these `times`.
    pub(super) fn through(lmm: &Lmm, days: &[(u32, f64)], times: &[f64]) -> LmmScenarios {
        let quarters = (1..8).chain((8..).step_by(2)).map(|quarters| f64::from(quarters) / 4.0);
        let tenors = LIFELONG_TENORS.into_iter().chain(quarters.take_while(|&tenor| tenor < lmm.grid.end() + OVERHANG));
        LmmScenarios::on(
            lmm,
            &days[..days.partition_point(|day| day.1 < lmm.grid.end() + SAME_TIME)],
            times,
            tenors.collect(),
        )
    }

    fn on(lmm: &Lmm, days: &[(u32, f64)], times: &[f64], tenors: Vec<f64>) -> LmmScenarios {
        let times = times.iter().copied().filter(|&time| days.last().is_some_and(|last| time < last.1));
        let (grid, steps) =
            (&lmm.grid, Steps::through(lmm, &days.iter().map(|day| day.1).chain(times).collect::<Vec<_>>()));
        let day = |&(number, now): &(u32, f64)| {
            let bond = |term: &f64| Claim::bond(grid, now + term, grid.period_ending(now));
            let bonds = tenors.iter().filter(|&term| now + term < grid.end() + OVERHANG).map(bond).collect();
            Day { number, steps_taken: steps.taken_at(now), cash: bond(&0.0), bonds }
        };
        let days = days.iter().map(day).collect();
        let today = tenors.iter().map(|&tenor| -libm::log(grid.discount(tenor)) / tenor).collect();
        LmmScenarios { layout: Layout::of(&steps), steps, tenors, today, days }
    }

    /// On each day that is listed, it works out only so many tenors.
    pub fn read_only(&mut self, counts: &BTreeMap<u32, usize>) {
        // The last day stands for all later ones.
        for day in self.days.iter_mut().rev().skip(1) {
            day.bonds.truncate(counts.get(&day.number).copied().unwrap_or(usize::MAX));
        }
    }

    /// Returns a group's normals. Those of the factors come first, by step.
    pub(super) fn normals(&self, seed: u64, purpose: &str, group: u64) -> Vec<Singles> {
        Draws::new(&self.layout, Generator::PseudoRandom, seed, purpose, 0).of_group(group).to_vec()
    }

    /// Beyond its last day the curve stands still.
    fn day(&self, number: u32) -> &Day {
        &self.days[self.days.partition_point(|day| day.number <= number) - 1]
    }

    pub(super) fn steps_taken(&self, day: u32) -> usize {
        self.day(day).steps_taken
    }

    /// Fills these `columns` of `path`.
    pub(super) fn follow(&self, normals: &[Singles], path: &mut FactorPath, columns: Range<usize>) {
        let (mut evolver, mut taken) = (Evolver::new(&self.steps, &self.layout, Start::today(&self.steps)), 0);
        for i in 0..path.days().len() {
            let day = self.day(path.days()[i]);
            (taken..day.steps_taken).for_each(|_| evolver.advance(normals));
            taken = day.steps_taken;
            let changes = &mut path.changes_mut(i)[columns.clone()];
            if taken == 0 {
                changes.fill(Pack::ZERO);
            } else {
                vectorised!(V => self.read::<V>(day, &mut evolver, changes));
            }
        }
    }

    /// A column after the tenors gets the logarithm of the deflator.
    #[inline(always)]
    fn read<V: Mixed>(&self, day: &Day, evolver: &mut Evolver, changes: &mut [Pack]) {
        evolver.discount::<V>(day.bonds[day.bonds.len() - 1].last_period());
        let cash = evolver.worth::<V>(&day.cash);
        let (rates, deflator) = changes.split_at_mut(self.tenors.len());
        for (i, (change, bond)) in rates.iter_mut().zip(&day.bonds).enumerate() {
            let exponent = (cash / evolver.worth::<V>(bond)).ln();
            *change = exponent.mul_add(V::splat(1.0 / self.tenors[i]), V::splat(-self.today[i])).pack();
        }
        let last = rates[day.bonds.len() - 1];
        rates[day.bonds.len()..].fill(last);
        deflator.fill((cash * evolver.deflator::<V>()).ln().pack());
    }
}

impl ScenarioSource for LmmScenarios {
    fn tenors(&self) -> &[f64] {
        &self.tenors
    }

    fn simulate(&self, seed: u64, purpose: &str, group: u64, path: &mut FactorPath) {
        let mut draws = Draws::new(&self.layout, Generator::PseudoRandom, seed, purpose, 0);
        self.follow(draws.of_group(group), path, 0..path.factor_count());
    }
}
