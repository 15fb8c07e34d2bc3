//! Counts in bins of equal width.

use std::num::NonZeroU16;

/// Bin i holds the values from `edges[i]` to below `edges[i + 1]`; the last one holds its upper edge too.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Histogram {
    edges: Vec<f64>,
    counts: Vec<u64>,
}

impl Histogram {
    /// If `least` and `greatest` are equal there is one bin, of no width.
    pub(super) fn spanning(least: f64, greatest: f64, bins: NonZeroU16) -> Histogram {
        let bins = if least < greatest { bins.get() } else { 1 };
        let edge = |bin| (least + (greatest - least) * (f64::from(bin) / f64::from(bins))).min(greatest);
        Histogram { edges: (0..bins).map(edge).chain([greatest]).collect(), counts: vec![0; bins.into()] }
    }

    pub(super) fn push(&mut self, values: &[f64]) {
        let last = self.counts.len() - 1;
        let (least, bins_per_unit) = (self.edges[0], self.counts.len() as f64 / (self.edges[last + 1] - self.edges[0]));
        for &value in values {
            let mut bin = (((value - least) * bins_per_unit) as usize).min(last);
            // Rounding may miss by a bin, and the counts must agree with the edges as they are stored.
            while bin > 0 && value < self.edges[bin] {
                bin -= 1;
            }
            while bin < last && value >= self.edges[bin + 1] {
                bin += 1;
            }
            self.counts[bin] += 1;
        }
    }

    /// Returns each bin's lower edge, upper edge and count.
    pub fn bins(&self) -> impl Iterator<Item = (f64, f64, u64)> {
        self.edges.windows(2).zip(&self.counts).map(|(edges, &count)| (edges[0], edges[1], count))
    }
}
