//! Prices as a measure. Every run with trades has them.

use std::collections::BTreeMap;
use std::ops::Range;

use ratefan_inputs::Inputs;
use ratefan_inputs::run_file::{AnyKey, Section};
use ratefan_quant::pricing::{HedgeFit, Outline, Pricer};
use ratefan_report::format::count;
use ratefan_store::tables::{TableGroup, WarningRow};
use serde::{Deserialize, Serialize};

use super::steps::{ClosedForms, DualityGaps, KeptRates, Paths};
use super::totals::Totals;
use super::{results, stated_values, tables};
use crate::framework::sizes::MAX_BLOCK_ROWS;
use crate::framework::wording::listed;
use crate::framework::{
    Assembly, BlockError, Check, Earlier, Finish, Measure, Plan, Planner, PlanningError, StepKind, Tables, Today,
};

/// A trade is named if the model misses the volatilities of its own vanillas by this share.
const DOUBTFUL_MISS: f64 = 0.1;

/// It has no settings of its own, because those of `[pricing]` hold for every measure.
#[derive(Serialize)]
pub struct Prices;

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned {
    totals: Earlier<Totals>,
    has_paths: bool,
    /// These trades' vanillas are missed badly. Each has the share by which they are, and the worst is the first.
    missed: Vec<(usize, f64)>,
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
        let (mut best_europeans, mut missed) = (BTreeMap::new(), Vec::new());
        for HedgeFit { trade, miss, best_european } in pricer.iter().flat_map(Pricer::hedge_fits) {
            best_europeans.insert(trade, best_european);
            missed.extend((miss > DOUBTFUL_MISS).then_some((trade, miss)));
        }
        missed.sort_by(|a, b| b.1.total_cmp(&a.1));
        let totals = planner.add(Totals { closed_forms, paths, gaps, best_europeans }, [()]);
        Ok(Planned { totals, has_paths: pricer.is_some_and(|pricer| !pricer.blocks().is_empty()), missed })
    }

    fn warnings(&self, planned: &Planned, plan: &Plan) -> Result<Vec<WarningRow>, BlockError> {
        let ids = listed(planned.missed.iter().map(|&(trade, _)| plan.spec.trades[trade].id.as_str()));
        let message = |ids| {
            let most = 100.0 * planned.missed[0].1;
            format!(
                "The model misses the volatilities of these trades' own caplets or swaptions, by up to {most:.0}%: {ids}. Their prices are adjusted to the market's, but rest on that adjustment. The `hedges` table has both volatilities."
            )
        };
        Ok(Vec::from_iter(ids.map(|ids| WarningRow::new("pricing", message(ids)))))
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

    fn finish(
        &self,
        planned: &Planned,
        inputs: &Inputs,
        finish: Finish,
        tables: &mut Tables,
    ) -> Result<(), BlockError> {
        tables.add(finish.items(planned.totals)?);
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
