//! Dividing work into blocks: long enough to be worth a lease, short enough to be cheap to lose.
//!
//! Sizes follow from the inputs alone, never from the machine, so that every run of them writes the same files.

use std::ops::Range;

use ratefan_quant::pricing::Outline;

pub(crate) const BLOCK_NANOSECONDS: u64 = 250_000_000;
/// This bounds a block's memory.
pub(crate) const MAX_BLOCK_ROWS: u64 = 400_000;
/// A block that is [`lengthened`] may hold some 150 MB.
pub(crate) const MAX_LONG_BLOCK_ROWS: u64 = 10 * MAX_BLOCK_ROWS;
/// This bounds the number of a step's files, by making its blocks longer.
const MAX_BLOCKS: u64 = 20_000;
/// Beyond this many blocks of a kind, their number and their length each grow as the root of the work. The
/// coordinator has a little to do for every block, and so has every block that reads them all.
const SHORT_BLOCKS: u64 = 512;
/// Trades with closed forms share what a block works out for each payment date, so it takes many.
const CLOSED_FORMS: usize = 2000;
/// A block that fits models of its own to moved markets takes so many exotic trades.
pub(crate) const EXOTICS_REVALUED: usize = 64;

/// Cuts `0..count` into nearly equal ranges of whole `unit`s, each at most `units` long.
pub(crate) fn ranges(count: u64, unit: u64, units: u64) -> impl Iterator<Item = Range<u64>> {
    let all = count.div_ceil(unit);
    let parts = all.div_ceil(units.max(1)).min(MAX_BLOCKS);
    (0..parts).map(move |part| all * part / parts * unit..(all * (part + 1) / parts * unit).min(count))
}

/// Does the same with indices.
pub(crate) fn index_ranges(count: u64, unit: u64, units: u64) -> impl Iterator<Item = Range<usize>> {
    ranges(count, unit, units).map(|range| range.start as usize..range.end as usize)
}

/// Gives the units that a block may have when there are `all`, if `short` of them make a short block.
pub(crate) fn lengthened(short: u64, all: u64) -> u64 {
    short.max((short.max(1) * all / SHORT_BLOCKS).isqrt())
}

/// Divides `items` into blocks of those with closed forms, and blocks of at most so many `exotics`.
pub(crate) fn divided<T: Clone>(
    items: impl IntoIterator<Item = T>,
    is_exotic: impl Fn(&T) -> bool,
    exotics: usize,
) -> [Vec<Vec<T>>; 2] {
    let (exotic, closed): (Vec<T>, Vec<T>) = items.into_iter().partition(is_exotic);
    [(closed, CLOSED_FORMS), (exotic, exotics)]
        .map(|(all, most)| index_ranges(all.len() as u64, 1, most as u64).map(|range| all[range].to_vec()).collect())
}

/// Divides the numbers of all trades in that way.
pub(crate) fn by_trade(outlines: &[Outline], exotics: usize) -> [Vec<Vec<usize>>; 2] {
    divided(0..outlines.len(), |&trade| outlines[trade].is_exotic, exotics)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_start_with_a_group_and_cover_everything_once() {
        assert_eq!(ranges(100, 16, 3).collect::<Vec<_>>(), [0..32, 32..64, 64..100]);
        assert_eq!(ranges(5, 16, 0).collect::<Vec<_>>(), std::slice::from_ref(&(0..5)));
        assert_eq!(ranges(0, 16, 3).count(), 0);
    }
}
