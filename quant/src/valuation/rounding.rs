//! Telling a loss from the rounding that is left when trades offset each other.

/// Some 45 times the precision of a double, which leaves room for sums over a few hundred cash flows.
const SHARE_OF_NOTIONAL: f64 = 1e-14;
/// A trade without a closed form counts so many times, because its proxy's many steps magnify the last bits of its inputs.
pub(super) const THROUGH_A_PROXY: f64 = 1e3;

/// The most that rounding can add to the P&L of a book, whose live trades' notionals add up to `gross_notional`.
pub(crate) fn rounding(gross_notional: f64) -> f64 {
    SHARE_OF_NOTIONAL * gross_notional
}

/// Whether a loss is beyond the VaR by more than `rounding`.
pub fn is_exception(pnl: f64, var: f64, rounding: f64) -> bool {
    -pnl - var > rounding
}
