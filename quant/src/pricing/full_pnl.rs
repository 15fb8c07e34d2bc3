//! P&L to one horizon without short cuts: exotic options are priced from scratch, and the others are booked anew.

use super::closed_forms_anew::{ClosedFormsAnew, Missed};
use super::{FullRevaluation, PricingSettings};
use crate::market::{FactorLayout, FactorPath};
use crate::math::simd::Pack;
use crate::valuation::{HORIZON, LONGEST_AS_TODAY, Opening, Portfolio, Revaluer, TODAY, ValuationError, Values};

/// Its methods must all be given the portfolio and the revaluer that it was made for.
pub struct FullPnl {
    exotics: FullRevaluation,
    closed_forms: ClosedFormsAnew,
    /// What the trades are worth today in full.
    pub today: Opening,
}

impl FullPnl {
    /// It is for paths with this `layout`.
    pub fn new(
        (portfolio, revaluer): (&Portfolio, &Revaluer),
        pricing: &PricingSettings,
        layout: &FactorLayout,
    ) -> Result<FullPnl, ValuationError> {
        let (exotics, valuation) = (FullRevaluation::new(portfolio, pricing, layout), &revaluer.valuation);
        let mut values = valuation.unmoved(TODAY);
        exotics.revalue(valuation, TODAY, &valuation.path(TODAY), &mut values, 1)?;
        // Only over a short horizon does the tape miss as much of a closed form as it would if the move came today.
        let is_short = revaluer.path().days().iter().all(|&day| day <= LONGEST_AS_TODAY);
        let closed_forms = if is_short { ClosedFormsAnew::of(portfolio)? } else { ClosedFormsAnew::default() };
        Ok(FullPnl { exotics, closed_forms, today: Opening::of(valuation, &values) })
    }

    /// Fills `values` as the revaluer does, but with exotic options in full in the first so many `lanes`. Returns what
    /// they still lack of options with a closed form.
    pub fn evaluate(
        &self,
        (portfolio, revaluer): (&Portfolio, &Revaluer),
        (path, lanes): (&FactorPath, usize),
        values: &mut Values,
    ) -> Result<Vec<Missed>, ValuationError> {
        revaluer.evaluate(path, values);
        self.exotics.revalue(&revaluer.valuation, HORIZON, path, values, lanes)?;
        self.closed_forms.missed(portfolio, (&self.exotics.layout, revaluer.valuation.changes(HORIZON, path)), lanes)
    }

    /// Returns the P&L of each node, in so many lanes of a path.
    pub fn by_node(
        &self,
        (portfolio, revaluer): (&Portfolio, &Revaluer),
        lanes: (&FactorPath, usize),
    ) -> Result<Vec<Pack>, ValuationError> {
        let mut values = revaluer.values();
        let missed = self.evaluate((portfolio, revaluer), lanes, &mut values)?;
        let mut pnl = revaluer.pnl(&values, &self.today);
        for Missed { trade, gain } in missed {
            revaluer.nodes.of_trade(trade).iter().for_each(|&node| pnl[node] += gain);
        }
        Ok(pnl)
    }
}
