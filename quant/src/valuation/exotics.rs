//! The scripts that outlive the horizon and move with one curve and one factor on volatilities.

use std::ops::Range;

use super::nested::{InnerPaths, Nested};
use super::tape::{Slot, Values};
use crate::products::HeldOption;

pub(super) struct Exotics {
    pub(super) nested: Nested,
    /// In the order of the remainders.
    pub(super) trades: Vec<Exotic>,
    /// Those of a path that move the curve.
    pub(super) columns: Range<usize>,
    /// Of their currency.
    pub(super) appreciation: Slot,
    /// The steps of today's inner paths that come before these, whose draws they pass over.
    pub(super) steps_gone: usize,
}

pub(super) struct Exotic {
    pub(super) book: usize,
    /// Today's value to its holder of its events after today, in its own currency.
    pub(super) today: f64,
}

impl Exotics {
    pub(super) fn simulate(&self, scripts: &[HeldOption], paths: InnerPaths, values: &mut Values) {
        self.nested.fill(scripts, self.steps_gone, paths, values);
    }
}
