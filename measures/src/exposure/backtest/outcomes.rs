//! The step that forecasts an exposure on one past date, and follows its trades along the history.

use ratefan_quant::basics::Date;
use ratefan_quant::market::{FactorLayout, FactorPath, is_next_day};
use ratefan_quant::models::scenarios::ScenarioSource;
use ratefan_quant::pricing::anchors;
use ratefan_quant::valuation::{LmmFits, Portfolio, ValuationError, is_exception};
use serde::{Deserialize, Serialize};

use super::tables::ExposureBacktestRow;
use crate::backtest::{Backtest, BacktestWork};
use crate::exposure::batches::{Batch, most_held};
use crate::exposure::fitted::PathSource;
use crate::exposure::simulation::{Exposure, OnPaths};
use crate::exposure::{ExposureSettings, FittedExposure};
use crate::framework::{BlockError, Output, Shared, Step, StepId, Task};

/// A PFE that is today's value, as that of a fixed payment, is met up to this share of itself.
const ROUNDING: f64 = 1e-9;

/// The one path that the market took.
struct Replay(FactorPath);

impl ScenarioSource for Replay {
    fn tenors(&self) -> &[f64] {
        &[]
    }

    fn simulate(&self, _: u64, _: &str, _: u64, path: &mut FactorPath) {
        (0..path.days().len()).for_each(|day| path.changes_mut(day).copy_from_slice(self.0.changes(day)));
    }
}

/// Gives the settings with no more steps than the history has after `date`, unless it has none.
pub(super) fn within_history(settings: &ExposureSettings, backtest: &Backtest, date: Date) -> Option<ExposureSettings> {
    let (last, mut settings) = (*backtest.portfolio.market.main_history()?.1.dates().last()?, settings.clone());
    let days = f64::from(date.until(last).ok()?.get_days()) * 252.0 / 365.0;
    let steps = (days / f64::from(settings.step.business_days())).min(u16::MAX.into()) as u16;
    if days < f64::from(settings.risk.horizon.business_days()) {
        settings.risk.horizon = (steps > 0).then(|| settings.step.times(steps))?;
    }
    Some(settings)
}

/// Returns the rows of one date, and the count of those whose outcome falls into a gap of the history.
fn rows(
    settings: &ExposureSettings,
    backtest: &Backtest,
    date: Date,
) -> Result<(Vec<ExposureBacktestRow>, u64), ValuationError> {
    let portfolio = Portfolio::on_past_date(&backtest.portfolio_on(date), date, &mut LmmFits::new())?;
    let Some(fitted) = FittedExposure::fit(&portfolio, settings)?.pop() else { return Ok(Default::default()) };
    let PathSource::History(model) = &fitted.source else { return Ok(Default::default()) };
    let anchors = anchors(&portfolio, &backtest.pricing, settings.risk.inner_paths, &FactorLayout::default())?;
    let (histories, layout) = model.all_histories(&portfolio)?;
    let known = histories.shared_until(fitted.dates[fitted.dates.len() - 1].date, usize::MAX);
    let standing =
        |day: Date| known[..known.partition_point(|&own| own <= day)].last().map_or(date, |&own| own.max(date));

    // A margin call lies so many of the history's days before its date.
    let called = |day: u32| {
        let next = fitted.dates[fitted.dates.partition_point(|own| own.day < day)];
        let index = known.partition_point(|&own| own <= next.date).checked_sub(1 + (next.day - day) as usize);
        index.map_or(date, |index| known[index].max(date))
    };

    let (trades, mut rows, mut unknown) = (fitted.trades(portfolio.trades()), Vec::new(), 0);
    let (rank, dates) = (settings.risk.confidences[0].tail_count(fitted.scenarios), fitted.dates.len());
    for sets in Vec::from_iter(0..trades.len()).chunks(most_held(settings, &fitted).max(1)) {
        let (batch, on) = (Batch::of(&trades, sets.iter().copied()), (&portfolio, &anchors));
        let (sums, pfes) = Exposure::new(on, (settings, &fitted), &batch)?.simulate_all(fitted.scenarios, rank);
        let replayed = Exposure::on(on, (settings, &fitted), &batch, |record, times| {
            let (valuation, mut days) = (record(&layout)?, vec![date; times[times.len() - 1].0 as usize + 1]);
            let timeline = portfolio.market().timeline();
            times.iter().for_each(|&(day, time)| days[day as usize] = standing(timeline.date_at(time)));
            fitted.valued_days.iter().for_each(|&day| days[day as usize] = called(day));
            let mut path = valuation.path(fitted.valued_days.len() - 1);
            histories.fill(&days, &layout, &mut path)?;
            Ok(OnPaths { generator: Box::new(Replay(path)), valuation, layout: layout.clone() })
        })?;
        let figures = sums.expected().zip(pfes).zip(replayed.simulate_all(1, 1).1);
        for (column, ((expected, pfe), exposure)) in figures.enumerate() {
            let (index, own) = (column % dates, fitted.dates[column % dates]);
            let (is_alive, is_known) =
                (index > 0 && expected.ee[0] + expected.ene > 0.0, is_next_day(standing(own.date), own.date));
            unknown += u64::from(is_alive && !is_known);
            if is_alive && is_known {
                let is_last = own.day == settings.risk.horizon.business_days();
                rows.push(ExposureBacktestRow {
                    name: settings.risk.name.clone(),
                    counterparty: fitted.counterparties[sets[column / dates]].clone(),
                    forecast_date: date,
                    horizon: if is_last { settings.risk.horizon } else { settings.step.times(index as u16) }
                        .to_string(),
                    outcome_date: own.date,
                    ee: expected.ee[0],
                    pfe,
                    exposure,
                    exception: is_exception(-exposure, pfe, ROUNDING * pfe),
                });
            }
        }
    }
    Ok((rows, unknown))
}

/// Each block has one date. Its part has the count of its unknown outcomes, or the reason why it has no forecast.
#[derive(Serialize, Deserialize)]
pub(super) struct Outcomes {
    pub(super) work: Shared<BacktestWork>,
    pub(super) settings: Shared<ExposureSettings>,
}

impl Step for Outcomes {
    const NAME: &str = "exposure: backtest";
    type Block = Date;
    type Part = Result<u64, String>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        Vec::new()
    }

    fn run(&self, date: Date, task: Task, output: &mut Output<()>) -> Result<Self::Part, BlockError> {
        let (work, settings) = (self.work.get(task.plan)?, self.settings.get(task.plan)?);
        let backtest = work.on(&task.plan.spec);
        let found = within_history(&settings, &backtest, date)
            .map_or(Ok(Default::default()), |own| rows(&own, &backtest, date));
        // The verdicts read this file of every block, so it is written even without rows.
        let rows = found.as_ref().map_or(&[][..], |own| &own.0);
        output.encoded::<ExposureBacktestRow>(ratefan_store::tables::encode(&task.plan.run, rows)?);
        Ok(found.map(|own| own.1).map_err(|reason| reason.to_string()))
    }
}
