//! Dividing the work into blocks: long enough to be worth a lease, short enough to be cheap to lose.
//!
//! Sizes follow from the inputs alone, never from the machine, so that every run of them writes the same files.

use std::ops::Range;

use ratefan_quant::math::simd::LANES;
use ratefan_quant::measures::prices::{Outline, Pricer};
use ratefan_quant::measures::var::{FittedModel, KeepScenarios, Revaluation, RiskModel, RiskSettings};
use ratefan_quant::run::RunSpec;
use ratefan_quant::valuation::RuleBatch;
use ratefan_store::plan::{Block, COLUMN_VALUES_HELD, Study};

pub(super) const BLOCK_NANOSECONDS: u64 = 250_000_000;
/// Bounds a block's memory.
pub(super) const MAX_BLOCK_ROWS: u64 = 400_000;
/// The same for a block that is [`lengthened`]: some 150 MB.
pub(super) const MAX_LONG_BLOCK_ROWS: u64 = 10 * MAX_BLOCK_ROWS;
/// Bounds the number of a risk's files, by making blocks longer.
const MAX_BLOCKS: u64 = 20_000;
/// Beyond this many blocks of a kind, their number and their length each grow as the root of the work. The
/// coordinator has a little to do for every block, and so has every block that reads them all.
const SHORT_BLOCKS: u64 = 512;
/// About a quarter of a second's fitting.
const PROXIES_A_BLOCK: usize = 16;
/// Up to this many business days, a drift that rivals the risk is a fault of the model, and is looked for.
const LONGEST_WITHOUT_DRIFT: u32 = 21;

/// Rough nanoseconds for a group of sixteen scenarios.
struct Costs {
    simulation: u64,
    closed_forms: u64,
    nested: u64,
    by_proxy: u64,
}

impl Costs {
    fn of(spec: &RunSpec, risk: &RiskSettings, exotics: u64) -> Costs {
        let options = spec.trades.iter().filter(|trade| trade.is_option()).count() as u64;
        let a_day = if matches!(risk.model, RiskModel::Lmm) { 3_000 } else { 300 };
        let a_path = exotics.min(1) * 15_000 + exotics * 3_000;
        Costs {
            simulation: a_day * u64::from(risk.horizon.business_days() + 1),
            // Payment dates are shared, so their number levels off.
            closed_forms: 30 * (20 * spec.trades.len() as u64).min(12_000) + 1_000 * options,
            nested: u64::from(risk.exotics.inner_paths) * a_path,
            // A proxy takes one inner path, or nine beyond a month, and some hundred bumps for each trade.
            by_proxy: if risk.horizon.business_days() <= 21 { 1 } else { 9 } * a_path + 3_000 * exotics,
        }
    }
}

/// `0..count` in nearly equal ranges of whole `unit`s, each at most `units` long.
pub(super) fn ranges(count: u64, unit: u64, units: u64) -> impl Iterator<Item = Range<u64>> {
    let all = count.div_ceil(unit);
    let parts = all.div_ceil(units.max(1)).min(MAX_BLOCKS);
    (0..parts).map(move |part| all * part / parts * unit..(all * (part + 1) / parts * unit).min(count))
}

/// The `units` that a block may have when there are `all`, if `short` make a short block.
pub(super) fn lengthened(short: u64, all: u64) -> u64 {
    short.max((short.max(1) * all / SHORT_BLOCKS).isqrt())
}

/// The columns that each block finds the exact quantiles of, when each column has so many `values`.
pub(super) fn column_ranges(columns: u64, values: u64) -> impl Iterator<Item = Range<usize>> {
    ranges(columns, 1, COLUMN_VALUES_HELD / values.max(1)).map(|range| range.start as usize..range.end as usize)
}

/// Consecutive trades, whose `cost` in each range adds up to about `most`.
fn trade_ranges(outlines: &[Outline], most: u64, cost: impl Fn(&Outline) -> u64) -> Vec<Range<usize>> {
    let (mut ranges, mut start, mut sum) = (Vec::new(), 0, 0);
    for (number, outline) in outlines.iter().enumerate() {
        sum += cost(outline);
        if sum >= most || number + 1 == outlines.len() {
            ranges.push(start..number + 1);
            (start, sum) = (number + 1, 0);
        }
    }
    ranges
}

