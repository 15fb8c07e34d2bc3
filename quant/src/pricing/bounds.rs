//! Upper bounds on the values of Bermudan rights, whose prices are lower bounds.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Pricer;
use super::estimate::{Moments, Tally};
use crate::math::simd::LANES;
use crate::models::lmm::simulation::Duality;
use crate::products::Bermudan;

/// The pricing paths for each outer path of a bound.
const PATHS_AN_OUTER_PATH: u64 = 64;
const MIN_GROUPS: u64 = 16;
const BLOCK_GROUPS: u64 = 16;
/// No trade takes more blocks than this.
const MAX_BLOCKS: u64 = 64;

/// Some groups of sixteen outer paths, for one trade.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct BoundBlock {
    /// The trade's number in the portfolio.
    pub trade: usize,
    groups: Range<u64>,
}

impl Pricer {
    fn bermudan(&self, index: usize) -> Option<&Bermudan> {
        self.trades[index].option.bermudan()
    }

    /// Returns the blocks in order of trade. There are none unless the settings ask for bounds.
    pub fn bound_blocks(&self) -> Vec<BoundBlock> {
        let groups = (self.paths / PATHS_AN_OUTER_PATH / LANES as u64).max(MIN_GROUPS);
        let parts = groups.div_ceil(BLOCK_GROUPS).min(MAX_BLOCKS);
        let of_trade = |trade: usize| {
            (0..parts).map(move |part| BoundBlock { trade, groups: groups * part / parts..groups * (part + 1) / parts })
        };
        let indices = (0..self.trades.len()).filter(|&index| self.upper_bound && self.bermudan(index).is_some());
        indices.flat_map(|index| of_trade(self.trades[index].number)).collect()
    }

    /// What the best exercise could add to the trade's price, in the run's currency. It is negative if the right is sold.
    /// None if the trade has no such right.
    pub fn duality_gap(&self, block: &BoundBlock) -> Option<Moments> {
        let index = self.trades.binary_search_by_key(&block.trade, |trade| trade.number).ok()?;
        let model = self.models.iter().find(|model| model.trades.binary_search(&index).is_ok())?;
        let mut tally = Tally::default();
        for gaps in Duality::new(&model.lmm, self.bermudan(index)?).gaps(self.seed, block.groups.clone()) {
            tally.add(gaps * self.trades[index].weight);
        }
        Some(tally.moments())
    }
}
