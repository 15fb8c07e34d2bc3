//! Exact quantiles of many columns: blocks of scenarios write all columns, and later blocks each read a few in full.

use std::num::NonZeroU16;
use std::ops::Range;

use ratefan_quant::measures::var::Confidence;
use ratefan_quant::measures::var::distribution::{Distribution, DistributionScan};
use ratefan_store::plan::{Block, COLUMN_VALUES_HELD};
use ratefan_store::{OutputFile, scratch};

use super::BlockError;
use super::task::Task;

/// The block's scratch file, from each column's values in its scenarios.
pub(super) fn file(task: Task, columns: &[Vec<f64>]) -> OutputFile {
    let bytes = |column: &Vec<f64>| column.iter().map(|value| value.to_le_bytes()).collect::<Vec<_>>().into_flattened();
    scratch::file(&task.plan.run, task.number, &columns.iter().map(bytes).collect::<Vec<_>>())
}

/// Some columns of each [`file`] that the `wanted` blocks wrote.
pub(super) struct Columns<'a> {
    task: Task<'a>,
    blocks: Vec<u32>,
    columns: Range<usize>,
    /// By block and column, after the first pass. None if they are too many, and each pass must read them anew.
    held: Option<Vec<Vec<Vec<f64>>>>,
}

impl<'a> Columns<'a> {
    pub(super) fn of(task: Task<'a>, wanted: impl Fn(&Block) -> bool, columns: Range<usize>, scenarios: u64) -> Self {
        let held = (columns.len() as u64 * scenarios <= COLUMN_VALUES_HELD).then(Vec::new);
        Columns { task, blocks: task.plan.numbers_of(wanted), columns, held }
    }

    /// Shows `visit` each block's columns, in order of scenario.
    pub(super) fn pass(
        &mut self,
        mut visit: impl FnMut(&[Vec<f64>]) -> Result<(), BlockError>,
    ) -> Result<(), BlockError> {
        if let Some(held) = self.held.as_ref().filter(|held| !held.is_empty()) {
            return held.iter().try_for_each(|columns| visit(columns));
        }
        for slices in self.task.earlier.slices(self.blocks.clone(), self.columns.clone()) {
            let values = |bytes: &[u8]| bytes.as_chunks().0.iter().map(|&value| f64::from_le_bytes(value)).collect();
            let columns: Vec<Vec<f64>> = slices?.iter().map(|slice| values(slice)).collect();
            visit(&columns)?;
            if let Some(held) = &mut self.held {
                held.push(columns);
            }
        }
        Ok(())
    }

    /// By column.
    pub(super) fn distributions(
        &mut self,
        confidences: &[Confidence],
        bins: NonZeroU16,
    ) -> Result<Vec<Distribution>, BlockError> {
        let mut scans: Vec<_> =
            self.columns.clone().map(|_| (DistributionScan::new(confidences, bins), None)).collect();
        while scans.iter().any(|(_, found)| found.is_none()) {
            self.pass(|columns| {
                let mut open = scans.iter_mut().zip(columns).filter(|((_, found), _)| found.is_none());
                Ok(open.try_for_each(|((scan, _), values)| scan.push(values))?)
            })?;
            for (scan, found) in scans.iter_mut().filter(|(_, found)| found.is_none()) {
                *found = scan.end_pass()?;
            }
        }
        Ok(scans.into_iter().filter_map(|(_, found)| found).collect())
    }
}
