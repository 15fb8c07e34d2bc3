//! The simulated trades of a portfolio, and the blocks that their paths fall into.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::PricingSettings;
use super::estimate::{Moments, Tally};
use crate::basics::Currency;
use crate::math::simd::{LANES, Pack};
use crate::models::lmm::simulation::{Draws, Player, Programme, Start};
use crate::models::lmm::{Generator, SimulationSettings};
use crate::products::{Event, HeldOption, Script, Trade};
use crate::valuation::{Portfolio, ValuationError};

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
    /// The run's own currency comes first, if it is among them.
    pub(super) currencies: Vec<CurrencyPaths>,
    pub(super) settings: SimulationSettings,
    seed: u64,
    paths: u64,
    pub(super) keep_paths: u64,
}

struct Simulated {
    book: usize,
    /// Its sign, times its currency's exchange rate.
    weight: f64,
    option: HeldOption,
}

/// One currency's model, with the places of its trades. A price needs no other currency, so all share their draws.
pub(super) struct CurrencyPaths {
    pub(super) programme: Programme,
    trades: Vec<usize>,
}

/// The same at work on one block.
struct Simulation<'a> {
    player: Player<'a>,
    start: Start,
    draws: Draws<'static>,
    scripts: Vec<&'a dyn Script>,
    initial_states: Vec<Pack>,
    states: Vec<Pack>,
    values: Vec<Pack>,
}

impl Simulation<'_> {
    /// Each script's value, summed over the group's `sides`.
    fn run(&mut self, group: u64, sides: u64) -> &[Pack] {
        self.values.fill(Pack::ZERO);
        for side in 0..sides {
            self.states.copy_from_slice(&self.initial_states);
            let normals = if side == 0 { self.draws.of_group(group) } else { self.draws.mirrored() };
            self.player.add_values(&self.start, normals, &self.scripts, &mut self.states, &mut self.values);
        }
        &self.values
    }
}

impl Pricer {
    /// None if nothing is to be simulated.
    pub fn new(portfolio: &Portfolio, pricing: &PricingSettings) -> Result<Option<Pricer>, ValuationError> {
        let (market, mut trades) = (portfolio.market(), Vec::new());
        let mut places: BTreeMap<(bool, Currency), Vec<usize>> = BTreeMap::new();
        for trade in portfolio.numbers_of(Trade::is_option) {
            let is_simulated = |option: &HeldOption| pricing.method.simulates(option);
            let Some(option) = portfolio.contract(trade)?.option.filter(is_simulated) else { continue };
            let currency = market.currency(option.discounting.curve);
            places.entry((currency != market.data.currency, currency)).or_default().push(trades.len());
            let weight = option.sign * market.exchange_rate(currency)?;
            trades.push(Simulated { book: portfolio.book_numbers[trade], weight, option });
        }
        if pricing.keep_paths > 0 {
            places.entry((false, market.data.currency)).or_default();
        }
        let of_currency = |((is_foreign, currency), places): ((bool, Currency), Vec<usize>)| {
            let events: Vec<Vec<Event>> = places.iter().map(|&place| trades[place].option.script().events()).collect();
            let (lmm, every_date) = (portfolio.lmm(currency)?, pricing.keep_paths > 0 && !is_foreign);
            let programme = Programme::new(lmm, &pricing.simulation, &events, f64::NEG_INFINITY, every_date);
            Ok(CurrencyPaths { programme, trades: places })
        };
        let currencies: Vec<CurrencyPaths> =
            places.into_iter().map(of_currency).collect::<Result<_, ValuationError>>()?;
        Ok((!currencies.is_empty()).then(|| Pricer {
            currencies,
            trades,
            book_count: portfolio.book_count,
            settings: pricing.simulation,
            seed: portfolio.seed(),
            paths: pricing.paths,
            keep_paths: pricing.keep_paths.min(pricing.paths),
        }))
    }

    /// The blocks that price the trades.
    pub fn blocks(&self) -> Vec<PathBlock> {
        let cost: usize = self.currencies.iter().map(|currency| currency.programme.cost()).sum();
        let by_cost = SHORT_BLOCK_COST / (cost as u64 + 50) / self.sides();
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

    pub(super) fn draws(&self, programme: &Programme, block: &PathBlock) -> Draws<'static> {
        Draws::new(&programme.steps, self.settings.generator, self.seed, "pricing", block.replicate)
    }

    fn simulation<'a>(
        &'a self,
        CurrencyPaths { programme, trades }: &'a CurrencyPaths,
        block: &PathBlock,
    ) -> Simulation<'a> {
        let scripts: Vec<&dyn Script> = trades.iter().map(|&place| self.trades[place].option.script()).collect();
        let states: Vec<Pack> = scripts.iter().map(|script| Pack::splat(script.initial_state())).collect();
        Simulation {
            player: Player::new(programme),
            start: Start::today(&programme.steps),
            draws: self.draws(programme, block),
            values: vec![Pack::ZERO; scripts.len()],
            initial_states: states.clone(),
            states,
            scripts,
        }
    }

    /// The moments of each simulated trade's option in the order of the portfolio, then of each book's, then of all.
    pub fn simulate(&self, block: &PathBlock) -> Vec<Moments> {
        let mut simulations: Vec<Simulation> =
            self.currencies.iter().map(|paths| self.simulation(paths, block)).collect();
        let mut values = vec![Pack::ZERO; self.trades.len() + self.book_count + 1];
        let mut tallies = vec![Tally::default(); values.len()];
        for group in block.groups.clone() {
            let (by_trade, by_book) = values.split_at_mut(self.trades.len());
            by_book.fill(Pack::ZERO);
            for (paths, simulation) in self.currencies.iter().zip(&mut simulations) {
                for (&place, &sum) in paths.trades.iter().zip(simulation.run(group, self.sides())) {
                    let Simulated { book, weight, .. } = self.trades[place];
                    by_trade[place] = sum * (weight / self.sides() as f64);
                    by_book[book] += by_trade[place];
                    by_book[self.book_count] += by_trade[place];
                }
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
