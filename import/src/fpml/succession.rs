//! A trade that others have come from: a block and its allocations, or a trade and the one that clearing made of it.

use super::deal::Deal;
use super::history::Standing;
use super::size::is_close;
use super::statement::Terms;

pub(super) struct Successor {
    pub(super) name: String,
    /// Its terms before any event. They are an error if it is in doubt whether it is a successor.
    pub(super) terms: Terms,
}

/// Ends a trade whose `successors` have all of it, and refuses one of which they may have some.
pub(super) fn hand_over(standing: &mut Standing, successors: &[Successor]) {
    let [Ok(deal), ..] = &standing.trades[..] else { return };
    let Some(currency) = deal.currency().filter(|_| !successors.is_empty()) else { return };
    let size = |terms: &Terms| terms.as_ref().ok()?.size_in(currency);
    let (left, at_first) = (deal.size_in(currency), standing.as_opened.as_ref().and_then(size));
    let taken: Option<f64> = successors.iter().map(|successor| size(&successor.terms)).sum();
    let agree =
        |one: Option<f64>, other: Option<f64>| one.zip(other).is_some_and(|(one, other)| is_close(one, other, one));
    // Its own events have already taken off what the successors have.
    if agree(at_first, left.zip(taken).map(|(left, taken)| left + taken)) {
        return;
    }
    let mut names: Vec<String> = successors.iter().take(3).map(|successor| format!("{:?}", successor.name)).collect();
    names.extend((successors.len() > 3).then(|| "others".to_owned()));
    let names = names.join(" and ");
    standing.trades = vec![if agree(left, taken) && !standing.was_novated {
        standing.story.push(format!("its replacement by {names}"));
        let have_fees = successors.iter().any(|one| one.terms.as_ref().is_ok_and(|deal| !deal.fees.is_empty()));
        let fees = if have_fees { Vec::new() } else { deal.fees.clone() };
        Ok(Deal { counterparty: deal.counterparty.clone(), fees, ..Deal::default() })
    } else {
        Err(format!(
            "{names} came from it, and it is not clear what that leaves of it: add its other allocations or its \
             termination, or leave its message out"
        ))
    }];
}
