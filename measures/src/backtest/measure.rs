//! A backtest as a measure.

use std::collections::BTreeMap;

use ratefan_inputs::Inputs;
use ratefan_inputs::run_file::{AnyKey, Needs, Period, Section};
use ratefan_quant::basics::Date;
use ratefan_quant::market::CurveData;
use ratefan_quant::products::Trade;
use ratefan_quant::run::RunSpec;
use ratefan_report::format::count;
use ratefan_store::tables::{TableGroup, WarningRow};
use rayon::prelude::*;
use serde::Serialize;

use super::forecasts::{FitWarning, Forecasts};
use super::segment::BacktestWork;
use super::verdicts::Verdicts;
use super::{keys, results, tables};
use crate::exposure;
use crate::framework::{
    Assembly, BlockError, Check, Earlier, Finish, Measure, Plan, Planner, PlanningError, StepKind, Tables, Today,
};
use crate::var::{self, RiskModel, RiskSettings, Var};

#[derive(Debug, thiserror::Error)]
#[error(
    "a backtest of options or of the lmm model needs each date's own vols: give the caps or swaptions file a `date` column, or set lmm.loadings"
)]
struct UndatedQuotes;

#[derive(Debug, thiserror::Error)]
#[error("the history runs from {} to {}, and has no date in the backtest's range: correct `from` and `to`", .span[0], .span[1])]
struct EmptyBacktest {
    span: [Date; 2],
}

#[derive(Serialize)]
pub struct Backtesting {
    pub work: Option<BacktestWork>,
}

impl Measure for Backtesting {
    const KEYS: &[&dyn AnyKey] = &[&keys::SECTION];
    const TABLES: TableGroup = tables::TABLES;
    const STEPS: &[StepKind] = &[StepKind::of::<Forecasts>(), StepKind::of::<Verdicts>()];

    type Keys = Option<keys::BacktestKeys>;
    type Planned = Option<Earlier<Forecasts>>;
    type Results = results::Results;

    fn read_keys(top: &Section) -> Self::Keys {
        keys::read(top)
    }

    fn period(keys: &Self::Keys) -> Option<Period> {
        keys.as_ref().map(|keys| Period {
            dates: keys.settings.from..=keys.settings.to,
            is_held: keys.positions == keys::Positions::Held,
            place: keys.place.clone(),
            outside_history: |place, span| place.error(EmptyBacktest { span }),
        })
    }

    fn check_needs(keys: &Self::Keys, needs: &Needs) {
        if let Some(keys) = keys {
            if keys.settings.exposure_dates.is_none() || !needs.has(exposure::SECTION) {
                needs.other_key(
                    keys::SECTION,
                    "a backtest",
                    var::keys::SECTION,
                    "at least one [[risk]], or an [[exposure]] that it tests",
                );
            }
            needs.history(keys::SECTION, "a backtest");
            needs.portfolio(keys::SECTION, "a backtest");
        }
    }

    fn assemble(keys: Self::Keys, assembly: &mut Assembly) -> Backtesting {
        let work = keys.filter(|_| !assembly.is_trial).map(|keys::BacktestKeys { settings, place, .. }| {
            let risks = assembly.settings_of::<Var>().risks.clone();
            if needs_undated_quotes(&risks, assembly) {
                assembly.files.errors.push(place.error(UndatedQuotes));
            }
            BacktestWork { settings, risks, holdings: assembly.files.holdings.take() }
        });
        Backtesting { work }
    }

    fn plan(&self, today: &Today, planner: &mut Planner) -> Result<Self::Planned, PlanningError> {
        Ok(self.work.as_ref().filter(|work| !work.risks.is_empty()).map(|work| add_steps(work, today.spec, planner)))
    }

    fn plan_without_today(&self, spec: &RunSpec, planner: &mut Planner) -> Option<Self::Planned> {
        let work = self.work.as_ref().filter(|work| work.on(spec).is_worth_running())?;
        Some(Some(add_steps(work, spec, planner)))
    }

    fn warnings(&self, _: &Self::Planned, plan: &Plan) -> Result<Vec<WarningRow>, BlockError> {
        let message =
            |cause| format!("The last date cannot be valued, so the run has no prices or VaR of its own: {cause}");
        Ok(Vec::from_iter(plan.models.as_ref().err().map(|cause| WarningRow::new("backtest", message(cause)))))
    }