/// A block has time and room for this many `groups` of scenarios.
fn studies(spec: &RunSpec, risk: &RiskSettings, fitted: &FittedModel, groups: u64) -> impl Iterator<Item = Study> {
    let (lanes, scenarios) = (LANES as u64, fitted.breakdown_scenarios(risk));
    let breakdown = fitted.factor_groups(&spec.market, risk).into_iter().flat_map(move |group| {
        ranges(scenarios, lanes, groups).map(move |numbers| Study::Breakdown { group, numbers })
    });
    let resamples = ranges(risk.resamples.into(), 1, groups * lanes / fitted.resampled_scenarios(risk));
    breakdown.chain(resamples.map(Study::Resamples)).chain(risk.worst_window.map(|_| Study::WorstWindow))
}

pub(super) fn of_backtest(spec: &RunSpec) -> Vec<Block> {
    let Some(backtest) = spec.backtest() else { return Vec::new() };
    backtest.segments().into_iter().map(Block::Backtest).chain([Block::Verdicts]).collect()
}

pub(super) fn divide(
    spec: &RunSpec,
    rules: Vec<RuleBatch>,
    outlines: &[Outline],
    pricer: Option<&Pricer>,
    risk_models: &[FittedModel],
) -> Vec<Block> {
    let mut blocks = of_backtest(spec);
    blocks.extend((!rules.is_empty()).then_some(Block::RuleHandover));
    blocks.extend(rules.into_iter().map(Block::Rules));
    let trades = trade_ranges(outlines, MAX_BLOCK_ROWS / 4, |outline| 1 + u64::from(outline.size));
    blocks.extend(trades.into_iter().map(Block::Trades).chain([Block::Prices]));
    blocks.extend((!risk_models.is_empty()).then_some(Block::Contributions));
    let exotics = outlines.iter().filter(|outline| outline.is_exotic).count();
    let (books, lanes) = (spec.books().len() as u64, LANES as u64);
    for (risk, (settings, fitted)) in spec.risks.iter().zip(risk_models).enumerate() {
        let costs = Costs::of(spec, settings, exotics as u64);
        let by_regression = settings.exotics.revaluation == Revaluation::Regression;
        if by_regression && costs.nested > 0 {
            let groups =
                ranges(settings.exotics.state_groups(), 1, BLOCK_NANOSECONDS / (costs.nested + costs.closed_forms));
            let shares = exotics.div_ceil(PROXIES_A_BLOCK);
            blocks.extend(groups.map(|groups| Block::States { risk, groups, shares }));
            blocks.extend((0..shares).map(|share| Block::Proxies { risk, share }));
            blocks.push(Block::ProxyHandover { risk });
        }

        let valuation = costs.closed_forms + if by_regression { costs.by_proxy } else { costs.nested };
        let rows = books + if settings.keep_scenarios == KeepScenarios::All { 20 } else { 0 };
        let groups = (BLOCK_NANOSECONDS / (costs.simulation + valuation)).min(MAX_BLOCK_ROWS / (rows * lanes));
        let groups = lengthened(groups, fitted.scenarios / lanes).min(MAX_LONG_BLOCK_ROWS / (rows * lanes));
        blocks.extend(ranges(fitted.scenarios, lanes, groups).map(|numbers| Block::Scenarios { risk, numbers }));
        blocks.extend(column_ranges(books, fitted.scenarios).map(|books| Block::Distributions { risk, books }));
        blocks.push(Block::TailHandover { risk });
        blocks.extend(studies(spec, settings, fitted, groups).map(|study| Block::Study { risk, study }));

        // The tail's scenarios are scattered, so each needs its own group simulated again.
        let tail = settings.confidences.first().map_or(0, |widest| widest.tail_count(fitted.scenarios));
        let places = ranges(tail, lanes, BLOCK_NANOSECONDS / (lanes * costs.simulation + valuation));
        blocks.extend(places.map(|places| Block::Tail { risk, places: places.start as usize..places.end as usize }));
        blocks.extend((settings.horizon.business_days() <= LONGEST_WITHOUT_DRIFT).then_some(Block::Drift { risk }));
        blocks.extend((settings.keep_scenarios == KeepScenarios::Tail).then_some(Block::WorstCurves { risk }));
    }
    let has_studies = blocks.iter().any(|block| matches!(block, Block::Study { .. }));
    blocks.extend(has_studies.then_some(Block::StudyTables));
    if let Some(pricer) = pricer {
        blocks.extend(pricer.bound_blocks().into_iter().map(Block::Bound));
        blocks.extend(pricer.rate_blocks().into_iter().map(Block::Rates));
        blocks.extend(pricer.blocks().into_iter().map(Block::Paths));
    }
    blocks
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
