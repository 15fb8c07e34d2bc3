//! The changes in VaR as a measure. `[explain]` asks for them.

use std::collections::{BTreeMap, HashSet};

use ratefan_inputs::Inputs;
use ratefan_inputs::run_file::{AnyKey, Section};
use ratefan_quant::products::Trade;
use ratefan_quant::run::RunSpec;
use ratefan_quant::valuation::Nodes;
use ratefan_report::format::whole;
use ratefan_store::tables::{ALL, TableGroup, WarningRow};
use serde::{Deserialize, Serialize};

use super::results;
use super::steps::{Fit, Revalue, Stage, StageTails};
use super::tables::{self, CAUSES, VarExplainRow, VarExplainTradeRow};
use super::trade_steps::WithoutChange;
use crate::explain::{Explain, Pair, Previous, marked};
use crate::framework::sizes::{EXOTICS_REVALUED, divided};
use crate::framework::{
    Assembly, BlockError, Check, Earlier, Finish, Measure, Plan, Planner, PlanningError, StepKind, Tables, Today,
};
use crate::hierarchy::tables::NodeVarRow;
use crate::var::planning::PlannedRisk;
use crate::var::{RiskSettings, Var, column_ranges};

/// Of more changed trades than these, only those of largest notional are tried one by one.
const MOST_TRADES: usize = 2000;
/// A block of those takes at most so many trades times scenarios.
const TRADE_SCENARIOS: u64 = 30_000_000;

/// The run's id covers that of the night before, and so all that is in here.
#[derive(Serialize)]
pub(crate) struct VarChanges {
    #[serde(skip)]
    night: Option<LastNight>,
}

struct LastNight {
    previous: Previous,
    /// Tonight's risks, each with last night's rows. One that had another horizon then has none.
    risks: Vec<(RiskSettings, Vec<NodeVarRow>)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct PlannedChange {
    risk: usize,
    fitted: Earlier<Fit>,
    stages: [Earlier<StageTails>; 2],
    trades: Earlier<WithoutChange>,
}

/// Returns the pairs whose terms have changed, with the largest first. A bond's new price is a move of the market.
fn changed(previous: &Previous, spec: &RunSpec) -> Vec<Pair> {
    let mut pairs = previous.pairs(&spec.trades);
    pairs.retain(|&pair| match previous.trades(pair, &spec.trades).collect::<Vec<_>>()[..] {
        [now, then] => !now.has_terms_of(marked(then, now).as_ref().unwrap_or(then)),
        _ => true,
    });
    let notional = |trade: &Trade| {
        let (amount, currency) = trade.notional(&spec.market);
        amount * spec.market.exchange_rates.rate(currency, spec.market.currency, spec.as_of()).unwrap_or(1.0)
    };
    let size = |&pair: &Pair| previous.trades(pair, &spec.trades).map(notional).fold(0.0, f64::max);
    pairs.sort_by(|a, b| size(b).total_cmp(&size(a)));
    pairs
}

fn by_node(rows: &[NodeVarRow], risk: &str, confidence: f64) -> BTreeMap<String, f64> {
    let own = rows.iter().filter(|row| row.risk == risk && row.confidence == confidence);
    own.map(|row| (row.node.clone(), row.var)).collect()
}

impl LastNight {
    /// `earlier` are the nodes of last night's trades.
    fn add_causes(
        &self,
        planned: &PlannedChange,
        earlier: &Nodes,
        finish: Finish,
        tables: &mut Tables,
    ) -> Result<(), BlockError> {
        let (RiskSettings { name, confidences, .. }, stored) = &self.risks[planned.risk];
        if let Some(reason) = finish.parts(planned.fitted)?.into_iter().flatten().next() {
            tables
                .add([WarningRow::new(name, format!("The change in VaR since last night is not explained: {reason}"))]);
            return Ok(());
        }
        let (stages, mut rows) = ([finish.items(planned.stages[0])?, finish.items(planned.stages[1])?], Vec::new());
        let numbers: BTreeMap<&String, usize> = earlier.names.iter().zip(0..).collect();
        for (index, confidence) in confidences.iter().map(|own| own.level()).enumerate() {
            let [then, now] = [stored, tables.rows()].map(|rows| by_node(rows, name, confidence));
            let mut seen = HashSet::new();
            for node in finish
                .plan
                .nodes
                .names
                .iter()
                .chain(&earlier.names)
                .filter(|&node| then.contains_key(ALL) && seen.insert(node))
            {
                let (number, last) = (numbers.get(node), now.get(node).copied().unwrap_or(0.0));
                // A node of a hierarchy that is new tonight had trades last night, but no VaR to start from.
                let Some(first) = then.get(node).copied().or(number.is_none().then_some(0.0)) else { continue };
                let [second, third] =
                    stages.each_ref().map(|tails| number.map_or(first, |&own| tails[own].risks[index].var));
                rows.extend(CAUSES.into_iter().zip([second - first, third - second, last - third]).map(
                    |(cause, change)| VarExplainRow {
                        risk: name.clone(),
                        node: node.clone(),
                        confidence,
                        cause: cause.into(),
                        change,
                    },
                ));
            }
        }
        tables.add(rows);
        Ok(())
    }

