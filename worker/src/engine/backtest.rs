//! Blocks of backtest dates.

use ratefan_quant::basics::Date;
use ratefan_quant::measures::backtest::{Outcome, Segment};
use ratefan_quant::measures::var::RiskSettings;
use ratefan_quant::measures::var::distribution::TailRisk;
use ratefan_quant::valuation::is_exception;
use ratefan_store::OutputFile;
use ratefan_store::plan::FitWarning;
use ratefan_store::tables::{
    BacktestDayRow, BacktestPnl, BacktestPnlRow, BacktestSkippedRow, Row, block_file, encode_backtest_pnl,
};

use super::task::{Task, Written};
use super::{BlockError, Engine};

impl Engine {
    pub(super) fn backtest(&self, task: Task, dates: &[Date]) -> Written {
        let (run, spec, block) = (&self.plan.run, &self.plan.spec, task.number);
        let backtest = spec.backtest().ok_or(task.not_in_plan())?;
        let keep_pnl = backtest.settings.keep_pnl;
        let (mut days, mut skipped, mut kept) = (Vec::new(), Vec::new(), Vec::new());
        let (mut segment, mut warnings) = (Segment::new(&backtest), Vec::new());
        for &var_date in dates {
            for (number, (risk, outcome)) in spec.risks.iter().zip(segment.run(var_date)).enumerate() {
                // A skipped date counts too, so that `check` can tell the same of the windows without valuing any.
                let texts = match &outcome {
                    Ok(outcome) => outcome.warnings.clone(),
                    Err(_) => backtest.window_warnings(risk, var_date),
                };
                warnings.extend(texts.into_iter().map(|text| FitWarning { risk: number, date: var_date, text }));
                let rows = outcome.and_then(|outcome| {
                    let pnl = keep_pnl.then(|| outcome.forecast.clone());
                    days.extend(self.day_rows(risk, var_date, outcome).map_err(|reason| reason.to_string())?);
                    kept.extend(pnl.map(|pnl| BacktestPnl { risk: &risk.name, var_date, pnl }));
                    Ok(())
                });
                skipped.extend(rows.err().map(|reason| BacktestSkippedRow {
                    risk: risk.name.clone(),
                    var_date,
                    reason,
                }));
            }
        }
        let mut files = vec![task.part(&warnings)?, block_file(run, block, &days)?];
        if !skipped.is_empty() {
            files.push(block_file(run, block, &skipped)?);
        }
        if !kept.is_empty() {
            files.push(OutputFile {
                path: run.block_path(BacktestPnlRow::TABLE, block),
                bytes: encode_backtest_pnl(run, &self.books, &kept)?,
            });
        }
        Ok(files)
    }

    fn day_rows(
        &self,
        risk: &RiskSettings,
        var_date: Date,
        outcome: Outcome,
    ) -> Result<Vec<BacktestDayRow>, BlockError> {
        let Outcome { pnl_date, forecast, realised, rounding, .. } = outcome;
        let place = self.plan.spec.backtest_dates().partition_point(|&date| date < var_date);
        let starts_horizon = place.is_multiple_of(risk.horizon.business_days().max(1) as usize);
        let mut rows = Vec::new();
        for (((book, mut scenarios), pnl), rounding) in self.books.iter().zip(forecast).zip(realised).zip(rounding) {
            // A book that has matured, or whose trades cancel, cannot fail, and must not pass for that.
            let tested = starts_horizon && scenarios.iter().chain([&pnl]).any(|pnl| pnl.abs() > rounding);
            for (confidence, TailRisk { var, es }) in
                risk.confidences.iter().zip(TailRisk::of(&mut scenarios, &risk.confidences)?)
            {
                let exception = is_exception(pnl, var, rounding);
                let (risk, book, confidence) = (risk.name.clone(), book.clone(), confidence.level());
                rows.push(BacktestDayRow {
                    risk,
                    book,
                    confidence,
                    var_date,
                    pnl_date,
                    var,
                    es,
                    pnl,
                    exception,
                    tested,
                });
            }
        }
        Ok(rows)
    }
}
