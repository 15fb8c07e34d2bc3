//! Sensitivities as a measure.

use ratefan_inputs::Inputs;
use ratefan_inputs::run_file::{AnyKey, Needs, Section};
use ratefan_store::tables::TableGroup;
use serde::Serialize;

use super::bumped::Sensitivities;
use super::settings::SensitivitySettings;
use super::steps::{ByBook, ByTrade, Jacobians};
use super::{keys, results, tables};
use crate::framework::sizes::by_trade;
use crate::framework::{
    Assembly, BlockError, Check, Earlier, Finish, Measure, Plan, Planner, PlanningError, StepKind, Tables, Today,
};

const EXOTICS_A_BLOCK: usize = 8;

#[derive(Serialize)]
pub struct Greeks {
    pub settings: Option<SensitivitySettings>,
}

impl Measure for Greeks {
    const KEYS: &[&dyn AnyKey] = &[&keys::SECTION];
    const TABLES: TableGroup = tables::TABLES;
    const STEPS: &[StepKind] = &[StepKind::of::<Jacobians>(), StepKind::of::<ByTrade>(), StepKind::of::<ByBook>()];

    type Keys = Option<SensitivitySettings>;
    type Planned = Option<Earlier<ByBook>>;
    type Results = results::Results;

    fn read_keys(top: &Section) -> Self::Keys {
        keys::read(top)
    }

    fn check_needs(_: &Self::Keys, needs: &Needs) {
        needs.portfolio_for(keys::SECTION);
    }

    fn assemble(settings: Self::Keys, _: &mut Assembly) -> Greeks {
        Greeks { settings }
    }

    fn plan(&self, today: &Today, planner: &mut Planner) -> Result<Self::Planned, PlanningError> {
        let Some(settings) = &self.settings else { return Ok(None) };
        let batches = Sensitivities::new(today.portfolio, settings)?.jacobian_batches(today.portfolio);
        let settings = planner.share(settings);
        let jacobians = planner.add(Jacobians(settings), batches);
        let blocks = by_trade(today.outlines, EXOTICS_A_BLOCK).into_iter().flatten();
        let trades = planner.add(ByTrade { settings, jacobians, rules: today.rules }, blocks);
        Ok(Some(planner.add(ByBook { settings, trades }, [()])))
    }

    fn describe(&self, _: Option<&Self::Planned>, _: &Plan, check: &mut Check) -> Result<(), BlockError> {
        check.json.add("sensitivities", self.settings.is_some());
        check.lines.extend(self.settings.map(|_| ("also", "sensitivities".to_owned())));
        Ok(())
    }

    fn finish(&self, sums: &Self::Planned, _: &Inputs, finish: Finish, tables: &mut Tables) -> Result<(), BlockError> {
        tables.add(sums.map(|sums| finish.items(sums)).transpose()?.unwrap_or_default());
        Ok(())
    }
}
