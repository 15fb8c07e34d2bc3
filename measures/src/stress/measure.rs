//! Stress tests as a measure.

use ratefan_inputs::Inputs;
use ratefan_inputs::run_file::{AnyKey, Needs, Section};
use ratefan_report::format::count;
use ratefan_store::tables::{TableGroup, WarningRow};
use serde::Serialize;

use super::revaluation::Stress;
use super::steps::{BeyondModel, ByBook, ByTrade};
use super::{keys, results, scenarios, tables};
use crate::framework::sizes::{EXOTICS_REVALUED, MAX_BLOCK_ROWS, by_trade, index_ranges};
use crate::framework::wording::first_of;
use crate::framework::{
    Assembly, BlockError, Check, Earlier, Finish, Measure, Plan, Planner, PlanningError, StepKind, Tables, Today,
};

/// A block takes so many scenarios of trades with closed forms, or of exotic ones. It also values those on today's market.
const SCENARIOS_A_BLOCK: [u64; 2] = [1024, 6];

#[derive(Serialize)]
pub struct StressTests {
    /// No two have the same name.
    pub scenarios: Vec<Stress>,
}

impl Measure for StressTests {
    const KEYS: &[&dyn AnyKey] = &[&keys::SECTION];
    const TABLES: TableGroup = tables::TABLES;
    const STEPS: &[StepKind] = &[StepKind::of::<ByTrade>(), StepKind::of::<ByBook>()];

    type Keys = Vec<keys::StressKeys>;
    type Planned = Earlier<ByTrade>;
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
        let (scenarios, mut blocks) = (planner.share(&self.scenarios), Vec::new());
        for (kind, most) in by_trade(today.outlines, EXOTICS_REVALUED).into_iter().zip(SCENARIOS_A_BLOCK) {
            for trades in kind {
                let shares =
                    index_ranges(self.scenarios.len() as u64, 1, most.min(MAX_BLOCK_ROWS / trades.len() as u64));
                blocks.extend(shares.map(|scenarios| (trades.clone(), scenarios)));
            }
        }
        let sums = (!blocks.is_empty()).then_some(());
        let trades = planner.add(ByTrade(scenarios), blocks);
        planner.add(ByBook { scenarios, trades }, sums);
        Ok(trades)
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
        trades: &Self::Planned,
        _: &Inputs,
        finish: Finish,
        tables: &mut Tables,
    ) -> Result<(), BlockError> {
        let mut found = finish.items(*trades)?;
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
