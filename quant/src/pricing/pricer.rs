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
/// The longest block, in short ones.
const MOST_JOINED: usize = 8;
/// A joined block is at most one part in this many of the work that is left.
const SHARES_OF_THE_REST: usize = 8;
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
        let by_cost = SHORT_BLOCK_COST / (self.programme.cost() as u64 + 50) / self.sides();
        let by_count = self.paths / LANES as u64 / MAX_BLOCKS / MOST_JOINED as u64;
        let paths = if self.trades.is_empty() { 0 } else { u64::MAX };
        taper(&self.divide(paths, by_cost.max(by_count).max(MIN_BLOCK_GROUPS)))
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

/// Joins short blocks into long ones, because storing each takes milliseconds. The last stay short, so that threads
/// finish together.
fn taper(mut rest: &[PathBlock]) -> Vec<PathBlock> {
    let mut blocks = Vec::new();
    while let Some(PathBlock { replicate, groups }) = rest.first() {
        let most = (rest.len() / SHARES_OF_THE_REST).clamp(1, MOST_JOINED);
        let joined = rest[..most].partition_point(|block| block.replicate == *replicate);
        blocks.push(PathBlock { replicate: *replicate, groups: groups.start..rest[joined - 1].groups.end });
        rest = &rest[joined..];
    }
    blocks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tapered_blocks_hold_each_group_once_and_shrink_towards_the_end() {
        let short: Vec<PathBlock> = (0..3)
            .flat_map(|replicate| (0..50).map(move |group| PathBlock { replicate, groups: group..group + 1 }))
            .collect();
        let tapered = taper(&short);

        let members = |blocks: &[PathBlock]| -> Vec<(u32, u64)> {
            blocks.iter().flat_map(|block| block.groups.clone().map(|group| (block.replicate, group))).collect()
        };
        assert_eq!(members(&tapered), members(&short));
        assert_eq!(tapered[0].groups, 0..8);
        assert!(tapered.ends_with(&short[140..]));
    }
}
