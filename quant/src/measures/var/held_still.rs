//! Warnings of what the trades depend on and a model does not move.

use super::RiskModel;
use super::dependencies::Dependencies;
use crate::basics::Currency;
use crate::market::{CurveId, Factors, Market};
use crate::products::Trade;

/// The ids that one warning lists.
const LISTED_IDS: usize = 10;

fn listed(numbers: &[usize], trades: &[Trade]) -> String {
    let ids: Vec<&str> = numbers.iter().take(LISTED_IDS).map(|&number| trades[number].id.as_str()).collect();
    let more =
        if numbers.len() > LISTED_IDS { format!(" and {} more", numbers.len() - LISTED_IDS) } else { String::new() };
    ids.join(", ") + &more
}

pub(super) fn warnings(
    market: &Market,
    trades: &[Trade],
    dependencies: &Dependencies,
    factors: &Factors,
    model: &RiskModel,
) -> Vec<String> {
    let of_curve = |(&curve, numbers): (&CurveId, &Vec<usize>)| {
        let moving = || factors.curves.iter().map(|moving| moving.curve);
        let leader = moving().find(|&moving| market.currency(moving) == market.currency(curve))?;
        let (name, leader) = (market.name(curve), market.name(leader));
        let (reason, remedy) = match market.data.curve(curve).history {
            _ if moving().any(|moving| moving == curve) => return None,
            None if model.moves_many_factors() => ("it has no history".to_owned(), "Give it a `history`"),
            None => (
                format!("the model {:?} moves one curve", model.name()),
                "Give it a `history`, and choose \"rmjbn\", \"historical\" or \"riskmetrics\"",
            ),
            Some(_) => (
                format!("the model {:?} moves one curve and cannot use a second history", model.name()),
                "Choose \"rmjbn\", \"historical\" or \"riskmetrics\"",
            ),
        };
        Some(format!(
            "The spread of {name} to {leader} is held still, because {reason}. The VaR lacks that risk of these trades: {}. {remedy}.",
            listed(numbers, trades)
        ))
    };
    let of_currency = |(currency, numbers): (&Currency, &Vec<usize>)| {
        (!factors.currencies.contains(currency)).then(|| {
            format!(
                "The exchange rate of {currency} to {} is held still, because it has no history. The VaR lacks that risk of these trades: {}. Give its daily rates in market.fx.",
                market.data.currency,
                listed(numbers, trades)
            )
        })
    };
    let curves = dependencies.curves.iter().filter_map(of_curve);
    curves.chain(dependencies.currencies.iter().filter_map(of_currency)).collect()
}
