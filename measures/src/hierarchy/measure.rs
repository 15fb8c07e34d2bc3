//! Hierarchies as a measure. Their keys are read with the trades, since those must fit them.

use std::ops::Range;

use ratefan_inputs::Inputs;
use ratefan_inputs::run_file::{AnyKey, Section};
use ratefan_quant::products::Trade;
use ratefan_quant::valuation::{Branch, Tree};
use ratefan_report::format::count;
use ratefan_store::tables::{Row, Table, TableGroup};
use serde::{Deserialize, Serialize};

use super::results;
use super::tables::{self, NodeRow, NodeVarRow, TradeAttributeRow};
use crate::framework::sizes::{MAX_BLOCK_ROWS, index_ranges};
use crate::framework::{
    Assembly, BlockError, Check, Finish, Measure, Output, Plan, Planner, PlanningError, Step, StepId, StepKind, Tables,
    Task, Today,
};

#[derive(Serialize)]
pub(crate) struct Hierarchies;

impl Measure for Hierarchies {
    const KEYS: &[&dyn AnyKey] = &[];
    const TABLES: TableGroup = tables::TABLES;
    const HANDED_ON: &[Table] = &[NodeVarRow::TABLE];
    const STEPS: &[StepKind] = &[StepKind::of::<ListAttributes>()];

    type Keys = ();
    type Planned = ();
    type Results = results::Results;

    fn read_keys(_: &Section) {}

    fn assemble((): (), _: &mut Assembly) -> Hierarchies {
        Hierarchies
    }

    fn plan(&self, Today { spec, .. }: &Today, planner: &mut Planner) -> Result<(), PlanningError> {
        let most = spec.trades.iter().map(|trade| trade.attributes.len() as u64).max().filter(|&most| most > 0);
        let blocks = most.map(|most| index_ranges(spec.trades.len() as u64, 1, MAX_BLOCK_ROWS / most));
        planner.add(ListAttributes, blocks.into_iter().flatten());
        Ok(())
    }

    fn describe(&self, _: Option<&()>, plan: &Plan, check: &mut Check) -> Result<(), BlockError> {
        let declared = plan.nodes.trees.iter().filter(|_| !plan.spec.hierarchies.is_empty());
        let line = |tree: &Tree| ("hierarchy", format!("{}, {}", tree.name, count(tree.branches.len() as u64, "node")));
        check.lines.extend(declared.map(line));
        Ok(())
    }

    fn finish(&self, (): &(), _: &Inputs, Finish { plan, .. }: Finish, tables: &mut Tables) -> Result<(), BlockError> {
        let (nodes, mut counts) = (&plan.nodes, vec![0; plan.nodes.count()]);
        (0..plan.spec.trades.len()).flat_map(|trade| nodes.of_trade(trade)).for_each(|&node| counts[node] += 1);
        for tree in nodes.trees.iter().filter(|_| counts[nodes.all] > 0) {
            tables.add(tree.branches.iter().map(|Branch { node, parent, level }| NodeRow {
                hierarchy: tree.name.clone(),
                node: nodes.names[*node].clone(),
                parent: parent.map(|parent| nodes.names[parent].clone()),
                level: level.clone(),
                trades: counts[*node],
            }));
        }
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
struct ListAttributes;

impl Step for ListAttributes {
    const NAME: &str = "attributes";
    type Block = Range<usize>;
    type Part = ();
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        Vec::new()
    }

    fn run(&self, trades: Range<usize>, task: Task, output: &mut Output<()>) -> Result<(), BlockError> {
        let mut rows = Vec::new();
        for Trade { id, attributes, .. } in &task.plan.spec.trades[trades] {
            let row = |(attribute, value)| TradeAttributeRow { trade_id: id.clone(), attribute, value };
            rows.extend(attributes.iter().cloned().map(row));
        }
        output.rows(&rows)
    }
}
