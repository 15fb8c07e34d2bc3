//! The tables with a row for each scenario, written and read a column at a time.

use std::iter::repeat_n;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int64Array};
use bytes::Bytes;
use jiff::civil::Date;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::file::statistics::Statistics;

use super::file::{BATCH_ROWS, Reader, Writer, same_date, same_text};
use super::{BacktestPnlRow, Fault, PnlRow, Row, ScenarioRow, TableError, cell};
use crate::RunKey;

/// One block of the `pnl` table: `pnl[b]` is book `b`'s P&L in the scenarios from `first_scenario` on.
///
/// Each book is a row group, so that a reader takes one book without decoding the others.
pub fn encode_pnl(
    run: &RunKey,
    risk: &str,
    first_scenario: u64,
    books: &[String],
    pnl: &[impl AsRef<[f64]>],
) -> Result<Bytes, TableError> {
    assert_eq!(books.len(), pnl.len(), "each book has its P&L");
    let mut writer = Writer::<PnlRow>::new(run)?;
    for (book, pnl) in books.iter().zip(pnl) {
        for (scenarios, pnl) in batches(first_scenario, pnl.as_ref()) {
            let rows = pnl.len();
            writer.write(|| Ok(vec![same_text(risk, rows), scenarios, same_text(book, rows), finite("pnl", pnl)?]))?;
        }
        writer.end_row_group()?;
    }
    writer.finish()
}

/// A file that [`encode_pnl`] wrote.
pub struct PnlFile {
    reader: Reader,
    scenarios: Range<u64>,
}

impl PnlFile {
    pub fn open(bytes: Bytes) -> Result<PnlFile, TableError> {
        let open = || {
            let reader = Reader::open(bytes)?;
            let scenarios = scenario_range(&reader).ok_or(Fault::Column { column: "scenario" })?;
            Ok(PnlFile { reader, scenarios })
        };
        open().map_err(Fault::of::<PnlRow>)
    }

    pub fn scenarios(&self) -> Range<u64> {
        self.scenarios.clone()
    }

    /// The P&L, by scenario, of the book at this place in the list that was written.
    pub fn book(&self, book: usize) -> Result<Vec<f64>, TableError> {
        self.read(book).map_err(Fault::of::<PnlRow>)
    }

    fn read(&self, book: usize) -> Result<Vec<f64>, Fault> {
        let count = (self.scenarios.end - self.scenarios.start) as usize;
        // A book of more than a million rows spans several row groups.
        let groups = self.reader.metadata.metadata().row_groups().iter().enumerate().scan(0, |row, (index, group)| {
            let start = std::mem::replace(row, *row + group.num_rows() as usize);
            Some((start / count == book).then_some(index))
        });
        let mut pnl = Vec::with_capacity(count);
        for batch in only(self.reader.builder(), "pnl").with_row_groups(groups.flatten().collect()).build()? {
            pnl.extend_from_slice(cell::array::<Float64Array>(&batch?, "pnl")?.values());
        }
        if pnl.len() == count { Ok(pnl) } else { Err(Fault::Column { column: "pnl" }) }
    }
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
            for (scenarios, pnl) in batches(0, pnl) {
                let rows = pnl.len();
                let (risk, var_date) = (same_text(day.risk, rows), same_date(day.var_date, rows));
                writer.write(|| Ok(vec![risk, var_date, scenarios, same_text(book, rows), finite("pnl", pnl)?]))?;
            }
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

/// `values` in batches, each with its scenarios' numbers.
fn batches(first_scenario: u64, values: &[f64]) -> impl Iterator<Item = (ArrayRef, &[f64])> {
    values.chunks(BATCH_ROWS).zip((first_scenario as i64..).step_by(BATCH_ROWS)).map(|(values, first)| {
        (Arc::new(Int64Array::from_iter_values(first..first + values.len() as i64)) as ArrayRef, values)
    })
}

fn finite(column: &'static str, values: &[f64]) -> Result<ArrayRef, Fault> {
    match values.iter().find(|value| !value.is_finite()) {
        Some(value) => Err(Fault::Unfit { column, value: value.to_string() }),
        None => Ok(Arc::new(Float64Array::from(values.to_vec()))),
    }
}

fn only(builder: ParquetRecordBatchReaderBuilder<Bytes>, column: &str) -> ParquetRecordBatchReaderBuilder<Bytes> {
    let mask = ProjectionMask::columns(builder.parquet_schema(), [column]);
    builder.with_projection(mask)
}

/// The span of scenario numbers in the whole file.
fn scenario_range(reader: &Reader) -> Option<Range<u64>> {
    let groups = 0..reader.metadata.metadata().num_row_groups();
    groups.map(|group| group_range(reader, group)).reduce(|a, b| {
        let (a, b) = (a?, b?);
        Some(a.start.min(b.start)..a.end.max(b.end))
    })?
}

/// The span of a row group's scenario numbers, by its statistics.
fn group_range(reader: &Reader, group: usize) -> Option<Range<u64>> {
    let column = reader.metadata.schema().index_of("scenario").ok()?;
    let Statistics::Int64(span) = reader.metadata.metadata().row_group(group).column(column).statistics()? else {
        return None;
    };
    let (first, last) = (u64::try_from(*span.min_opt()?).ok()?, u64::try_from(*span.max_opt()?).ok()?);
    (first <= last).then_some(first..last + 1)
}
