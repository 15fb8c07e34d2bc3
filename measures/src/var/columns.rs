//! Exact quantiles of many columns: blocks of scenarios write all columns, and later blocks each read a few in full.

use std::num::NonZeroU16;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::confidence::Confidence;
use super::distribution::{Distribution, DistributionError, DistributionScan, TailRisk};
use crate::framework::sizes::index_ranges;
use crate::framework::{BlockError, Earlier, Step, Task};

/// A block holds at most so many values while it seeks the quantiles of its columns.
const VALUES_HELD: u64 = 1 << 22;

/// Divides the columns among the blocks that find their quantiles, when each column has so many `values`.
pub(crate) fn column_ranges(columns: u64, values: u64) -> impl Iterator<Item = Range<usize>> {
    index_ranges(columns, 1, VALUES_HELD / values.max(1))
}

impl From<DistributionError> for BlockError {
    fn from(error: DistributionError) -> BlockError {
        BlockError::Other(error.into())
    }
}

/// The little that a node needs of its distribution.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Tails {
    /// There is one for each confidence.
    pub(super) risks: Vec<TailRisk>,
    pub(super) std_dev: f64,
}

impl From<&Distribution> for Tails {
    fn from(found: &Distribution) -> Tails {
        Tails { risks: found.tails.iter().map(|tail| tail.risk).collect(), std_dev: found.std_dev }
    }
}

/// Some columns of a step whose blocks each write a slice for every column.
pub(crate) struct Columns<'a, S> {
    task: Task<'a>,
    step: Earlier<S>,
    columns: Range<usize>,
    /// After the first pass it has them by block and column. If they are too many, each pass must read them anew.
    held: Option<Vec<Vec<Vec<f64>>>>,
}

impl<'a, S: Step<Slice = Vec<f64>>> Columns<'a, S> {
    pub(crate) fn of(task: Task<'a>, step: Earlier<S>, columns: Range<usize>, scenarios: u64) -> Self {
        let held = (columns.len() as u64 * scenarios <= VALUES_HELD).then(Vec::new);
        Columns { task, step, columns, held }
    }

    /// Shows `visit` each block's columns, in order of scenario.
    pub(super) fn pass(
        &mut self,
        mut visit: impl FnMut(&[Vec<f64>]) -> Result<(), BlockError>,
    ) -> Result<(), BlockError> {
        if let Some(held) = self.held.as_ref().filter(|held| !held.is_empty()) {
            return held.iter().try_for_each(|columns| visit(columns));
        }
        for columns in self.step.slices(self.task, self.columns.clone())? {
            let columns = columns?;
            visit(&columns)?;
            if let Some(held) = &mut self.held {
                held.push(columns);
            }
        }
        Ok(())
    }

    /// Gives each column's. They are the VaR and the ES of its distribution, to the bit, but cost far less if the columns can
    /// be held.
    pub(super) fn tails(mut self, confidences: &[Confidence]) -> Result<Vec<Tails>, BlockError> {
        if self.held.take().is_none() {
            return Ok(self.distributions(confidences, NonZeroU16::MIN)?.iter().map(Tails::from).collect());
        }
        let mut whole = vec![Vec::new(); self.columns.len()];
        self.pass(|columns| {
            whole.iter_mut().zip(columns).for_each(|(whole, more)| whole.extend_from_slice(more));
            Ok(())
        })?;
        let tails = |mut pnl: Vec<f64>| {
            let mean = pnl.iter().sum::<f64>() / pnl.len() as f64;
            let variance = pnl.iter().map(|pnl| (pnl - mean) * (pnl - mean)).sum::<f64>() / pnl.len() as f64;
            Ok(Tails { risks: TailRisk::of(&mut pnl, confidences)?, std_dev: variance.sqrt() })
        };
        whole.into_iter().map(tails).collect()
    }

    /// Gives each column's.
    pub(crate) fn distributions(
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