    /// A run gets these from its blocks, because the work grows with trades and dates.
    fn foreseen_warnings(&self, plan: &Plan) -> Vec<WarningRow> {
        let Some(backtest) = &self.work.as_ref().map(|work| work.on(&plan.spec)) else { return Vec::new() };
        let of_date = |&date: &Date| {
            backtest.risks.iter().enumerate().flat_map(move |(risk, settings)| {
                backtest.window_warnings(settings, date).into_iter().map(move |text| FitWarning { risk, date, text })
            })
        };
        counted_by_kind(backtest.risks, backtest.held_dates().par_iter().flat_map_iter(of_date).collect())
    }

    fn describe(&self, _: Option<&Self::Planned>, plan: &Plan, check: &mut Check) -> Result<(), BlockError> {
        let dates = self.work.as_ref().map(|work| work.on(&plan.spec).held_dates().len() as u64);
        check.json.add("backtest_dates", dates).add("last_date_skipped", plan.models.as_ref().err().cloned());
        let has_risks = self.work.as_ref().is_some_and(|work| !work.risks.is_empty());
        check.lines.extend(
            dates.filter(|_| has_risks).map(|dates| ("backtest", format!("each risk on {}", count(dates, "date")))),
        );
        Ok(())
    }

    fn finish(
        &self,
        planned: &Self::Planned,
        _: &Inputs,
        finish: Finish,
        tables: &mut Tables,
    ) -> Result<(), BlockError> {
        if let Some((work, forecasts)) = self.work.as_ref().zip(*planned) {
            tables.add(counted_by_kind(&work.risks, finish.items(forecasts)?));
        }
        Ok(())
    }
}

fn add_steps(work: &BacktestWork, spec: &RunSpec, planner: &mut Planner) -> Earlier<Forecasts> {
    let (segments, work) = (work.on(spec).segments(), planner.share(work));
    let forecasts = planner.add(Forecasts(work), segments);
    planner.add(Verdicts { work, forecasts }, [()]);
    forecasts
}

/// Undated quotes are those of `as_of`, and would show an earlier date its future.
fn needs_undated_quotes(risks: &[RiskSettings], Assembly { spec, run_file, files, .. }: &Assembly) -> bool {
    let data = &spec.market;
    let draws_from_lmm = risks.iter().any(|risk| matches!(risk.model, RiskModel::Lmm));
    let is_undated = |curve: &CurveData| {
        let held = files.holdings.iter().flatten().map(|own| &own.trade);
        let mut options = spec.trades.iter().chain(held).flat_map(Trade::option_terms);
        let needs_vols = options.any(|terms| terms.currency_in(data) == curve.currency)
            || (draws_from_lmm && curve.currency == data.currency);
        let caps = curve.caps.iter().flat_map(|caps| &caps.quotes).map(|quote| quote.date);
        let swaptions = curve.swaptions.iter().flat_map(|swaptions| &swaptions.quotes).map(|quote| quote.date);
        let has_loadings = run_file.has_loadings(curve.currency);
        needs_vols && !has_loadings && curve.has_volatilities() && caps.chain(swaptions).all(|date| date.is_none())
    };
    data.curves.iter().any(is_undated)
}

/// Gives one warning for each kind that a risk's fits gave, from `found` in order of date. Those of a kind differ only in
/// their figures and lists.
fn counted_by_kind(risks: &[RiskSettings], found: Vec<FitWarning>) -> Vec<WarningRow> {
    let mut kinds: BTreeMap<(usize, String), (FitWarning, usize)> = BTreeMap::new();
    for found in found {
        let kind = found.text.chars().take_while(|&letter| letter != ':').filter(char::is_ascii_alphabetic).collect();
        kinds.entry((found.risk, kind)).or_insert((found, 0)).1 += 1;
    }
    let row = |(FitWarning { risk, date, text }, dates)| {
        WarningRow::new(&risks[risk].name, format!("On {dates} of the backtest's dates, first on {date}: {text}"))
    };
    kinds.into_values().map(row).collect()
}
