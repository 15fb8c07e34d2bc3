//! The daily backtest as a measure. Every run that has a night before has it.

use std::collections::{BTreeMap, HashMap, HashSet};

use ratefan_inputs::run_file::{AnyKey, FILE, File, Key, Needs, Section, plain_file};
use ratefan_inputs::{FileRef, Inputs, Place};
use ratefan_quant::basics::Horizon;
use ratefan_quant::valuation::is_exception;
use ratefan_report::LEADING_TOPIC;
use ratefan_report::format::count;
use ratefan_store::tables::{Row, Table, TableGroup, WarningRow};
use serde::Serialize;

use super::actual::{self, ActualPnl};
use super::hypothetical::{ByNode, Hypothetical, Outcomes};
use super::record::{CLEAN, MISSED, letter, light_row, nights_missed};
use super::results;
use super::tables::{self, DailyBacktestRow, DailyLightRow};
use crate::explain::{Pair, Previous};
use crate::framework::sizes::divided;
use crate::framework::wording::listed;
use crate::framework::{
    Assembly, BlockError, Check, Earlier, Finish, Measure, Plan, Planner, PlanningError, StepKind, Tables, Today,
};
use crate::hierarchy::tables::NodeVarRow;
use crate::var::Var;

const ACTUAL_PNL: Key<File> =
    Key::new("actual_pnl", "Each book's P&L of the day, for the [daily backtest](morning.md#the-daily-backtest).")
        .of(&[FILE]);
/// A block that fits models to tonight's market takes so many options.
const OPTIONS_A_BLOCK: usize = 128;

#[derive(Debug, thiserror::Error)]
#[error(
    "`actual_pnl` is set against a one-day VaR, and no [[risk]] has one: add a risk with horizon = \"1D\", or remove the key"
)]
struct NoDailyRisk;

#[derive(Default, Serialize)]
pub(crate) struct DailyBacktest {
    actual: Option<ActualPnl>,
    /// The run's id covers that of the night before, and so all that is in here.
    #[serde(skip)]
    night: Option<LastNight>,
}

struct LastNight {
    previous: Previous,
    /// Each node has one for each one-day risk and confidence.
    forecasts: Vec<NodeVarRow>,
    lights: Vec<DailyLightRow>,
    /// So many nights should have come between it and tonight.
    missed: usize,
}

fn is_daily(horizon: Horizon) -> bool {
    horizon.business_days() == 1
}

impl LastNight {
    fn of(assembly: &mut Assembly) -> Option<LastNight> {
        let (mut forecasts, mut seen) = (assembly.last_nights::<NodeVarRow>(), HashSet::new());
        forecasts.retain(|row| {
            row.horizon.parse().is_ok_and(is_daily)
                && seen.insert((row.risk.clone(), row.node.clone(), row.confidence.to_bits()))
        });
        let previous = (!forecasts.is_empty()).then(|| Previous::stored(assembly))??;
        let missed = nights_missed(&previous.portfolio.market, &assembly.spec.market);
        Some(LastNight { previous, forecasts, lights: assembly.last_nights(), missed })
    }

    fn add_rows(&self, hypothetical: &ByNode, actual: &HashMap<&str, Option<f64>>, tables: &mut Tables) {
        let mut records: BTreeMap<(&str, u64, &str), &DailyLightRow> =
            self.lights.iter().map(|row| ((&*row.risk, row.confidence.to_bits(), &*row.node), row)).collect();
        for &NodeVarRow { ref risk, ref node, confidence, var, .. } in &self.forecasts {
            let (pnl, actual) = (hypothetical.get(node), actual.get(node.as_str()).copied());
            let fails = |own: Option<f64>| {
                own.is_none_or(|own| is_exception(own, var, pnl.map_or(0.0, |[_, rounding]| *rounding)))
            };
            let (hypothetical_pnl, actual_pnl) = (pnl.map(|[pnl, _]| *pnl), actual.flatten());
            let exceptions = [fails(hypothetical_pnl), actual.is_some_and(fails)];
            let days = if self.missed > 0 { MISSED.repeat(self.missed + 1) } else { letter(exceptions).to_owned() };
            let earlier = records.remove(&(risk, confidence.to_bits(), node)).map_or("", |row| &row.record);
            tables.add(light_row(risk, node, confidence, &[earlier, &days].concat()));
            tables.add([DailyBacktestRow {
                var_date: self.previous.portfolio.market.quoted_on,
                risk: risk.clone(),
                node: node.clone(),
                confidence,
                var,
                hypothetical_pnl,
                actual_pnl,
                exception: exceptions.contains(&true),
            }]);
        }
        // A node that held nothing last night could not fail, and must not lose its exceptions for that.
        let risks: HashSet<(&str, u64)> =
            self.forecasts.iter().map(|row| (&*row.risk, row.confidence.to_bits())).collect();
        for ((risk, bits, node), row) in records.into_iter().filter(|(_, row)| row.exceptions > 0) {
            let record = row.record.clone() + &CLEAN.repeat(self.missed + 1);
            tables.add(light_row(risk, node, row.confidence, &record).filter(|_| risks.contains(&(risk, bits))));
        }
    }
}

impl Measure for DailyBacktest {
    const KEYS: &[&dyn AnyKey] = &[&ACTUAL_PNL];
    const TABLES: TableGroup = tables::TABLES;
    const HANDED_ON: &[Table] = &[DailyLightRow::TABLE];
    const STEPS: &[StepKind] = &[StepKind::of::<Hypothetical>()];

