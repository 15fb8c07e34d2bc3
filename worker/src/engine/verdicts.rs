//! The verdicts on each risk, book and confidence of a backtest.

use std::collections::HashMap;

use ratefan_quant::measures::backtest::coverage::{Coverage, Forecast, YearLight};
use ratefan_store::plan::Block;
use ratefan_store::tables::{BacktestDayRow, BacktestLightRow, BacktestTestRow};

use super::task::{Task, Written};

pub(super) fn tables(task: Task) -> Written {
    let (plan, dates) = (task.plan, task.plan.spec.backtest_dates());
    // By risk, book and confidence: each tested date's place among the dates, and its forecast.
    let mut series: HashMap<(String, String, u64), Vec<(usize, Forecast)>> = HashMap::new();
    for days in task.rows::<BacktestDayRow>(|block| matches!(block, Block::Backtest(_))) {
        for day in days?.into_iter().filter(|day| day.tested) {
            let forecast = Forecast { es: day.es, pnl: day.pnl, exception: day.exception, after_gap: false };
            let place = dates.partition_point(|&date| date < day.var_date);
            series.entry((day.risk, day.book, day.confidence.to_bits())).or_default().push((place, forecast));
        }
    }

    let (books, mut rows, mut lights) = (plan.spec.books(), Vec::new(), Vec::new());
    for risk in &plan.spec.risks {
        let stride = risk.horizon.business_days().max(1) as usize;
        for (book, &confidence) in
            books.iter().flat_map(|book| risk.confidences.iter().map(move |confidence| (book, confidence)))
        {
            let placed =
                series.remove(&(risk.name.clone(), book.clone(), confidence.level().to_bits())).unwrap_or_default();
            let after_gap = |i: usize| i > 0 && placed[i].0 - placed[i - 1].0 > stride;
            let forecasts: Vec<Forecast> =
                (0..placed.len()).map(|i| Forecast { after_gap: after_gap(i), ..placed[i].1 }).collect();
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
                first_date: dates[placed[year.dates.start].0],
                last_date: dates[placed[year.dates.end - 1].0],
                days: year.dates.len() as u64,
                exceptions: year.exceptions,
                expected: year.expected,
                verdict: year.verdict.name().into(),
            }));
        }
    }
    Ok([task.table(&rows)?, task.table(&lights)?].into_iter().flatten().collect())
}
