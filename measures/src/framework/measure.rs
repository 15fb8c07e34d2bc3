//! What a measure must say of itself, from its keys in the run file to its section of the report.

use ratefan_inputs::run_file::{AnyKey, Needs, Period, Section};
use ratefan_inputs::{Inputs, Tolerance};
use ratefan_quant::basics::Currency;
use ratefan_quant::run::RunSpec;
use ratefan_store::tables::{Table, TableGroup, WarningRow};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::assembly::Assembly;
use super::check::Check;
use super::error::{BlockError, PlanningError};
use super::plan::Plan;
use super::planner::Planner;
use super::results::MeasureResults;
use super::step::StepKind;
use super::tables::{Finish, Tables};
use super::today::Today;

/// The value is the measure's validated settings, which the run's id covers. Every run has every measure, and one
/// that the run file does not ask for plans no work. The methods are in the order in which they are called.
pub(crate) trait Measure: Serialize + Send + Sync + Sized + 'static {
    /// Its keys at the top of the run file.
    const KEYS: &'static [&'static dyn AnyKey];
    const TABLES: TableGroup;
    /// Those of its tables that the next night takes as inputs.
    const HANDED_ON: &'static [Table] = &[];
    /// Every kind of step that it may plan.
    const STEPS: &'static [StepKind];

    /// Its part of the run file, before any file that this names is opened.
    type Keys: 'static;
    /// What it keeps of its planning for the run's end, such as handles on steps.
    type Planned: Serialize + DeserializeOwned;
    type Results: MeasureResults;

    fn read_keys(top: &Section) -> Self::Keys;

    /// The past dates on which it values the portfolio too, if there are any.
    fn period(_keys: &Self::Keys) -> Option<Period> {
        None
    }

    /// How many bad trades it lets the run set aside.
    fn tolerance(_keys: &Self::Keys) -> Option<Tolerance> {
        None
    }

    /// Whether it rests on the store's night before. The run's id then covers that night's.
    fn needs_night_before(_keys: &Self::Keys) -> bool {
        false
    }

    /// Reports what it needs of the rest of the run file and does not find there.
    fn check_needs(_keys: &Self::Keys, _needs: &Needs) {}

    /// Reads the files that its keys name, and looks their names up in the market and the trades.
    fn assemble(keys: Self::Keys, assembly: &mut Assembly) -> Self;

    /// The currencies that it needs an LMM for even if no option does, each with the years that this must span.
    fn lmms(&self, _spec: &RunSpec) -> Vec<(Currency, f64)> {
        Vec::new()
    }

    /// Fits its own models, refuses what could not be run, and adds its steps.
    fn plan(&self, today: &Today, planner: &mut Planner) -> Result<Self::Planned, PlanningError>;

    /// Plans what is worth doing though the valuation date, which nobody chose, cannot be valued.
    fn plan_without_today(&self, _spec: &RunSpec, _planner: &mut Planner) -> Option<Self::Planned> {
        None
    }

    /// The warnings that follow from its plan.
    fn warnings(&self, _planned: &Self::Planned, _plan: &Plan) -> Result<Vec<WarningRow>, BlockError> {
        Ok(Vec::new())
    }

    /// Those of its blocks' warnings that `ratefan check` can foresee without running any.
    fn foreseen_warnings(&self, _plan: &Plan) -> Vec<WarningRow> {
        Vec::new()
    }

    /// Tells `ratefan check` how large its work is. It has not been `planned` if the valuation date cannot be valued.
    fn describe(&self, planned: Option<&Self::Planned>, plan: &Plan, check: &mut Check) -> Result<(), BlockError>;

    /// Adds the tables of its fitted models, which `ratefan calibrate` writes too.
    fn add_model_tables(&self, _planned: &Self::Planned, _plan: &Plan, _tables: &mut Tables) -> Result<(), BlockError> {
        Ok(())
    }

    /// Adds the small tables and the warnings that follow from its blocks' parts.
    fn finish(
        &self,
        _planned: &Self::Planned,
        _inputs: &Inputs,
        _finish: Finish,
        _tables: &mut Tables,
    ) -> Result<(), BlockError> {
        Ok(())
    }
}
