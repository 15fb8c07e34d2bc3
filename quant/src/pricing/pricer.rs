//! The simulated trades of a portfolio, and the blocks that their paths fall into.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::PricingSettings;
use super::estimate::{Moments, Tally};
use crate::basics::Currency;
use crate::math::simd::{LANES, Pack, Vector, vectorised};
use crate::models::lmm::simulation::{Draws, Layout, Player, Programme, Steps};
use crate::models::lmm::{Generator, Lmm, Measure, SimulationSettings};
use crate::products::{Contract, Event, HeldOption, Script, Trade};
use crate::valuation::{Adjusted, Exotic, Portfolio, ValuationError};

const SOBOL_REPLICATES: u32 = 32;
/// Paths fall into about this many short blocks, whatever the book: the order of a price's sums must not depend on it.
const SHORT_BLOCKS: u64 = 32;
/// The groups of a short block, at least and at most.
const SHORT_BLOCK_GROUPS: [u64; 2] = [128, 4096];
/// The longest block, in short ones.
const MOST_JOINED: usize = 8;
/// A joined block is at most one part in this many of the work that is left.
const SHARES_OF_THE_REST: usize = 8;
const MAX_BLOCKS: u64 = 20_000;

/// Some groups of sixteen paths, each with its mirror image if paths are antithetic.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PathBlock {
    pub replicate: u32,
    pub(super) groups: Range<u64>,
}

impl PathBlock {
    /// The first `paths` of a replicate, in whole groups.
    pub fn first(replicate: u32, paths: u64) -> PathBlock {
        PathBlock { replicate, groups: 0..paths.div_ceil(LANES as u64) }
    }
}

pub struct Pricer {
    /// They are in the order of the portfolio.
    pub(super) trades: Vec<Simulated>,
    book_count: usize,
    /// A price needs no other currency, so all share their draws.
    pub(super) models: Vec<Model>,
    /// The steps of the run's own currency, if paths are kept.
    pub(super) kept: Option<Steps>,
    pub(super) settings: SimulationSettings,
    pub(super) seed: u64,
    pub(super) paths: u64,
    pub(super) keep_paths: u64,
    pub(super) upper_bound: bool,
}

pub(super) struct Simulated {
    /// The trade's number in the portfolio.
    pub(super) number: usize,
    book: usize,
    /// The option's sign, times its currency's exchange rate.
    pub(super) weight: f64,
    /// It is as the model plays it.
    pub(super) option: HeldOption,
    pub(super) exotic: Option<Exotic>,
}

/// The trades that share paths, by their places: those of one currency and one numeraire.
pub(super) struct Model {
    pub(super) lmm: Lmm,
    programme: Programme,
    pub(super) trades: Vec<usize>,
}

/// The working state of a simulation of one block.
struct Simulation<'a> {
    player: Player<'a>,
    draws: Draws,
    scripts: Vec<&'a dyn Script>,
    initial_states: Vec<Pack>,
    states: Vec<Pack>,
    values: Vec<Pack>,
}

impl Simulation<'_> {
    /// Returns each script's value, summed over the group's `sides`.
    fn run(&mut self, group: u64, sides: u64) -> &[Pack] {
        self.values.fill(Pack::ZERO);
        for side in 0..sides {
            self.states.copy_from_slice(&self.initial_states);
            let normals = if side == 0 { self.draws.of_group(group) } else { self.draws.mirrored() };
            self.player.add_values(normals, &self.scripts, &mut self.states, &mut self.values);
        }
        &self.values
    }
}

impl Pricer {
    /// Returns `None` if nothing is to be simulated.
    pub fn new(portfolio: &Portfolio, pricing: &PricingSettings) -> Result<Option<Pricer>, ValuationError> {
        let mut options = Vec::new();
        for number in portfolio.numbers_of(Trade::is_option) {
            let option = portfolio.adjusted(number)?.filter(|own| pricing.method.simulates(&own.option));
            options.extend(option.map(|option| (number, portfolio.nodes().book_of(number), option)));
        }
        let is_needed = pricing.keep_paths > 0 || !options.is_empty();
        is_needed.then(|| Pricer::in_books(portfolio, pricing, options)).transpose()
    }

    /// Prices the options of other contracts than the portfolio's own, under its models.
    pub fn of(
        portfolio: &Portfolio,
        pricing: &PricingSettings,
        contracts: Vec<Contract>,
    ) -> Result<Pricer, ValuationError> {
        let adjusted = contracts.into_iter().filter_map(|own| Adjusted::of(&portfolio.volatilities(), own).transpose());
        Pricer::of_adjusted(portfolio, pricing, adjusted.collect::<Result<_, _>>()?)
    }

    pub(super) fn of_adjusted(
        portfolio: &Portfolio,
        pricing: &PricingSettings,
        options: Vec<Adjusted>,
    ) -> Result<Pricer, ValuationError> {
        let options = options.into_iter().enumerate().map(|(number, option)| (number, 0, option)).collect();
        Pricer::in_books(portfolio, &PricingSettings { keep_paths: 0, ..pricing.clone() }, options)
    }