    fn add_trades(&self, planned: &PlannedChange, finish: Finish, tables: &mut Tables) -> Result<(), BlockError> {
        let (RiskSettings { name, confidences, .. }, _) = &self.risks[planned.risk];
        let levels = confidences.iter().map(|own| own.level());
        let tonight: Vec<_> =
            levels.filter_map(|own| Some((own, *by_node(tables.rows(), name, own).get(ALL)?))).collect();
        for (pairs, found) in planned.trades.blocks(finish.plan)?.into_iter().zip(finish.parts(planned.trades)?) {
            let message = |reason| format!("What some trades have done to the VaR is not known: {reason}");
            tables.add(found.as_ref().err().map(|reason| WarningRow::new(name, message(reason))));
            for (pair, vars) in pairs.into_iter().zip(found.unwrap_or_default()) {
                let Some(trade) = self.previous.trades(pair, &finish.plan.spec.trades).next() else { continue };
                let event = match (pair.before, pair.after) {
                    _ if self.previous.rejected.contains(&trade.id) => "rejected",
                    (None, _) => "new",
                    (_, None) => "ended",
                    _ => "amended",
                };
                tables.add(tonight.iter().zip(vars).map(|(&(confidence, var), without)| VarExplainTradeRow {
                    risk: name.clone(),
                    confidence,
                    trade_id: trade.id.clone(),
                    book: trade.book.clone(),
                    event: event.into(),
                    change: var - without,
                }));
            }
        }
        Ok(())
    }
}

impl Measure for VarChanges {
    const KEYS: &[&dyn AnyKey] = &[];
    const TABLES: TableGroup = tables::TABLES;
    const STEPS: &[StepKind] = &[
        StepKind::of::<Fit>(),
        StepKind::of::<Revalue>(),
        StepKind::of::<StageTails>(),
        StepKind::of::<WithoutChange>(),
    ];

    type Keys = ();
    type Planned = Vec<PlannedChange>;
    type Results = results::Results;

    fn read_keys(_: &Section) {}

    fn assemble((): (), assembly: &mut Assembly) -> VarChanges {
        let explain = assembly.settings_of::<Explain>();
        let night = explain.previous.clone().filter(|_| explain.explains_var).map(|previous| {
            let stored: Vec<NodeVarRow> = assembly.last_nights();
            let with_rows = |risk: &RiskSettings| {
                let horizon = risk.horizon.to_string();
                let own = stored.iter().filter(|row| row.risk == risk.name && row.horizon == horizon);
                (risk.clone(), own.cloned().collect())
            };
            LastNight { previous, risks: assembly.settings_of::<Var>().risks.iter().map(with_rows).collect() }
        });
        VarChanges { night }
    }

    fn plan(&self, &Today { spec, .. }: &Today, planner: &mut Planner) -> Result<Self::Planned, PlanningError> {
        let Some(LastNight { previous, risks }) = &self.night else { return Ok(Vec::new()) };
        let nodes = Nodes::of(previous.portfolio.trades.iter(), &spec.hierarchies).count() as u64;
        let has_option = |&pair: &Pair| previous.trades(pair, &spec.trades).any(Trade::is_option);
        let pairs =
            divided(changed(previous, spec).into_iter().take(MOST_TRADES), has_option, EXOTICS_REVALUED).concat();
        let (previous, mut planned) = (previous.share(planner), Vec::new());
        let tonight = planner.offered::<Vec<PlannedRisk>>().unwrap_or_default().into_iter().enumerate();
        for (index, PlannedRisk { risk, scenarios, scenario_blocks: shares, .. }) in
            tonight.filter(|own| !risks[own.0].1.is_empty())
        {
            let (of, count) = (Fit { risk, previous }, risks[index].0.scenarios);
            let fitted = planner.add(of, [()]);
            let stages = Stage::BOTH.map(|stage| {
                let pnl = planner.add(Revalue { of, fitted, stage, shares }, 0..shares);
                planner.add(StageTails { risk, fitted, pnl }, column_ranges(nodes, count))
            });
            let blocks = pairs
                .iter()
                .flat_map(|own| own.chunks((TRADE_SCENARIOS / count).max(1) as usize))
                .map(<[Pair]>::to_vec);
            let trades = planner.add(WithoutChange { risk, previous, scenarios }, blocks);
            planned.push(PlannedChange { risk: index, fitted, stages, trades });
        }
        Ok(planned)
    }

    fn warnings(&self, planned: &Self::Planned, plan: &Plan) -> Result<Vec<WarningRow>, BlockError> {
        let count = self
            .night
            .as_ref()
            .filter(|_| !planned.is_empty())
            .map_or(0, |own| changed(&own.previous, &plan.spec).len());
        let [count_shown, most] = [count, MOST_TRADES].map(|own| whole(own as u64));
        let message = format!(
            "{count_shown} trades are new, gone or amended, and var_explain_trades has only the {most} of largest notional."
        );
        Ok(Vec::from_iter((count > MOST_TRADES).then(|| WarningRow::new("explain", message))))
    }

    fn describe(&self, planned: Option<&Self::Planned>, _: &Plan, check: &mut Check) -> Result<(), BlockError> {
        check.lines.extend(planned.filter(|own| !own.is_empty()).map(|_| ("also", "the change in VaR".to_owned())));
        Ok(())
    }

    fn finish(
        &self,
        planned: &Self::Planned,
        _: &Inputs,
        finish: Finish,
        tables: &mut Tables,
    ) -> Result<(), BlockError> {
        let Some(night) = self.night.as_ref().filter(|_| !planned.is_empty()) else { return Ok(()) };
        let earlier = Nodes::of(night.previous.portfolio.trades.iter(), &finish.plan.spec.hierarchies);
        planned.iter().try_for_each(|own| {
            night.add_causes(own, &earlier, finish, tables)?;
            night.add_trades(own, finish, tables)
        })
    }
}
