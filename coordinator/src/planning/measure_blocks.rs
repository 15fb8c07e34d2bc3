//! The blocks of sensitivities, stress tests, P&L explain and exposure.

use ratefan_quant::math::simd::LANES;
use ratefan_quant::measures::explain::Pair;
use ratefan_quant::measures::exposure::FittedExposure;
use ratefan_quant::measures::prices::Outline;
use ratefan_quant::measures::sensitivities::JacobianBatch;
use ratefan_quant::products::Trade;
use ratefan_quant::run::RunSpec;
use ratefan_store::plan::{Block, ExposureWork};

use super::blocks::{BLOCK_NANOSECONDS, MAX_BLOCK_ROWS, MAX_LONG_BLOCK_ROWS, column_ranges, lengthened, ranges};

/// Trades with closed forms share what a block works out for each payment date, so it takes many.
const CLOSED_FORMS: usize = 2000;
/// Exotic trades in a block of sensitivities, and in one that fits models of its own to moved markets.
const EXOTICS_DERIVED: usize = 8;
const EXOTICS_REVALUED: usize = 64;
/// The scenarios of such a block, which also values its trades on today's market.
const EXOTIC_SCENARIOS: u64 = 6;

/// `items` in blocks of those with closed forms, and in blocks of at most so many `exotics`.
fn divided<T: Clone>(
    items: impl Iterator<Item = T>,
    is_exotic: impl Fn(&T) -> bool,
    exotics: usize,
) -> [Vec<Vec<T>>; 2] {
    let (exotic, closed): (Vec<T>, Vec<T>) = items.partition(is_exotic);
    [(closed, CLOSED_FORMS), (exotic, exotics)].map(|(all, most)| {
        ranges(all.len() as u64, 1, most as u64)
            .map(|range| all[range.start as usize..range.end as usize].to_vec())
            .collect()
    })
}

fn by_trade(outlines: &[Outline], exotics: usize) -> [Vec<Vec<usize>>; 2] {
    divided(0..outlines.len(), |&trade| outlines[trade].is_exotic, exotics)
}

pub(super) fn of_sensitivities(outlines: &[Outline], responses: Vec<JacobianBatch>) -> impl Iterator<Item = Block> {
    let trades = by_trade(outlines, EXOTICS_DERIVED).into_iter().flatten().map(Block::Sensitivities);
    responses.into_iter().map(Block::Responses).chain(trades).chain([Block::SensitivityTables])
}

pub(super) fn of_stress(spec: &RunSpec, outlines: &[Outline]) -> Vec<Block> {
    let mut blocks = Vec::new();
    for (kind, most) in by_trade(outlines, EXOTICS_REVALUED).into_iter().zip([u64::MAX, EXOTIC_SCENARIOS]) {
        for trades in kind {
            let scenarios =
                ranges(spec.stress.len() as u64, 1, most.min(MAX_BLOCK_ROWS / trades.len() as u64).min(1024));
            blocks.extend(scenarios.map(|range| Block::Stress {
                trades: trades.clone(),
                scenarios: range.start as usize..range.end as usize,
            }));
        }
    }
    blocks.extend((!blocks.is_empty()).then_some(Block::StressTables));
    blocks
}

pub(super) fn of_explain(spec: &RunSpec, outlines: &[Outline]) -> Vec<Block> {
    let Some(previous) = &spec.explain else { return Vec::new() };
    // A trade that is gone has no outline. It is valued once, so a wrong guess costs little time.
    let is_exotic = |&pair: &Pair| match pair.after {
        Some(trade) => outlines[trade].is_exotic,
        None => previous.trades(pair, &spec.trades).any(Trade::is_option),
    };
    let pairs = divided(previous.pairs(&spec.trades).into_iter(), is_exotic, EXOTICS_REVALUED);
    pairs.into_iter().flatten().map(Block::Explain).chain([Block::ExplainTables]).collect()
}

pub(super) fn of_exposures(spec: &RunSpec, exposures: &[FittedExposure], outlines: &[Outline]) -> Vec<Block> {
    let (mut blocks, lanes) = (Vec::new(), LANES as u64);
    for (exposure, fitted) in exposures.iter().enumerate() {
        let (trades, stops) = (fitted.trades(&spec.trades), fitted.valued_days.len());
        let exotics = trades.iter().filter(|&&(trade, _)| outlines[trade].is_exotic).count() as u64;
        let flows: u64 = trades.iter().map(|&(trade, _)| u64::from(outlines[trade].size)).sum();
        let (columns, days) =
            ((fitted.counterparties.len() * fitted.dates.len()) as u64, fitted.valued_days[stops - 1]);
        // Rough nanoseconds for a group of sixteen paths.
        let cost = 500 * u64::from(days) + stops as u64 * (4 * flows + 50_000 * exotics.min(1) + 15_000 * exotics);
        let groups =
            lengthened(BLOCK_NANOSECONDS / cost, fitted.scenarios / lanes).min(MAX_LONG_BLOCK_ROWS / (columns * lanes));
        let proxies = (0..stops).filter(|_| exotics > 0).map(ExposureWork::Proxies);
        let scenarios = ranges(fitted.scenarios, lanes, groups).map(ExposureWork::Scenarios);
        let work =
            proxies.chain(scenarios).chain(column_ranges(columns, fitted.scenarios).map(ExposureWork::Quantiles));
        blocks.extend(work.map(|work| Block::Exposure { exposure, work }));
    }
    blocks.extend((!blocks.is_empty()).then_some(Block::ExposureTables));
    blocks
}
