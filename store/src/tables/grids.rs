//! The tables with a row for each scenario, written and read a column at a time.

use std::iter::repeat_n;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int64Array};
use bytes::Bytes;
use jiff::civil::Date;
use parquet::data_type::{DoubleType, Int32Type, Int64Type};
use parquet::file::statistics::Statistics;

use super::chunk::Chunk;
use super::file::{BATCH_ROWS, Reader, Writer, same_date, same_text};
use super::{BacktestPnlRow, Fault, PnlRow, Row, ScenarioRow, TableError, cell, footer};
use crate::RunKey;

/// One block of the `pnl` table: `pnl[b]` is book `b`'s P&L in the scenarios from `first_scenario` on.
///
/// Each book is a row group, so that a reader takes one book without decoding the others, and so that the columns
/// which all books share are encoded once.
pub fn encode_pnl(
    run: &RunKey,
    risk: &str,
    first_scenario: u64,
    books: &[String],
    pnl: &[impl AsRef<[f64]>],
) -> Result<Bytes, TableError> {
    assert_eq!(books.len(), pnl.len(), "each book has its P&L");
    let rows = pnl.first().map_or(0, |pnl| pnl.as_ref().len());
    let writer = Writer::<PnlRow>::new(run)?;
    let encode = || {
        let mut file = writer.into_file()?;
        let shared = [
            Chunk::same_text(&file, 0, &run.run_id, rows)?,
            Chunk::of::<Int32Type>(&file, 1, &vec![cell::days_since_epoch(run.as_of); rows])?,
            Chunk::same_text(&file, 2, risk, rows)?,
            Chunk::of::<Int64Type>(&file, 3, &Vec::from_iter((first_scenario as i64..).take(rows)))?,
        ];
        for (book, pnl) in books.iter().zip(pnl) {
            require_finite("pnl", pnl.as_ref())?;
            let own = [Chunk::same_text(&file, 4, book, rows)?, Chunk::of::<DoubleType>(&file, 5, pnl.as_ref())?];
            let mut group = file.next_row_group()?;
            shared.iter().chain(&own).try_for_each(|chunk| chunk.copy_to(&mut group))?;
            group.close()?;
        }
        Ok(footer::close(file)?)
    };
    encode().map_err(Fault::of::<PnlRow>)
}

/// One date's part of the `backtest_pnl` table.
pub struct BacktestPnl<'a> {
    pub risk: &'a str,
    pub var_date: Date,
    /// For each book, its P&L in every scenario.
    pub pnl: Vec<Vec<f64>>,
}

pub fn encode_backtest_pnl(run: &RunKey, books: &[String], dates: &[BacktestPnl]) -> Result<Bytes, TableError> {
    let mut writer = Writer::<BacktestPnlRow>::new(run)?;
    for day in dates {
        assert_eq!(books.len(), day.pnl.len(), "each book has its P&L");
        for (book, pnl) in books.iter().zip(&day.pnl) {
            let rows = pnl.len();
            let (risk, var_date) = (same_text(day.risk, rows), same_date(day.var_date, rows));
            let scenarios = Arc::new(Int64Array::from_iter_values(0..rows as i64));
            writer.write(|| Ok(vec![risk, var_date, scenarios, same_text(book, rows), finite("pnl", pnl)?]))?;
        }
    }
    writer.finish()
}

/// One block of the `scenarios` table.
pub struct ScenarioCurves<'a> {
    pub risk: &'a str,
    pub scenarios: &'a [u64],
    pub days: &'a [u32],
    pub tenors: &'a [f64],
    /// Zero rates by scenario, then by day, then by tenor.
    pub rates: &'a [f64],
}

impl ScenarioCurves<'_> {
    pub fn encode(&self, run: &RunKey) -> Result<Bytes, TableError> {
        let each = self.days.len() * self.tenors.len();
        assert_eq!(self.rates.len(), self.scenarios.len() * each, "a rate for each scenario, day and tenor");
        let mut writer = Writer::<ScenarioRow>::new(run)?;
        let at_once = BATCH_ROWS.div_ceil(each.max(1));
        for (scenarios, rates) in self.scenarios.chunks(at_once).zip(self.rates.chunks(at_once * each.max(1))) {
            let rows = rates.len();
            let days = self.days.iter().flat_map(|day| repeat_n(day, self.tenors.len()));
            writer.write(|| {
                Ok(vec![
                    same_text(self.risk, rows),
                    cell::store("scenario", scenarios.iter().flat_map(|scenario| repeat_n(scenario, each)))?,
                    cell::store("day", days.cycle().take(rows))?,
                    cell::store("tenor_years", self.tenors.iter().cycle().take(rows))?,
                    finite("rate", rates)?,
                ])
            })?;
        }
        writer.finish()
    }

    /// The rows of a file that belong to the `wanted` scenarios. Parts that hold none of them are not decoded.
    pub fn find(bytes: Bytes, wanted: &[u64]) -> Result<Vec<ScenarioRow>, TableError> {
        let find = || {
            let reader = Reader::open(bytes)?;
            let may_hold = |&group: &usize| {
                group_range(&reader, group).is_none_or(|range| wanted.iter().any(|scenario| range.contains(scenario)))
            };
            let groups = (0..reader.metadata.metadata().num_row_groups()).filter(may_hold).collect();
            let mut rows = Vec::new();
            for batch in reader.builder().with_row_groups(groups).build()? {
                let batch = batch?;
                let scenarios = cell::array::<Int64Array>(&batch, "scenario")?.values();
                if scenarios.iter().any(|&scenario| wanted.contains(&(scenario as u64))) {
                    let decoded = ScenarioRow::from_batch(&batch)?;
                    rows.extend(decoded.into_iter().filter(|row| wanted.contains(&row.scenario)));
                }
            }
            Ok(rows)
        };
        find().map_err(Fault::of::<ScenarioRow>)
    }
}

fn require_finite(column: &'static str, values: &[f64]) -> Result<(), Fault> {
    let unfit = values.iter().find(|value| !value.is_finite());
    unfit.map_or(Ok(()), |value| Err(Fault::Unfit { column, value: value.to_string() }))
}

fn finite(column: &'static str, values: &[f64]) -> Result<ArrayRef, Fault> {
    require_finite(column, values)?;
    Ok(Arc::new(Float64Array::from(values.to_vec())))
}

/// The span of a row group's scenario numbers, by its statistics.
fn group_range(reader: &Reader, group: usize) -> Option<Range<u64>> {
    let column = reader.metadata.schema().index_of("scenario").ok()?;
    let Statistics::Int64(span) = reader.metadata.metadata().row_groups().get(group)?.column(column).statistics()?
    else {
        return None;
    };
    let (first, last) = (u64::try_from(*span.min_opt()?).ok()?, u64::try_from(*span.max_opt()?).ok()?);
    (first <= last).then_some(first..last + 1)
}
