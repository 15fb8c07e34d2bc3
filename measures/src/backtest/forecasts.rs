//! The step that forecasts each date of a backtest, and sets the P&L that followed beside it.

use ratefan_quant::basics::Date;
use ratefan_quant::valuation::is_exception;
use ratefan_store::RunKey;
use ratefan_store::tables::{self, TableError, Writer, cell};
use serde::{Deserialize, Serialize};

use super::segment::{Backtest, BacktestWork, Outcome, Segment};
use super::tables::{BacktestDayRow, BacktestPnlRow, BacktestSkippedRow};
use crate::framework::{BlockError, Output, Shared, Step, StepId, Task};
use crate::var::RiskSettings;
use crate::var::distribution::{DistributionError, TailRisk};

/// What a risk's fit had to say on one date.
#[derive(Serialize, Deserialize)]
pub(crate) struct FitWarning {
    pub(super) risk: usize,
    pub(super) date: Date,
    pub(super) text: String,
}

/// One date's part of the `backtest_pnl` table.
struct KeptPnl<'a> {
    risk: &'a str,
    var_date: Date,
    /// It has each book with its P&L in every scenario.
    pnl: Vec<(String, Vec<f64>)>,
}

/// Each block has the dates from one refit to the next.
#[derive(Serialize, Deserialize)]
pub(crate) struct Forecasts(pub(super) Shared<BacktestWork>);

impl Step for Forecasts {
    const NAME: &str = "backtest";
    type Block = Vec<Date>;
    type Part = Vec<FitWarning>;
    type Slice = ();

    fn needs(&self) -> Vec<StepId> {
        Vec::new()
    }

    fn run(&self, dates: Vec<Date>, task: Task, output: &mut Output<()>) -> Result<Vec<FitWarning>, BlockError> {
        let (plan, work) = (task.plan, self.0.get(task.plan)?);
        let (backtest, keep_pnl) = (work.on(&plan.spec), work.settings.keep_pnl);
        let (mut days, mut skipped, mut kept) = (Vec::new(), Vec::new(), Vec::new());
        let (mut segment, mut warnings) = (Segment::new(&backtest), Vec::new());
        for var_date in dates {
            for (number, (risk, outcome)) in work.risks.iter().zip(segment.run(var_date)).enumerate() {
                // A skipped date counts too, so that `check` can tell the same of the windows without valuing any.
                let texts = match &outcome {
                    Ok(outcome) => outcome.warnings.clone(),
                    Err(_) => backtest.window_warnings(risk, var_date),
                };
                warnings.extend(texts.into_iter().map(|text| FitWarning { risk: number, date: var_date, text }));
                let rows = outcome.and_then(|outcome| {
                    let pnl =
                        keep_pnl.then(|| outcome.nodes.books().iter().cloned().zip(outcome.forecast.clone()).collect());
                    days.extend(day_rows(&backtest, risk, var_date, outcome).map_err(|reason| reason.to_string())?);
                    kept.extend(pnl.map(|pnl| KeptPnl { risk: &risk.name, var_date, pnl }));
                    Ok(())
                });
                skipped.extend(rows.err().map(|reason| BacktestSkippedRow {
                    risk: risk.name.clone(),
                    var_date,
                    reason,
                }));
            }
        }
        // The verdicts read this file of every block, so it is written even without rows.
        output.encoded::<BacktestDayRow>(tables::encode(&plan.run, &days)?);
        output.rows(&skipped)?;
        if !kept.is_empty() {
            output.encoded::<BacktestPnlRow>(encode_pnl(&plan.run, &kept)?);
        }
        Ok(warnings)
    }
}

fn day_rows(
    backtest: &Backtest,
    risk: &RiskSettings,
    var_date: Date,
    outcome: Outcome,
) -> Result<Vec<BacktestDayRow>, DistributionError> {
    let Outcome { nodes, pnl_date, forecast, realised, rounding, .. } = outcome;
    let index = backtest.dates().partition_point(|&date| date < var_date);
    let starts_horizon = index.is_multiple_of(risk.horizon.business_days().max(1) as usize);
    let mut rows = Vec::new();
    for (((book, mut scenarios), pnl), rounding) in nodes.names.iter().zip(forecast).zip(realised).zip(rounding) {
        // A book that has matured, or whose trades cancel, cannot fail, and must not pass for that.
        let tested = starts_horizon && scenarios.iter().chain([&pnl]).any(|pnl| pnl.abs() > rounding);
        for (confidence, TailRisk { var, es }) in
            risk.confidences.iter().zip(TailRisk::of(&mut scenarios, &risk.confidences)?)
        {
            let exception = is_exception(pnl, var, rounding);
            let (risk, book, confidence) = (risk.name.clone(), book.clone(), confidence.level());
            rows.push(BacktestDayRow { risk, book, confidence, var_date, pnl_date, var, es, pnl, exception, tested });
        }
    }
    Ok(rows)
}

fn encode_pnl(run: &RunKey, dates: &[KeptPnl]) -> Result<bytes::Bytes, TableError> {
    let mut writer = Writer::<BacktestPnlRow>::new(run)?;
    for day in dates {
        for (book, pnl) in &day.pnl {
            let (rows, numbers) = (pnl.len(), Vec::from_iter(0..pnl.len() as u64));
            writer.write(|| {
                Ok(vec![
                    cell::same_text(day.risk, rows),
                    cell::same_date(day.var_date, rows),
                    cell::store("scenario", numbers.iter())?,
                    cell::same_text(book, rows),
                    cell::doubles("pnl", pnl)?,
                ])
            })?;
        }
    }
    writer.finish()
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;
    use ratefan_store::tables::{ALL, decode};

    use super::*;

    #[test]
    fn kept_pnl_numbers_each_dates_scenarios_from_zero() {
        let run = RunKey { run_id: "0123abcd".into(), as_of: date(2013, 4, 18) };
        let day = |day| KeptPnl {
            risk: "1d",
            var_date: date(2020, 3, day),
            pnl: vec![(ALL.into(), vec![1.0, f64::from(day)])],
        };
        let rows = decode::<BacktestPnlRow>(encode_pnl(&run, &[day(2), day(3)]).unwrap());
        let last =
            BacktestPnlRow { risk: "1d".into(), var_date: date(2020, 3, 3), scenario: 1, book: ALL.into(), pnl: 3.0 };
        assert_eq!(rows.unwrap()[3..], [last]);
    }
}
