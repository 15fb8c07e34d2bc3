//! Bonds that have a price or a spread of their own. A new one is a move of the market, though the trades file gives it.

use ratefan_quant::products::{Body, Trade};

/// Returns the earlier bond with the price or the spread that it has `now`, if that is known.
pub(crate) fn marked(then: &Trade, now: &Trade) -> Option<Trade> {
    let mut trade = then.terms().any(|terms| terms.marking.is_some()).then(|| then.clone())?;
    let mut markings = now.terms().map(|terms| terms.marking);
    let own = match &mut trade.body {
        Body::Plain { terms, .. } => vec![terms],
        Body::Legs { legs, .. } => legs.iter_mut().map(|leg| &mut leg.terms).collect(),
    };
    for terms in own {
        terms.marking = markings.next()?;
    }
    // A position that has been added to is still the same bond.
    let is_same_bond =
        then.type_name() == now.type_name() && then.terms().map(|own| own.end).eq(now.terms().map(|own| own.end));
    is_same_bond.then_some(trade)
}