    type Keys = Option<(FileRef, Place)>;
    type Planned = Option<Earlier<Hypothetical>>;
    type Results = results::Results;

    fn read_keys(top: &Section) -> Self::Keys {
        plain_file(top, ACTUAL_PNL).map(|file| (file, top.place(ACTUAL_PNL)))
    }

    fn needs_night_before(file: &Self::Keys) -> bool {
        file.is_some()
    }

    fn check_needs(_: &Self::Keys, needs: &Needs) {
        needs.portfolio_for(ACTUAL_PNL);
    }

    fn assemble(file: Self::Keys, assembly: &mut Assembly) -> DailyBacktest {
        if assembly.is_trial {
            return DailyBacktest::default();
        }
        let (spec, night_before) = (assembly.spec, assembly.night_before);
        let actual = file.and_then(|(file, place)| {
            if !assembly.settings_of::<Var>().risks.iter().any(|risk| is_daily(risk.horizon)) {
                assembly.files.errors.push(place.error(NoDailyRisk));
            }
            let trades =
                spec.trades.iter().chain(night_before.inputs().into_iter().flat_map(|own| own.spec.trades.iter()));
            assembly
                .files
                .read(&file, &actual::NAMES, |sheet, notes| ActualPnl::read(sheet, spec.as_of(), trades, notes))
        });
        DailyBacktest { actual, night: LastNight::of(assembly) }
    }

    fn plan(&self, today: &Today, planner: &mut Planner) -> Result<Self::Planned, PlanningError> {
        let Some(LastNight { previous, missed: 0, .. }) = &self.night else { return Ok(None) };
        let mut pairs = previous.pairs(&today.spec.trades);
        pairs.retain(|pair| pair.before.is_some());
        pairs.sort_by_key(|pair| pair.before);
        let is_option = |pair: &Pair| pair.before.is_some_and(|own| previous.portfolio.trades[own].is_option());
        let step = Hypothetical(previous.share(planner));
        Ok(Some(planner.add(step, divided(pairs, is_option, OPTIONS_A_BLOCK).concat())))
    }

    fn warnings(&self, _: &Self::Planned, plan: &Plan) -> Result<Vec<WarningRow>, BlockError> {
        let Some(LastNight { previous, missed, .. }) = &self.night else { return Ok(Vec::new()) };
        let gap = (*missed > 0).then(|| {
            format!(
                "The store lacks {} since {}, so the daily backtest counts {} as exceptions. Run those nights in turn, and then this one again.",
                count(*missed as u64, "night"),
                previous.portfolio.market.quoted_on,
                count(*missed as u64 + 1, "day")
            )
        });
        let unknown = self
            .actual
            .as_ref()
            .and_then(|own| listed(own.unknown_books([&previous.portfolio.nodes(), &plan.nodes]).into_iter()));
        let unknown = unknown.map(|books| {
            format!("These books of `actual_pnl` had no trades on either night, and count only towards ALL: {books}. Check how they are spelt.")
        });
        Ok(gap.into_iter().chain(unknown).map(|message| WarningRow::new(LEADING_TOPIC, message)).collect())
    }

    fn describe(&self, _: Option<&Self::Planned>, _: &Plan, check: &mut Check) -> Result<(), BlockError> {
        check.lines.extend(self.night.as_ref().map(|_| ("also", "the daily backtest".to_owned())));
        Ok(())
    }

    fn finish(
        &self,
        planned: &Self::Planned,
        _: &Inputs,
        finish: Finish,
        tables: &mut Tables,
    ) -> Result<(), BlockError> {
        let Some(night) = &self.night else { return Ok(()) };
        let parts = planned.map(|step| finish.parts(step)).transpose()?.unwrap_or_default();
        let (parts, failure) = match parts.into_iter().collect::<Result<Vec<Outcomes>, String>>() {
            Ok(parts) => {
                let trades = listed(parts.iter().flat_map(|own| &own.unvalued).map(String::as_str));
                let reason = |trades| {
                    format!(
                        "tonight's market lacks a curve, an exchange rate or the volatilities of {trades}. Keep those \
                         for one night after the last trade that needs them."
                    )
                };
                let failure = trades.map(reason);
                (parts, failure)
            }
            Err(reason) => (Vec::new(), Some(reason)),
        };
        tables.add(failure.map(|reason| {
            let message = format!(
                "Some of last night's positions have no hypothetical P&L, which counts as an exception: {reason}"
            );
            WarningRow::new(LEADING_TOPIC, message)
        }));
        let mut hypothetical = ByNode::new();
        for (node, figures) in parts.iter().flat_map(|own| &own.by_node) {
            hypothetical.entry(node.clone()).or_default().iter_mut().zip(figures).for_each(|(sum, own)| *sum += own);
        }
        parts.iter().flat_map(|own| &own.unknown).for_each(|node| _ = hypothetical.remove(node));
        let nodes = night.previous.portfolio.nodes();
        let actual =
            self.actual.as_ref().filter(|_| night.missed == 0).map(|own| own.by_node(&nodes, &finish.plan.nodes));
        night.add_rows(&hypothetical, &actual.unwrap_or_default(), tables);
        Ok(())
    }
}
