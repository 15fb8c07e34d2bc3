//! Payments as amounts of the bonds to the grid's dates.

use crate::models::lmm::grid::Grid;
use crate::products::Cash;

/// Σ amount_i P(T_first+i). It has at least two amounts.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub(super) first: usize,
    pub(super) amounts: Vec<f64>,
}

impl Claim {
    /// Returns the claim as it is seen during `period`.
    pub(crate) fn new(grid: &Grid, cash: &[Cash], period: usize) -> Claim {
        let terms = grid.terms(cash, period);
        let [first, last] = [terms.first(), terms.last()].map(|term| term.map_or(period, |term| term.period));
        let mut amounts = vec![0.0; last - first + 2];
        for term in terms {
            // P(T_k+1) δ L_k = P(T_k) − P(T_k+1)
            let share = term.slope / grid.accruals[term.period];
            amounts[term.period - first] += share;
            amounts[term.period - first + 1] += term.constant - share;
        }
        Claim { first, amounts }
    }

    /// Returns the claim to one unit.
    pub(crate) fn bond(grid: &Grid, time: f64, period: usize) -> Claim {
        Claim::new(grid, &[Cash { time, amount: 1.0 }], period)
    }

    #[inline(always)]
    pub(crate) fn last_period(&self) -> usize {
        self.first + self.amounts.len() - 2
    }
}
