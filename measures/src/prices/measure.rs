//! Prices as a measure. Every run with trades has them.

use std::ops::Range;

use ratefan_inputs::Inputs;
use ratefan_inputs::run_file::{AnyKey, Section};
use ratefan_quant::pricing::{Outline, Pricer};
use ratefan_report::format::count;
use ratefan_store::tables::TableGroup;
use serde::{Deserialize, Serialize};

use super::steps::{ClosedForms, DualityGaps, KeptRates, Paths};
use super::totals::Totals;
use super::{results, stated_values, tables};
use crate::framework::sizes::MAX_BLOCK_ROWS;
use crate::framework::{
    Assembly, BlockError, Check, Finish, Measure, Plan, Planner, PlanningError, StepKind, Tables, Today,
};

/// It has no settings of its own, because those of `[pricing]` hold for every measure.
#[derive(Serialize)]
pub struct Prices;

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned {
    has_paths: bool,
}

impl Measure for Prices {
    const KEYS: &[&dyn AnyKey] = &[];
    const TABLES: TableGroup = tables::TABLES;
    const STEPS: &[StepKind] = &[
        StepKind::of::<ClosedForms>(),
        StepKind::of::<Paths>(),
        StepKind::of::<DualityGaps>(),
        StepKind::of::<KeptRates>(),
        StepKind::of::<Totals>(),
    ];

    type Keys = ();
    type Planned = Planned;
    type Results = results::Results;

    fn read_keys(_: &Section) {}

    fn assemble((): (), _: &mut Assembly) -> Prices {
        Prices
    }

    fn plan(&self, today: &Today, planner: &mut Planner) -> Result<Planned, PlanningError> {
        let (pricer, rules) = (Pricer::new(today.portfolio, &today.spec.pricing)?, today.rules);
        let closed_forms = planner.add(ClosedForms, trade_ranges(today.outlines));
        let gaps = planner.add(DualityGaps(rules), pricer.iter().flat_map(Pricer::bound_blocks));
        let paths = planner.add(Paths(rules), pricer.iter().flat_map(Pricer::blocks));
        planner.add(KeptRates(rules), pricer.iter().flat_map(Pricer::rate_blocks));
        planner.add(Totals { closed_forms, paths, gaps }, [()]);
        Ok(Planned { has_paths: pricer.is_some_and(|pricer| !pricer.blocks().is_empty()) })
    }

    fn describe(&self, planned: Option<&Planned>, plan: &Plan, check: &mut Check) -> Result<(), BlockError> {
        let trades = plan.spec.trades.len() as u64;
        let paths = planned.is_some_and(|planned| planned.has_paths).then_some(plan.spec.pricing.paths);
        check.json.add("trades", trades).add("paths", paths);
        if trades > 0 && planned.is_some() {
            let paths = paths.map_or("all in closed form".to_owned(), |paths| count(paths, "path"));
            check.lines.push(("pricing", format!("{}, {paths}", count(trades, "trade"))));
        }
        Ok(())
    }

    fn finish(&self, _: &Planned, inputs: &Inputs, finish: Finish, tables: &mut Tables) -> Result<(), BlockError> {
        if let Some(stated) = &inputs.stated_values {
            let (rows, warning) = stated_values::compare(stated, finish.plan, finish.table()?);
            tables.add(rows);
            tables.add(warning);
        }
        Ok(())
    }
}

/// Divides the trades into ranges with about as many cash flows as a block may write.
fn trade_ranges(outlines: &[Outline]) -> Vec<Range<usize>> {
    let (mut ranges, mut start, mut sum) = (Vec::new(), 0, 0);
    for (number, outline) in outlines.iter().enumerate() {
        sum += 1 + u64::from(outline.size);
        if sum >= MAX_BLOCK_ROWS / 4 || number + 1 == outlines.len() {
            ranges.push(start..number + 1);
            (start, sum) = (number + 1, 0);
        }
    }
    ranges
}
