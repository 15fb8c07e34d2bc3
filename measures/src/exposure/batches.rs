//! Which counterparties are valued together. A block compiles only its own, so a worker's cost follows its share.

use std::ops::Range;

use ratefan_quant::math::simd::LANES;
use ratefan_quant::pricing::Outline;

use super::{ExposureSettings, FittedExposure};
use crate::framework::sizes::{BLOCK_NANOSECONDS, MAX_LONG_BLOCK_ROWS, lengthened, ranges};

/// Each batch simulates the paths anew, so it takes trades until they cost so many times as much as those.
const TRADES_OVER_PATHS: u64 = 4;
/// With fewer batches there would be too little for workers to share, so all are one, which is cut by paths.
const FEWEST_BATCHES: usize = 4;
/// A batch that would take longer is cut by paths too.
const LONGEST_NANOSECONDS: u64 = 30_000_000_000;
/// The tails of a batch hold at most so many values.
const MOST_HELD: u64 = 4 * MAX_LONG_BLOCK_ROWS;

/// Some counterparties, each with its index among all and the numbers of its trades.
pub(super) struct Batch<'a>(pub(super) Vec<(usize, &'a [usize])>);

impl<'a> Batch<'a> {
    pub(super) fn of(trades: &'a [Vec<usize>], sets: impl IntoIterator<Item = usize>) -> Batch<'a> {
        Batch(sets.into_iter().map(|set| (set, &trades[set][..])).collect())
    }

    /// Gives the number of each trade, with the place of its counterparty in the batch.
    pub(super) fn trades(&self) -> Vec<(usize, usize)> {
        let owned = self.0.iter().enumerate().flat_map(|(place, own)| own.1.iter().map(move |&trade| (trade, place)));
        let mut trades: Vec<_> = owned.collect();
        trades.sort_unstable();
        trades
    }
}

/// Gives the most counterparties whose tails one block can hold.
pub(super) fn most_held(settings: &ExposureSettings, fitted: &FittedExposure) -> usize {
    let tail = settings.risk.confidences[0].tail_count(fitted.scenarios);
    (MOST_HELD / ((2 * tail + 1) * fitted.dates.len() as u64)) as usize
}

/// Divides the counterparties into batches. Each has the ranges of its paths, or none if one block takes them all.
pub(super) fn divide(
    (settings, fitted): (&ExposureSettings, &FittedExposure),
    trades: &[Vec<usize>],
    outlines: &[Outline],
) -> Vec<(Range<usize>, Vec<Range<u64>>)> {
    let (dates, lanes, most) = (fitted.valued_days.len(), LANES as u64, most_held(settings, fitted));
    // A group of sixteen paths takes roughly so many nanoseconds.
    let of_paths = 500 * u64::from(fitted.valued_days[dates - 1]);
    let of_trade = |&trade: &usize| 4 * u64::from(outlines[trade].size) + 15_000 * u64::from(outlines[trade].is_exotic);
    let costs: Vec<u64> = trades.iter().map(|own| dates as u64 * own.iter().map(of_trade).sum::<u64>()).collect();
    let groups = fitted.scenarios.div_ceil(lanes);
    let short = (TRADES_OVER_PATHS * of_paths).max(BLOCK_NANOSECONDS / groups);

    let (mut batches, mut cost) = (Vec::<Range<usize>>::new(), 0);
    for (set, own) in costs.iter().enumerate() {
        match batches.last_mut().filter(|last| cost < short && *own < 2 * short && last.len() < most) {
            Some(last) => (last.end, cost) = (set + 1, cost + own),
            None => {
                batches.push(set..set + 1);
                cost = *own;
            }
        }
    }
    let is_small = batches.len() < FEWEST_BATCHES;
    if is_small {
        batches = Vec::from_iter(std::iter::once(0..costs.len()));
    }
    let with_paths = |sets: Range<usize>| {
        let (cost, columns) =
            (of_paths + costs[sets.clone()].iter().sum::<u64>(), (sets.len() * fitted.dates.len()) as u64);
        let longest = if is_small { BLOCK_NANOSECONDS } else { LONGEST_NANOSECONDS };
        if cost * groups <= longest && sets.len() <= most {
            return (sets, Vec::new());
        }
        let some = lengthened(BLOCK_NANOSECONDS / cost, groups).min(MAX_LONG_BLOCK_ROWS / (columns * lanes));
        (sets, ranges(fitted.scenarios, lanes, some).collect())
    };
    batches.into_iter().map(with_paths).collect()
}
