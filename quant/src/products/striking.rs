//! The terms that a trade leaves to the day's market: a strike at the money, the spread that gives a clean price, or a
//! notional of equal worth. They stay as they were struck when the trade is booked again on a market that has moved.

use std::cell::RefCell;

use super::Strike;

/// This keeps one booking's struck terms, in the order in which it needs them.
pub(super) struct Striking<'a> {
    earlier: &'a [f64],
    struck: RefCell<Vec<f64>>,
}

impl Striking<'_> {
    /// `earlier` are the terms of another booking of the same trade, or none.
    pub(super) fn after(earlier: &[f64]) -> Striking<'_> {
        Striking { earlier, struck: RefCell::default() }
    }

    /// The next term is `on_this_market`, unless it was struck earlier.
    pub(super) fn term(&self, on_this_market: f64) -> f64 {
        let mut struck = self.struck.borrow_mut();
        let term = self.earlier.get(struck.len()).copied().unwrap_or(on_this_market);
        struck.push(term);
        term
    }

    pub(super) fn strike(&self, strike: Strike, at_the_money: impl FnOnce() -> f64) -> f64 {
        match strike {
            Strike::At(strike) => strike,
            Strike::AtTheMoney => self.term(at_the_money()),
        }
    }

    pub(super) fn into_terms(self) -> Vec<f64> {
        self.struck.into_inner()
    }
}
