//! P&L explain as a measure.

use ratefan_inputs::Inputs;
use ratefan_inputs::run_file::{AnyKey, Needs, Section};
use ratefan_quant::products::Trade;
use ratefan_store::tables::{PreviousNightRow, TableGroup};
use serde::Serialize;

use super::previous::{Pair, Previous};
use super::steps::{ByBook, ByTrade};
use super::{keys, results, tables};
use crate::framework::sizes::{EXOTICS_REVALUED, divided};
use crate::framework::{
    Assembly, BlockError, Check, Earlier, Finish, Measure, Plan, Planner, PlanningError, StepKind, Tables, Today,
};

#[derive(Serialize)]
pub struct Explain {
    pub previous: Option<Previous>,
    /// It may be, and yet have no earlier run to start from.
    pub(crate) is_asked_for: bool,
    /// Whether the changes in VaR are to be explained too.
    pub(crate) explains_var: bool,
}

impl Measure for Explain {
    const KEYS: &[&dyn AnyKey] = &[&keys::SECTION];
    const TABLES: TableGroup = tables::TABLES;
    const STEPS: &[StepKind] = &[StepKind::of::<ByTrade>(), StepKind::of::<ByBook>()];

    type Keys = Option<keys::ExplainKeys>;
    type Planned = Option<Earlier<ByBook>>;
    type Results = results::Results;

    fn read_keys(top: &Section) -> Self::Keys {
        keys::read(top)
    }

    fn needs_night_before(keys: &Self::Keys) -> bool {
        keys.as_ref().is_some_and(|keys| keys.path.is_none())
    }

    fn check_needs(_: &Self::Keys, needs: &Needs) {
        needs.portfolio_for(keys::SECTION);
    }

    fn assemble(keys: Self::Keys, assembly: &mut Assembly) -> Explain {
        let keys = keys.filter(|_| !assembly.is_trial);
        let is_asked_for = keys.is_some();
        let explains_var = keys.as_ref().is_some_and(|keys| keys.var && keys.path.is_none());
        let previous = keys.map(|keys| keys.previous_run(assembly)).transpose().map(Option::flatten);
        Explain { previous: assembly.files.errors.keep(previous).flatten(), is_asked_for, explains_var }
    }

    fn plan(&self, today: &Today, planner: &mut Planner) -> Result<Self::Planned, PlanningError> {
        let Some(previous) = &self.previous else { return Ok(None) };
        previous.check(today.portfolio).map_err(|cause| PlanningError::of("the previous run of [explain]", cause))?;
        // A trade that is gone has no outline. It is valued once, so a wrong guess costs little time.
        let is_exotic = |&pair: &Pair| match pair.after {
            Some(trade) => today.outlines[trade].is_exotic,
            None => previous.trades(pair, &today.spec.trades).any(Trade::is_option),
        };
        let pairs = divided(previous.pairs(&today.spec.trades), is_exotic, EXOTICS_REVALUED);
        let previous = previous.share(planner);
        let trades = planner.add(ByTrade(previous), pairs.into_iter().flatten());
        Ok(Some(planner.add(ByBook { previous, trades }, [()])))
    }

    fn describe(&self, _: Option<&Self::Planned>, _: &Plan, check: &mut Check) -> Result<(), BlockError> {
        check.json.add("explain", self.previous.is_some());
        check.lines.extend(self.previous.as_ref().map(|_| ("also", "P&L explain".to_owned())));
        Ok(())
    }

    fn finish(&self, sums: &Self::Planned, _: &Inputs, finish: Finish, tables: &mut Tables) -> Result<(), BlockError> {
        tables.add(sums.map(|sums| finish.items(sums)).transpose()?.unwrap_or_default());
        let row = |previous: &Previous| PreviousNightRow {
            previous_as_of: Some(previous.portfolio.market.quoted_on),
            previous_run_id: None,
        };
        tables.add(self.previous.as_ref().filter(|previous| !previous.is_stored).map(row));
        Ok(())
    }
}
