//! The backtest of exposure as a measure. `[backtest]` asks for it.

use std::collections::{BTreeMap, HashMap};

use ratefan_inputs::Inputs;
use ratefan_inputs::run_file::{AnyKey, Section};
use ratefan_quant::basics::{Date, Horizon};
use ratefan_report::format::count;
use ratefan_store::tables::{TableGroup, WarningRow};
use serde::{Deserialize, Serialize};

use super::outcomes::{Outcomes, within_history};
use super::overlap::{Span, chances_of_at_least, separate};
use super::results;
use super::tables::{self, ExposureBacktestRow, ExposureTestRow};
use crate::backtest::coverage::{SIGNIFICANCE, Verdict};
use crate::backtest::{BacktestWork, Backtesting};
use crate::exposure::{ExposureSettings, Exposures};
use crate::framework::{
    Assembly, BlockError, Check, Earlier, Finish, Measure, Output, Plan, Planner, PlanningError, Shared, Step, StepId,
    StepKind, Tables, Task, Today,
};

/// The run's id covers the settings of the backtest and of the exposures, and so all that is in here.
#[derive(Serialize)]
pub(crate) struct ExposureBacktest {
    #[serde(skip)]
    asked: Option<(BacktestWork, Vec<ExposureSettings>)>,
    /// Whether a backtest has nothing to test: it has no risk, and risk-neutral paths are no forecast.
    #[serde(skip)]
    is_idle: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Planned(Earlier<Outcomes>, Earlier<Verdicts>);

#[derive(Serialize, Deserialize)]
struct Verdicts {
    settings: Shared<ExposureSettings>,
    outcomes: Earlier<Outcomes>,
}

impl Step for Verdicts {
    const NAME: &str = "exposure: verdicts";
    type Block = ();
    type Part = Vec<ExposureTestRow>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.outcomes.id]
    }

    fn run(&self, (): (), task: Task, _: &mut Output<()>) -> Result<Vec<ExposureTestRow>, BlockError> {
        let mut series = BTreeMap::<(String, u32, String), (Vec<Span>, u64)>::new();
        let day = |date: Date| date.since(Date::ZERO).map_or(0, |span| span.get_days());
        for rows in self.outcomes.rows::<ExposureBacktestRow>(task)? {
            for row in rows? {
                let days = row.horizon.parse().map_or(0, Horizon::business_days);
                let (spans, exceptions) = series.entry((row.counterparty, days, row.horizon)).or_default();
                spans.push([row.forecast_date, row.outcome_date].map(day));
                *exceptions += u64::from(row.exception);
            }
        }
        let (settings, mut laws) = (self.settings.get(task.plan)?, HashMap::<Vec<Span>, Vec<f64>>::new());
        let confidence = settings.risk.confidences[0];
        let row = |((counterparty, _, horizon), (spans, exceptions)): ((String, u32, String), (Vec<Span>, u64))| {
            let (dates, separate_dates) = (spans.len() as u64, separate(&spans));
            let law = laws.entry(spans).or_insert_with_key(|spans| chances_of_at_least(spans, confidence.level()));
            let verdict = match law[exceptions as usize] {
                // One outcome that fails is as likely as the level says, and proves nothing.
                _ if separate_dates < 2 || law[dates as usize] >= SIGNIFICANCE => Verdict::Inconclusive,
                chance if chance < SIGNIFICANCE => Verdict::Reject,
                _ => Verdict::Pass,
            };
            ExposureTestRow {
                name: settings.risk.name.clone(),
                counterparty,
                horizon,
                confidence: confidence.level(),
                dates,
                separate_dates,
                exceptions,
                expected: dates as f64 * confidence.tail_probability(),
                p_value: law[exceptions as usize],
                verdict: verdict.name().to_owned(),
            }
        };
        Ok(series.into_iter().map(row).collect())
    }
}

impl Measure for ExposureBacktest {
    const KEYS: &[&dyn AnyKey] = &[];
    const TABLES: TableGroup = tables::TABLES;
    const STEPS: &[StepKind] = &[StepKind::of::<Outcomes>(), StepKind::of::<Verdicts>()];

