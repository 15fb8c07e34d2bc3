//! A measure with its types hidden, so that one list can hold them all.

use std::any::Any;

use futures_util::FutureExt;
use futures_util::future::LocalBoxFuture;
use ratefan_inputs::run_file::{AnyKey, Needs, Period, Section};
use ratefan_inputs::{Inputs, Tolerance};
use ratefan_quant::basics::Currency;
use ratefan_quant::run::RunSpec;
use ratefan_report::terminal::{Detail, Text};
use ratefan_report::{Alarm, Card, Headline, ReportError, Stored};
use ratefan_store::tables::{Table, TableGroup, WarningRow};

use super::assembly::Assembly;
use super::check::Check;
use super::error::{BlockError, PlanningError};
use super::json::JsonKeys;
use super::measure::Measure;
use super::plan::{Plan, decode, encode};
use super::planner::Planner;
use super::results::MeasureResults;
use super::step::StepKind;
use super::tables::{Finish, Tables};
use super::today::Today;

type Reading<'a, T> = LocalBoxFuture<'a, Result<T, ReportError>>;

pub(crate) struct Entry {
    pub(crate) keys: &'static [&'static dyn AnyKey],
    pub(crate) tables: TableGroup,
    pub(crate) handed_on: &'static [Table],
    pub(crate) steps: &'static [StepKind],
    pub(crate) read_keys: fn(&Section) -> Box<dyn AnyKeys>,
    pub(crate) read_results: fn(Stored) -> Reading<Box<dyn AnyResults>>,
    pub(crate) read_models: fn(Stored) -> Reading<Box<dyn AnyResults>>,
    pub(crate) headlines: fn(Stored) -> Reading<Vec<Headline>>,
}

impl Entry {
    pub(crate) const fn of<M: Measure>() -> Entry {
        Entry {
            keys: M::KEYS,
            tables: M::TABLES,
            handed_on: M::HANDED_ON,
            steps: M::STEPS,
            read_keys: |top| Box::new(KeysOf::<M>(M::read_keys(top))),
            read_results: |stored| M::Results::read(stored).map(hidden).boxed_local(),
            read_models: |stored| M::Results::read_models(stored).map(hidden).boxed_local(),
            headlines: |stored| M::Results::headlines(stored).boxed_local(),
        }
    }
}

fn hidden(results: Result<impl MeasureResults, ReportError>) -> Result<Box<dyn AnyResults>, ReportError> {
    Ok(Box::new(results?))
}

pub(crate) trait AnyKeys {
    fn period(&self) -> Option<Period>;
    fn tolerance(&self) -> Option<Tolerance>;
    fn needs_night_before(&self) -> bool;
    fn check_needs(&self, needs: &Needs);
    fn assemble(self: Box<Self>, assembly: &mut Assembly) -> Box<dyn AnyMeasure>;
}

struct KeysOf<M: Measure>(M::Keys);

impl<M: Measure> AnyKeys for KeysOf<M> {
    fn period(&self) -> Option<Period> {
        M::period(&self.0)
    }

    fn tolerance(&self) -> Option<Tolerance> {
        M::tolerance(&self.0)
    }

    fn needs_night_before(&self) -> bool {
        M::needs_night_before(&self.0)
    }

    fn check_needs(&self, needs: &Needs) {
        M::check_needs(&self.0, needs);
    }

    fn assemble(self: Box<Self>, assembly: &mut Assembly) -> Box<dyn AnyMeasure> {
        Box::new(M::assemble(self.0, assembly))
    }
}

/// This is [`Measure`] with what it has planned as bytes.
pub(crate) trait AnyMeasure: Any + Send + Sync {
    fn encoded(&self) -> Vec<u8>;
    fn lmms(&self, spec: &RunSpec) -> Vec<(Currency, f64)>;
    fn plan(&self, today: &Today, planner: &mut Planner) -> Result<Vec<u8>, PlanningError>;
    fn plan_without_today(&self, spec: &RunSpec, planner: &mut Planner) -> Option<Vec<u8>>;
    fn warnings(&self, planned: &[u8], plan: &Plan) -> Result<Vec<WarningRow>, BlockError>;
    fn foreseen_warnings(&self, plan: &Plan) -> Vec<WarningRow>;
    fn describe(&self, planned: Option<&[u8]>, plan: &Plan, check: &mut Check) -> Result<(), BlockError>;
    fn add_model_tables(&self, planned: &[u8], plan: &Plan, tables: &mut Tables) -> Result<(), BlockError>;
    fn finish(&self, planned: &[u8], inputs: &Inputs, finish: Finish, tables: &mut Tables) -> Result<(), BlockError>;
}

impl<M: Measure> AnyMeasure for M {
    fn encoded(&self) -> Vec<u8> {
        encode(self)
    }

    fn lmms(&self, spec: &RunSpec) -> Vec<(Currency, f64)> {
        Measure::lmms(self, spec)
    }

    fn plan(&self, today: &Today, planner: &mut Planner) -> Result<Vec<u8>, PlanningError> {
        Ok(encode(&Measure::plan(self, today, planner)?))
    }

    fn plan_without_today(&self, spec: &RunSpec, planner: &mut Planner) -> Option<Vec<u8>> {
        Some(encode(&Measure::plan_without_today(self, spec, planner)?))
    }

    fn warnings(&self, planned: &[u8], plan: &Plan) -> Result<Vec<WarningRow>, BlockError> {
        Measure::warnings(self, &decode(planned)?, plan)
    }

    fn foreseen_warnings(&self, plan: &Plan) -> Vec<WarningRow> {
        Measure::foreseen_warnings(self, plan)
    }

    fn describe(&self, planned: Option<&[u8]>, plan: &Plan, check: &mut Check) -> Result<(), BlockError> {
        Measure::describe(self, planned.map(decode).transpose()?.as_ref(), plan, check)
    }

    fn add_model_tables(&self, planned: &[u8], plan: &Plan, tables: &mut Tables) -> Result<(), BlockError> {
        Measure::add_model_tables(self, &decode(planned)?, plan, tables)
    }

    fn finish(&self, planned: &[u8], inputs: &Inputs, finish: Finish, tables: &mut Tables) -> Result<(), BlockError> {
        Measure::finish(self, &decode(planned)?, inputs, finish, tables)
    }
}

pub(crate) trait AnyResults {
    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>);
    fn summarise(&self, text: &mut Text, detail: Detail);
    fn notices(&self) -> Vec<String>;
    fn alarms(&self) -> Vec<Alarm>;
    fn cards(&self) -> Vec<Card>;
    fn sections<'a>(&'a self, stored: Stored<'a>) -> Reading<'a, Vec<ratefan_report::Section>>;
}

impl<R: MeasureResults> AnyResults for R {
    fn add_json<'a>(&'a self, keys: &mut JsonKeys<'a>) {
        MeasureResults::add_json(self, keys);
    }

    fn summarise(&self, text: &mut Text, detail: Detail) {
        MeasureResults::summarise(self, text, detail);
    }

    fn notices(&self) -> Vec<String> {
        MeasureResults::notices(self)
    }

    fn alarms(&self) -> Vec<Alarm> {
        MeasureResults::alarms(self)
    }

    fn cards(&self) -> Vec<Card> {
        MeasureResults::cards(self)
    }

    fn sections<'a>(&'a self, stored: Stored<'a>) -> Reading<'a, Vec<ratefan_report::Section>> {
        MeasureResults::sections(self, stored).boxed_local()
    }
}
