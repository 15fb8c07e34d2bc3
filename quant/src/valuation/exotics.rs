//! The scripts that outlive a date, and that move with one curve and one factor on volatilities.

use std::ops::Range;

use super::nested::{InnerPaths, Nested};
use super::tape::{Slot, Values};
use crate::market::CurveId;
use crate::products::HeldOption;

/// The curve and the column of volatilities that move some exotic trades, which therefore share their inner paths.
pub(super) type Movers = (CurveId, Option<u16>);

pub(super) struct Exotics {
    pub(super) movers: Movers,
    pub(super) nested: Nested,
    /// These are in the order of the remainders.
    pub(super) trades: Vec<Exotic>,
    /// The columns of a path that move the curve.
    pub(super) columns: Range<usize>,
    /// The slot of their currency's appreciation.
    pub(super) appreciation: Slot,
    /// The steps of today's inner paths that come before these, whose draws they pass over.
    pub(super) steps_gone: usize,
}

pub(super) struct Exotic {
    pub(super) group: usize,
    /// A proxy gives the value less this. In a P&L it is what the events after today are worth to their holder today,
    /// in their own currency.
    pub(super) today: f64,
}

impl Exotics {
    pub(super) fn simulate(&self, scripts: &[HeldOption], lead_time: f64, paths: InnerPaths, values: &mut Values) {
        self.nested.fill(scripts, self.steps_gone, lead_time, paths, values);
    }

    /// Ties them to the same trades among those of `today`, whose `values` they are measured from and whose draws
    /// they go on with. Whatever outlives a later date has also outlived today.
    pub(super) fn measure_from(&mut self, today: &[Exotics], values: &Values) {
        let Some(Exotics { nested: today, .. }) = today.iter().find(|own| own.movers == self.movers) else { return };
        for (trade, later) in self.trades.iter_mut().zip(&self.nested.remainders) {
            let same = &today.remainders[today.remainders.partition_point(|own| own.script < later.script)];
            trade.today = values.get(same.value).0[0];
        }
        self.steps_gone = today.steps().taken_at(self.nested.steps().grid.times[0]);
    }
}
