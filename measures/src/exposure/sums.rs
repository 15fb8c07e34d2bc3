//! Sums over paths, which blocks hand on and which add up.

use ratefan_quant::math::simd::Pack;
use serde::{Deserialize, Serialize};

/// The sums of max(V, 0) and its square, of both deflated, of max(−V, 0) plain and deflated, and of deflated cash.
pub(super) type DateSums<T> = [T; 7];

pub(super) fn terms([owed, owing]: [Pack; 2], deflator: Pack, cash: Pack) -> DateSums<Pack> {
    let deflated = owed * deflator;
    [owed, owed * owed, deflated, deflated * deflated, owing, owing * deflator, cash]
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ExposureSums {
    pub(super) paths: u64,
    /// They are listed by counterparty, and then by date.
    pub(super) dates: Vec<DateSums<f64>>,
    /// Each counterparty has the sums of the loss by its default and of its square, and the same for the gain by the
    /// user's own.
    pub(super) adjustments: Vec<[f64; 4]>,
    /// Each trade has the sums of its shares in those two. The list is empty if nobody has a spread.
    pub(super) shares: Vec<[f64; 2]>,
}

/// The expected exposures to one counterparty on one date.
#[derive(Clone, Copy, Debug)]
pub struct Expected {
    /// The mean comes with its standard error.
    pub ee: [f64; 2],
    pub discounted_ee: [f64; 2],
    pub ene: f64,
    pub discounted_ene: f64,
    /// The present value of all that has been received up to that date, less all that has been paid.
    pub discounted_cash: f64,
}

fn add<const N: usize>(own: &mut Vec<[f64; N]>, other: &[[f64; N]]) {
    own.resize(other.len(), [0.0; N]);
    own.iter_mut().flatten().zip(other.iter().flatten()).for_each(|(own, other)| *own += other);
}

impl ExposureSums {
    pub fn add(&mut self, other: &ExposureSums) {
        self.paths += other.paths;
        add(&mut self.dates, &other.dates);
        add(&mut self.adjustments, &other.adjustments);
        add(&mut self.shares, &other.shares);
    }

    /// The mean and its standard error.
    fn estimate(&self, sum: f64, squares: f64) -> [f64; 2] {
        let paths = self.paths as f64;
        let spread = squares - sum * sum / paths;
        // What is left of equal values is rounding.
        [sum / paths, if spread > 1e-12 * squares { (spread / (paths * (paths - 1.0))).sqrt() } else { 0.0 }]
    }

    /// Returns the means by counterparty, and then by date.
    pub fn expected(&self) -> impl Iterator<Item = Expected> {
        self.dates.iter().map(|&[ee, ee_squares, deflated, deflated_squares, ene, deflated_ene, cash]| Expected {
            ee: self.estimate(ee, ee_squares),
            discounted_ee: self.estimate(deflated, deflated_squares),
            ene: ene / self.paths as f64,
            discounted_ene: deflated_ene / self.paths as f64,
            discounted_cash: cash / self.paths as f64,
        })
    }

    /// A counterparty's CVA and DVA, each with its standard error.
    pub fn adjustments(&self, counterparty: usize) -> [[f64; 2]; 2] {
        let [cva, cva_squares, dva, dva_squares] = self.adjustments[counterparty];
        [self.estimate(cva, cva_squares), self.estimate(dva, dva_squares)]
    }

    /// Returns each trade's share of its counterparty's CVA and DVA.
    pub fn shares(&self) -> impl Iterator<Item = [f64; 2]> {
        self.shares.iter().map(|sums| sums.map(|sum| sum / self.paths as f64))
    }
}
