//! Gross values as a measure.

use ratefan_inputs::keys;
use ratefan_inputs::run_file::{AnyKey, Key, Needs, Section, Table};
use ratefan_store::tables::TableGroup;
use serde::Serialize;

use super::steps::{ByBook, ByTrade};
use super::{results, tables};
use crate::framework::sizes::by_trade;
use crate::framework::{Assembly, BlockError, Check, Measure, Plan, Planner, PlanningError, StepKind, Today};

const SECTION: Key<Table> = Key::new("gross_value", "Asks for each book's gross value.").of(&[&GROSS_VALUE]);

keys! {
    GROSS_VALUE "`[gross_value]`" {
        /// Trades whose value is smaller than this are left out.
        smallest: f64 = 0.0;
    }
}

#[derive(Serialize)]
pub(crate) struct GrossValue {
    /// It is absent if the run does not ask for the measure.
    smallest: Option<f64>,
}

impl Measure for GrossValue {
    const KEYS: &[&dyn AnyKey] = &[&SECTION];
    const TABLES: TableGroup = tables::TABLES;
    const STEPS: &[StepKind] = &[StepKind::of::<ByTrade>(), StepKind::of::<ByBook>()];

    type Keys = Option<f64>;
    type Planned = ();
    type Results = results::Results;

    fn read_keys(top: &Section) -> Option<f64> {
        top.within(SECTION, |keys| Some(keys.value(GROSS_VALUE.smallest)))
    }

    fn check_needs(_: &Option<f64>, needs: &Needs) {
        needs.portfolio_for(SECTION);
    }

    fn assemble(smallest: Option<f64>, _: &mut Assembly) -> GrossValue {
        GrossValue { smallest }
    }

    fn plan(&self, today: &Today, planner: &mut Planner) -> Result<(), PlanningError> {
        if let Some(smallest) = self.smallest {
            let trades = planner.add(ByTrade { smallest }, by_trade(today.outlines, 100).into_iter().flatten());
            planner.add(ByBook(trades), [()]);
        }
        Ok(())
    }

    fn describe(&self, _: Option<&()>, _: &Plan, check: &mut Check) -> Result<(), BlockError> {
        check.lines.extend(self.smallest.map(|_| ("also", "gross values".to_owned())));
        Ok(())
    }
}
