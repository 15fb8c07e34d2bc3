//! Limits as a measure. They plan no work, and are judged once the other measures have their figures.

use std::collections::HashMap;

use ratefan_inputs::run_file::{AnyKey, FILE, File, Key, Needs, Section, plain_file};
use ratefan_inputs::{FileRef, Inputs};
use ratefan_quant::market::Family;
use ratefan_report::format::count;
use ratefan_store::tables::{Row, Table, TableGroup};
use serde::Serialize;

use super::figures::Figures;
use super::file::{self, Measured};
use super::results;
use super::tables::{self, LimitRow};
use crate::explain::Explain;
use crate::exposure::Exposures;
use crate::framework::{
    Assembly, BlockError, Check, Finish, Measure, Plan, Planner, PlanningError, StepKind, Tables, Today,
};
use crate::hierarchy::EXPLAIN;
use crate::sensitivities::Greeks;
use crate::stress::StressTests;
use crate::var::Var;

const LIMITS: Key<File> = Key::new("limits", "The [limits](morning.md#limits).").of(&[FILE]);

#[derive(Default, Serialize)]
pub(crate) struct Limits {
    /// They have no values yet.
    limits: Vec<LimitRow>,
    last_nights: Vec<LimitRow>,
    has_explained: bool,
}

impl Measure for Limits {
    const KEYS: &[&dyn AnyKey] = &[&LIMITS];
    const TABLES: TableGroup = tables::TABLES;
    const HANDED_ON: &[Table] = &[LimitRow::TABLE];
    const STEPS: &[StepKind] = &[];

    type Keys = Option<FileRef>;
    type Planned = ();
    type Results = results::Results;

    fn read_keys(top: &Section) -> Option<FileRef> {
        plain_file(top, LIMITS)
    }

    fn needs_night_before(file: &Option<FileRef>) -> bool {
        file.is_some()
    }

    fn check_needs(_: &Option<FileRef>, needs: &Needs) {
        needs.portfolio_for(LIMITS);
    }

    fn assemble(file: Option<FileRef>, assembly: &mut Assembly) -> Limits {
        // If the trades or the market were read only in part, limits would seem to name what is not there.
        let Some(file) = file.filter(|_| !assembly.is_trial && assembly.files.errors.is_empty()) else {
            return Limits::default();
        };
        let (spec, last_nights) = (assembly.spec, assembly.last_nights::<LimitRow>());
        let (data, nodes, explain) = (&spec.market, spec.portfolio().nodes(), assembly.settings_of::<Explain>());
        // A desk that is flat tonight keeps the limits that it had last night.
        let earlier =
            |is_node: bool| last_nights.iter().filter(move |row| row.is_on_a_node() == is_node).map(|row| &*row.node);
        let has_greeks = assembly.settings_of::<Greeks>().settings.is_some();
        let quoted = data.volatilities().into_iter().filter(|own| has_greeks && data.curve(own.0).has_volatilities());
        let vols: Vec<String> = quoted.map(|(curve, kind)| Family::Vols(curve, kind).name(data)).collect();
        let measured = Measured {
            nodes: nodes.names.iter().map(String::as_str).chain(earlier(true)).collect(),
            counterparties: spec
                .trades
                .iter()
                .filter_map(|trade| trade.counterparty.as_deref())
                .chain(earlier(false))
                .collect(),
            risks: &assembly.settings_of::<Var>().risks,
            stresses: assembly.settings_of::<StressTests>().scenarios.iter().map(|own| own.name.as_str()).collect(),
            exposures: assembly.settings_of::<Exposures>().exposures.iter().map(|own| own.risk.name.as_str()).collect(),
            curves: data.curves.iter().filter(|_| has_greeks).map(|curve| curve.name.as_str()).collect(),
            vols: vols.iter().map(String::as_str).collect(),
            has_explain: explain.is_asked_for,
        };
        let limits = assembly.files.read(&file, &file::NAMES, |sheet, notes| file::read(sheet, &measured, notes));
        Limits { limits: limits.unwrap_or_default(), last_nights, has_explained: explain.previous.is_some() }
    }

    fn plan(&self, _: &Today, _: &mut Planner) -> Result<(), PlanningError> {
        Ok(())
    }

    fn describe(&self, _: Option<&()>, _: &Plan, check: &mut Check) -> Result<(), BlockError> {
        check.lines.extend((!self.limits.is_empty()).then(|| ("also", count(self.limits.len() as u64, "limit"))));
        Ok(())
    }

    fn finish(&self, (): &(), _: &Inputs, finish: Finish, tables: &mut Tables) -> Result<(), BlockError> {
        if self.limits.is_empty() {
            return Ok(());
        }
        let figures = Figures::of(tables.rows(), tables.rows(), tables.rows());
        let earlier: HashMap<_, &LimitRow> = self.last_nights.iter().map(|row| (row.subject(), row)).collect();
        tables.add(self.limits.iter().map(|limit| {
            let mut row =
                if limit.measure == EXPLAIN && !self.has_explained { limit.clone() } else { figures.judge(limit) };
            if row.breached {
                let before = earlier.get(&limit.subject());
                row.nights = 1 + before.map_or(0, |own| own.nights);
                row.breached_since = before.and_then(|own| own.breached_since).or(Some(finish.plan.spec.as_of()));
            }
            row
        }));
        Ok(())
    }
}
