//! Stress tests as a measure.

use std::collections::BTreeSet;
use std::ops::Range;

use ratefan_inputs::Inputs;
use ratefan_inputs::run_file::{AnyKey, Needs, Section};
use ratefan_quant::market::Moves;
use ratefan_quant::pricing::is_quoted_right;
use ratefan_report::format::count;
use ratefan_store::tables::{TableGroup, WarningRow};
use serde::Serialize;

use super::revaluation::Stress;
use super::steps::{BeyondModel, ByBook, ByTrade, Share};
use super::{keys, results, scenarios, tables};
use crate::framework::sizes::{EXOTICS_REVALUED, MAX_BLOCK_ROWS, divided, index_ranges};
use crate::framework::wording::first_of;
use crate::framework::{
    Anchoring, Assembly, BlockError, Check, Earlier, Finish, Measure, Plan, Planner, PlanningError, StepKind, Tables,
    Today,
};
use crate::var::Revaluation;

/// A block takes so many scenarios on the tape, or so many in full. It also values its trades on today's market.
const ON_THE_TAPE: u64 = 1024;
const IN_FULL: u64 = 6;

#[derive(Serialize)]
pub struct StressTests {
    /// No two have the same name.
    pub scenarios: Vec<Stress>,
}

impl StressTests {
    /// Divides the work into blocks. The trades among `rights` go by proxy in each scenario that allows it.
    fn shares(&self, today: &Today, rights: &BTreeSet<usize>) -> Vec<Share> {
        let others = (0..today.outlines.len()).filter(|trade| !rights.contains(trade));
        let [closed_forms, exotics] = divided(others, |&trade| today.outlines[trade].is_exotic, EXOTICS_REVALUED);
        let [_, rights] = divided(rights.iter().copied(), |_| true, EXOTICS_REVALUED);
        let mut blocks = Vec::new();
        let mut add = |kind: &[Vec<usize>], Range { start, end }, most: u64, is_by_proxy| {
            for trades in kind {
                let shares = index_ranges((end - start) as u64, 1, most.min(MAX_BLOCK_ROWS / trades.len() as u64));
                let scenarios = shares.map(|own| start + own.start..start + own.end);
                blocks.extend(scenarios.map(|scenarios| Share { trades: trades.clone(), scenarios, is_by_proxy }));
            }
        };
        add(&closed_forms, 0..self.scenarios.len(), ON_THE_TAPE, false);
        add(&exotics, 0..self.scenarios.len(), IN_FULL, false);
        let mut start = 0;
        for alike in self.scenarios.chunk_by(|a, b| a.revaluation == b.revaluation) {
            let is_by_proxy = alike[0].revaluation == Revaluation::Proxy;
            add(&rights, start..start + alike.len(), if is_by_proxy { ON_THE_TAPE } else { IN_FULL }, is_by_proxy);
            start += alike.len();
        }
        blocks
    }
}

impl Measure for StressTests {
    const KEYS: &[&dyn AnyKey] = &[&keys::SECTION];
    const TABLES: TableGroup = tables::TABLES;
    const STEPS: &[StepKind] = &[StepKind::of::<ByTrade>(), StepKind::of::<ByBook>()];

    type Keys = Vec<keys::StressKeys>;
    type Planned = (Earlier<ByTrade>, Earlier<ByBook>);
    type Results = results::Results;

    fn read_keys(top: &Section) -> Self::Keys {
        keys::read(top)
    }

    fn check_needs(_: &Self::Keys, needs: &Needs) {
        needs.portfolio_for(keys::SECTION);
    }

    fn assemble(keys: Self::Keys, assembly: &mut Assembly) -> StressTests {
        let scenarios = assembly.has_market.then(|| scenarios::of(&keys, assembly.spec, assembly.files));
        StressTests { scenarios: scenarios.unwrap_or_default() }
    }

    fn plan(&self, today: &Today, planner: &mut Planner) -> Result<Self::Planned, PlanningError> {
        let by_proxy = self.scenarios.iter().filter(|own| own.revaluation == Revaluation::Proxy);
        let (moves, mut rights): (Vec<&Moves>, _) = (by_proxy.map(|own| &own.moves).collect(), BTreeSet::new());
        for trade in (0..today.outlines.len()).filter(|&trade| !moves.is_empty() && today.outlines[trade].is_exotic) {
            rights.extend(is_quoted_right(today.portfolio, trade)?.then_some(trade));
        }
        let layout = (!rights.is_empty()).then(|| Moves::layout(&moves, &today.spec.market));
        let proxies = match layout {
            Some(own) => {
                Some((Anchoring::plan(today, rights.iter().copied(), (&own, 0), planner)?, planner.share(&own)))
            }
            None => None,
        };
        let (scenarios, blocks) = (planner.share(&self.scenarios), self.shares(today, &rights));
        let sums = (!blocks.is_empty()).then_some(());
        let trades = planner.add(ByTrade { scenarios, proxies }, blocks);
        Ok((trades, planner.add(ByBook { scenarios, trades }, sums)))
    }

    fn describe(&self, _: Option<&Self::Planned>, _: &Plan, check: &mut Check) -> Result<(), BlockError> {
        let scenarios = self.scenarios.len() as u64;
        check.json.add("stress_scenarios", scenarios);
        check.lines.extend((scenarios > 0).then(|| ("also", count(scenarios, "stress scenario"))));
        Ok(())
    }

    /// Each scenario that leaves a model without meaning gets one warning.
    fn finish(
        &self,
        &(trades, sums): &Self::Planned,
        _: &Inputs,
        finish: Finish,
        tables: &mut Tables,
    ) -> Result<(), BlockError> {
        tables.add(finish.items(sums)?);
        let mut found = finish.items(trades)?;
        found.sort_by_key(|own| own.scenario);
        let row = |found: &[BeyondModel]| {
            let ids = found.iter().flat_map(|own| &own.trades).map(|&trade| finish.plan.spec.trades[trade].id.as_str());
            let message = format!(
                "The scenario {:?} takes rates to where the model of these trades has no meaning, such as below the bound of a lognormal volatility: {}. Their options keep only their intrinsic value on such rates. Give normal or shifted volatilities.",
                self.scenarios[found[0].scenario].name,
                first_of(ids, found.iter().map(|own| own.count).sum())
            );
            WarningRow::new("stress", message)
        };
        tables.add(found.chunk_by(|a, b| a.scenario == b.scenario).map(row));
        Ok(())
    }
}
