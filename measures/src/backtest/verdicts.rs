//! The step that gives the verdicts on each risk, book and confidence of a backtest.

use std::collections::HashMap;

use ratefan_quant::valuation::Nodes;
use serde::{Deserialize, Serialize};

use super::coverage::{Coverage, Forecast, YearLight};
use super::forecasts::Forecasts;
use super::segment::BacktestWork;
use super::tables::{BacktestDayRow, BacktestLightRow, BacktestTestRow};
use crate::framework::{BlockError, Earlier, Output, Shared, Step, StepId, Task};

#[derive(Serialize, Deserialize)]
pub(super) struct Verdicts {
    pub(super) work: Shared<BacktestWork>,
    pub(super) forecasts: Earlier<Forecasts>,
}

impl Step for Verdicts {
    const NAME: &str = "backtest: verdicts";
    type Block = ();
    type Part = ();
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        vec![self.forecasts.id]
    }

    fn run(&self, (): (), task: Task, output: &mut Output<()>) -> Result<(), BlockError> {
        let (plan, work) = (task.plan, self.work.get(task.plan)?);
        let dates = work.settings.dates(&plan.spec.market);
        // Each risk, book and confidence has a series of tested dates, each with its index among all and its forecast.
        let mut series: HashMap<(String, String, u64), Vec<(usize, Forecast)>> = HashMap::new();
        for days in self.forecasts.rows::<BacktestDayRow>(task)? {
            for day in days?.into_iter().filter(|day| day.tested) {
                let forecast = Forecast { es: day.es, pnl: day.pnl, exception: day.exception, after_gap: false };
                let index = dates.partition_point(|&date| date < day.var_date);
                series.entry((day.risk, day.book, day.confidence.to_bits())).or_default().push((index, forecast));
            }
        }

        let held =
            work.holdings.as_ref().map(|all| Nodes::of(all.iter().map(|own| &own.trade), &plan.spec.hierarchies));
        let (books, mut rows, mut lights) = (&held.as_ref().unwrap_or(&plan.nodes).names, Vec::new(), Vec::new());
        for risk in &work.risks {
            let stride = risk.horizon.business_days().max(1) as usize;
            for (book, &confidence) in
                books.iter().flat_map(|book| risk.confidences.iter().map(move |confidence| (book, confidence)))
            {
                let tested =
                    series.remove(&(risk.name.clone(), book.clone(), confidence.level().to_bits())).unwrap_or_default();
                let after_gap = |i: usize| i > 0 && tested[i].0 - tested[i - 1].0 > stride;
                let forecasts: Vec<Forecast> =
                    (0..tested.len()).map(|i| Forecast { after_gap: after_gap(i), ..tested[i].1 }).collect();
                let Coverage { days, exceptions, expected, tests } = Coverage::of(&forecasts, confidence);
                rows.extend(tests.map(|result| BacktestTestRow {
                    risk: risk.name.clone(),
                    book: book.clone(),
                    confidence: confidence.level(),
                    test: result.test.into(),
                    statistic: result.statistic,
                    p_value: result.p_value,
                    verdict: result.verdict.name().into(),
                    days,
                    exceptions,
                    expected,
                }));
                let years = YearLight::latest_and_worst(&forecasts, confidence, stride).into_iter().flatten();
                lights.extend(years.zip(["latest", "worst"]).map(|(year, period)| BacktestLightRow {
                    risk: risk.name.clone(),
                    book: book.clone(),
                    confidence: confidence.level(),
                    period: period.into(),
                    first_date: dates[tested[year.dates.start].0],
                    last_date: dates[tested[year.dates.end - 1].0],
                    days: year.dates.len() as u64,
                    exceptions: year.exceptions,
                    expected: year.expected,
                    verdict: year.verdict.name().into(),
                }));
            }
        }
        output.table(&rows)?;
        output.table(&lights)
    }
}