    /// Each option has its number and its book.
    fn in_books(
        portfolio: &Portfolio,
        pricing: &PricingSettings,
        options: Vec<(usize, usize, Adjusted)>,
    ) -> Result<Pricer, ValuationError> {
        let (market, settings, mut trades) = (portfolio.market(), pricing.simulation, Vec::new());
        let mut sharing: BTreeMap<(Currency, usize), Vec<_>> = BTreeMap::new();
        for (number, book, Adjusted { option, exotic, .. }) in options {
            let (currency, events) = (market.currency(option.discounting.curve), option.script().events());
            // The terminal bond is the trade's own last, so that no other trade decides it.
            let last =
                portfolio.lmm(currency)?.grid.period_ending(events.iter().map(Event::horizon).fold(0.0, f64::max));
            let numeraire = if settings.measure == Measure::Terminal { last } else { 0 };
            sharing.entry((currency, numeraire)).or_default().push((trades.len(), events));
            let weight = option.sign * market.exchange_rate(currency)?;
            trades.push(Simulated { number, book, weight, option, exotic });
        }
        let mut models = Vec::new();
        for ((currency, _), members) in sharing {
            let (lmm, (trades, events)) =
                (portfolio.lmm(currency)?, members.into_iter().unzip::<_, _, Vec<_>, Vec<_>>());
            let programme = Programme::new(lmm, &settings, &events, f64::NEG_INFINITY);
            models.push(Model { lmm: lmm.clone(), programme, trades });
        }
        let every_date =
            |lmm: &Lmm| Steps::new(lmm, &settings, [0.0, lmm.grid.times[lmm.grid.len() - 1]], lmm.grid.end());
        let kept = (pricing.keep_paths > 0).then(|| portfolio.lmm(market.data.currency).map(every_date)).transpose()?;
        Ok(Pricer {
            trades,
            book_count: portfolio.nodes().all,
            models,
            kept,
            settings,
            seed: portfolio.seed(),
            paths: pricing.paths,
            keep_paths: pricing.keep_paths.min(pricing.paths),
            upper_bound: pricing.upper_bound,
        })
    }

    /// The blocks that price the trades.
    pub fn blocks(&self) -> Vec<PathBlock> {
        let (groups, [least, most]) = (self.paths / LANES as u64, SHORT_BLOCK_GROUPS);
        let short = (groups / SHORT_BLOCKS).clamp(least, most).max(groups / MAX_BLOCKS / MOST_JOINED as u64);
        taper(&self.divide(if self.trades.is_empty() { 0 } else { u64::MAX }, short / self.sides()))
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

    pub(super) fn draws(&self, layout: &Layout, block: &PathBlock) -> Draws {
        Draws::new(layout, self.settings.generator, self.seed, "pricing", block.replicate)
    }

    fn simulation<'a>(&'a self, Model { programme, trades, .. }: &'a Model, block: &PathBlock) -> Simulation<'a> {
        let scripts: Vec<&dyn Script> = trades.iter().map(|&index| self.trades[index].option.script()).collect();
        let states: Vec<Pack> = scripts.iter().map(|script| Pack::splat(script.initial_state())).collect();
        Simulation {
            player: Player::today(programme),
            draws: self.draws(&programme.layout, block),
            values: vec![Pack::ZERO; scripts.len()],
            initial_states: states.clone(),
            states,
            scripts,
        }
    }

    /// The moments of each simulated trade's option in the order of the portfolio, then of each book's, then of all.
    pub fn simulate(&self, block: &PathBlock) -> Vec<Moments> {
        let mut simulations: Vec<Simulation> = self.models.iter().map(|model| self.simulation(model, block)).collect();
        let mut books = vec![Pack::ZERO; self.book_count + 1];
        let (mut by_trade, mut by_book) =
            (vec![Tally::default(); self.trades.len()], vec![Tally::default(); books.len()]);
        for group in block.groups.clone() {
            books.fill(Pack::ZERO);
            for (model, simulation) in self.models.iter().zip(&mut simulations) {
                let sums = simulation.run(group, self.sides());
                vectorised!(V => self.add_values::<V>(&model.trades, sums, &mut by_trade, &mut books));
            }
            by_book.iter_mut().zip(&books).for_each(|(tally, value)| tally.add(*value));
        }
        by_trade.iter().chain(&by_book).map(Tally::moments).collect()
    }

    /// Adds the `sums` of the trades with these indices to their `tallies`, their books and the whole portfolio.
    #[inline(always)]
    fn add_values<V: Vector>(&self, indices: &[usize], sums: &[Pack], tallies: &mut [Tally], books: &mut [Pack]) {
        for (&index, sum) in indices.iter().zip(sums) {
            let Simulated { book, weight, .. } = self.trades[index];
            let value = V::load(sum) * V::splat(weight / self.sides() as f64);
            tallies[index].add(value);
            books[book] = (V::load(&books[book]) + value).pack();
            books[self.book_count] = (V::load(&books[self.book_count]) + value).pack();
        }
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
