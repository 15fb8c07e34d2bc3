//! The simulated trades of a portfolio, and the blocks that their paths fall into.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::estimate::{Moments, Tally};
use crate::lmm::simulation::{Draws, Player, Programme, Start};
use crate::lmm::{Generator, SimulationSettings};
use crate::portfolio::{Portfolio, ValuationError};
use crate::products::{Event, Optionality, Product, Script};
use crate::simd::{LANES, Pack};

const SOBOL_REPLICATES: u32 = 32;
/// About a tenth of a second, in the programme's units of cost.
const SHORT_BLOCK_COST: u64 = 3_000_000;
/// Storing a block takes milliseconds, so blocks grow towards this once there are enough of them to share out.
const LONG_BLOCK_COST: u64 = 5 * SHORT_BLOCK_COST;
const ENOUGH_BLOCKS: u64 = 64;
const MIN_BLOCK_GROUPS: u64 = 32;
const MAX_BLOCKS: u64 = 20_000;

/// Some groups of sixteen paths, each with its mirror image if paths are antithetic.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PathBlock {
    pub replicate: u32,
    pub(super) groups: Range<u64>,
}

pub struct Pricer {
    trades: Vec<Simulated>,
    book_count: usize,
    pub(super) programme: Programme,
    pub(super) settings: SimulationSettings,
    seed: u64,
    paths: u64,
    pub(super) keep_paths: u64,
}

struct Simulated {
    book: usize,
    size: f64,
    option: Optionality,
}

impl Pricer {
    /// None if nothing is to be simulated.
    pub fn new(portfolio: &Portfolio) -> Result<Option<Pricer>, ValuationError> {
        let mut trades = Vec::new();
        for trade in portfolio.numbers_of(Product::is_option) {
            let contract = portfolio.contract(trade)?;
            let option = contract.option.filter(|option| portfolio.simulates(option));
            trades.extend(option.map(|option| Simulated {
                book: portfolio.book_numbers[trade],
                size: contract.size,
                option,
            }));
        }
        let pricing = &portfolio.spec.pricing;
        if trades.is_empty() && pricing.keep_paths == 0 {
            return Ok(None);
        }
        let events: Vec<Vec<Event>> = trades.iter().map(|trade| trade.option.script().events()).collect();
        Ok(Some(Pricer {
            programme: Programme::new(
                portfolio.lmm()?,
                &pricing.simulation,
                &events,
                f64::NEG_INFINITY,
                pricing.keep_paths > 0,
            ),
            trades,
            book_count: portfolio.book_count,
            settings: pricing.simulation,
            seed: portfolio.spec.seed,
            paths: pricing.paths,
            keep_paths: pricing.keep_paths.min(pricing.paths),
        }))
    }

    /// The blocks that price the trades.
    pub fn blocks(&self) -> Vec<PathBlock> {
        let group_cost = (self.programme.cost() as u64 + 50) * self.sides();
        let all_groups = self.groups_a_replicate() * u64::from(self.replicates());
        let by_cost =
            all_groups.div_ceil(ENOUGH_BLOCKS).clamp(SHORT_BLOCK_COST / group_cost, LONG_BLOCK_COST / group_cost);
        let by_count = self.paths / LANES as u64 / MAX_BLOCKS;
        let paths = if self.trades.is_empty() { 0 } else { u64::MAX };
        self.divide(paths, by_cost.max(by_count).max(MIN_BLOCK_GROUPS))
    }

    /// The first `paths`, or all there are, in blocks of at most `groups`.
    pub(super) fn divide(&self, paths: u64, groups: u64) -> Vec<PathBlock> {
        let (mut left, mut blocks) = (paths.div_ceil(self.sides() * LANES as u64), Vec::new());
        for replicate in 0..self.replicates() {
            let count = self.groups_a_replicate().min(left);
            let parts = count.div_ceil(groups);
            blocks.extend(
                (0..parts)
                    .map(|part| PathBlock { replicate, groups: count * part / parts..count * (part + 1) / parts }),
            );
            left -= count;
        }
        blocks
    }

    fn replicates(&self) -> u32 {
        if self.settings.generator == Generator::Sobol { SOBOL_REPLICATES } else { 1 }
    }

    pub(super) fn groups_a_replicate(&self) -> u64 {
        self.paths.div_ceil(u64::from(self.replicates()) * self.sides() * LANES as u64)
    }

    /// How often each group's draws are used.
    pub(super) fn sides(&self) -> u64 {
        1 + u64::from(self.settings.antithetic)
    }

    pub(super) fn draws(&self, block: &PathBlock) -> Draws<'static> {
        Draws::new(&self.programme.steps, self.settings.generator, self.seed, "pricing", block.replicate)
    }

    /// The moments of each simulated trade's option in the order of the portfolio, then of each book's, then of all.
    pub fn simulate(&self, block: &PathBlock) -> Vec<Moments> {
        let scripts: Vec<&dyn Script> = self.trades.iter().map(|trade| trade.option.script()).collect();
        let initial_states: Vec<Pack> = scripts.iter().map(|script| Pack::splat(script.initial_state())).collect();
        let (mut player, start, mut draws) =
            (Player::new(&self.programme), Start::today(&self.programme.steps), self.draws(block));
        let mut states = initial_states.clone();
        let mut values = vec![Pack::ZERO; self.trades.len() + self.book_count + 1];
        let mut tallies = vec![Tally::default(); values.len()];
        for group in block.groups.clone() {
            values.fill(Pack::ZERO);
            for side in 0..self.sides() {
                states.copy_from_slice(&initial_states);
                let normals = if side == 0 { draws.of_group(group) } else { draws.mirrored() };
                player.add_values(&start, normals, &scripts, &mut states, &mut values);
            }
            let (by_trade, by_book) = values.split_at_mut(self.trades.len());
            for (trade, value) in self.trades.iter().zip(by_trade) {
                *value = *value * (trade.size / self.sides() as f64);
                by_book[trade.book] += *value;
                by_book[self.book_count] += *value;
            }
            tallies.iter_mut().zip(&values).for_each(|(tally, value)| tally.add(*value));
        }
        tallies.iter().map(Tally::moments).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::curve::Compounding;
    use crate::products::Strike;
    use crate::spec::Method;
    use crate::testing::{calibrated, flat_market, trade};
    use crate::time::Standard;

    #[test]
    fn blocks_cover_the_paths_and_grow_with_a_long_run() {
        let mut spec = flat_market(Standard::Textbook, 0.03, Compounding::Continuous, 0.2);
        spec.trades = vec![trade(Product::Cap { strike: Strike::At(0.03) }, "6M", "20Y")];
        spec.pricing.method = Method::MonteCarlo;
        let [short, long] = [1 << 20, 1 << 27].map(|paths| {
            spec.pricing.paths = paths;
            let blocks = Pricer::new(&calibrated(&spec)).unwrap().unwrap().blocks();
            let groups = blocks.iter().flat_map(|block| block.groups.clone());
            assert!(groups.eq(0..paths / LANES as u64));
            paths / blocks.len() as u64
        });
        assert!((4 * short..6 * short).contains(&long), "{short} and {long} paths a block");
    }
}
