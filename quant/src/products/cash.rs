//! Amounts that are known today.

use crate::market::Curve;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cash {
    pub(crate) time: f64,
    pub(crate) amount: f64,
}

/// Leaves one amount for each time, in order.
pub(crate) fn net(mut cash: Vec<Cash>) -> Vec<Cash> {
    cash.sort_by(|a, b| a.time.total_cmp(&b.time));
    cash.dedup_by(|later, kept| {
        let same = later.time == kept.time;
        if same {
            kept.amount += later.amount;
        }
        same
    });
    cash.retain(|cash| cash.amount != 0.0);
    cash
}

pub(crate) fn present_value(cash: &[Cash], curve: &Curve) -> f64 {
    cash.iter().fold(0.0, |sum, cash| sum + cash.amount * curve.discount(cash.time))
}