    type Keys = ();
    /// There is one for each exposure that it tests.
    type Planned = Vec<Planned>;
    type Results = results::Results;

    fn read_keys(_: &Section) {}

    fn assemble((): (), assembly: &mut Assembly) -> ExposureBacktest {
        let work =
            assembly.settings_of::<Backtesting>().work.as_ref().filter(|own| own.settings.exposure_dates.is_some());
        let tested = assembly.settings_of::<Exposures>().exposures.iter().filter(|own| !own.is_risk_neutral());
        let tested: Vec<ExposureSettings> = tested.cloned().collect();
        let is_idle = tested.is_empty() && work.is_some_and(|work| work.risks.is_empty());
        ExposureBacktest { is_idle, asked: work.filter(|_| !tested.is_empty()).map(|work| (work.clone(), tested)) }
    }

    fn plan(&self, today: &Today, planner: &mut Planner) -> Result<Self::Planned, PlanningError> {
        let Some((work, exposures)) = &self.asked else { return Ok(Vec::new()) };
        let (backtest, shared) = (work.on(today.spec), planner.share(work));
        let periods = work.settings.exposure_dates.map(|each| backtest.periods(each)).unwrap_or_default();
        let of_exposure = |own: &ExposureSettings| {
            let dates =
                periods.iter().map(|dates| dates[0]).filter(|&date| within_history(own, &backtest, date).is_some());
            let settings = planner.share(own);
            let outcomes = planner.add(Outcomes { work: shared, settings }, dates);
            Planned(outcomes, planner.add(Verdicts { settings, outcomes }, [()]))
        };
        Ok(exposures.iter().map(of_exposure).collect())
    }

    fn warnings(&self, _: &Self::Planned, _: &Plan) -> Result<Vec<WarningRow>, BlockError> {
        let message = "Nothing is tested, because the paths of lmm are no forecast. Add a [[risk]], or an [[exposure]] of another model.";
        Ok(Vec::from_iter(self.is_idle.then(|| WarningRow::new("backtest", message))))
    }

    fn describe(&self, planned: Option<&Self::Planned>, plan: &Plan, check: &mut Check) -> Result<(), BlockError> {
        for (Planned(step, _), own) in planned.into_iter().flatten().zip(self.asked.iter().flat_map(|own| &own.1)) {
            let dates = count(step.numbers(plan)?.len() as u64, "date");
            check.lines.push(("backtest", format!("{} on {dates}", own.risk.name)));
        }
        Ok(())
    }

    fn finish(
        &self,
        planned: &Self::Planned,
        _: &Inputs,
        finish: Finish,
        tables: &mut Tables,
    ) -> Result<(), BlockError> {
        for (&Planned(outcomes, verdicts), own) in planned.iter().zip(self.asked.iter().flat_map(|own| &own.1)) {
            let (dates, parts) = (outcomes.blocks(finish.plan)?, finish.parts(outcomes)?);
            let skipped =
                Vec::from_iter(dates.iter().zip(&parts).filter_map(|(date, own)| Some((date, own.as_ref().err()?))));
            let unknown: u64 = parts.iter().flatten().sum();
            let messages = [
                dates.is_empty().then(|| {
                    "The history ends less than a step after the backtest's first date, so no PFE is tested.".to_owned()
                }),
                skipped.first().map(|(date, reason)| {
                    format!(
                        "The backtest leaves out {} of its {}, first {date}: {reason}",
                        skipped.len(),
                        count(dates.len() as u64, "date")
                    )
                }),
                (unknown > 0).then(|| {
                    format!(
                        "The backtest leaves out {} that would fall into gaps of the history.",
                        count(unknown, "outcome")
                    )
                }),
            ];
            tables.add(messages.into_iter().flatten().map(|message| WarningRow::new(&own.risk.name, message)));
            tables.add(finish.items(verdicts)?);
        }
        Ok(())
    }
}
