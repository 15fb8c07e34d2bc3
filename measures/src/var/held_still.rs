//! Warnings of what the trades depend on and a model does not move.

use std::collections::{BTreeMap, BTreeSet};

use ratefan_quant::basics::Currency;
use ratefan_quant::market::{CurveId, FactorLayout, Family, Market, SmileShape};
use ratefan_quant::products::Trade;

use super::RiskSettings;
use super::dependencies::Dependencies;
use super::vol_needs::{Vols, source};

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
    factors: &FactorLayout,
    risk: &RiskSettings,
) -> Vec<String> {
    let model = &risk.model;
    let of_curve = |(&curve, numbers): (&CurveId, &Vec<usize>)| {
        let own = Family::ZeroRates(curve);
        let leader = factors.mover(&market.data, own).map(|columns| columns.family).filter(|&leader| leader != own)?;
        let (name, leader) = (market.name(curve), leader.name(&market.data));
        let (reason, remedy) = match market.data.curve(curve).history {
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
        factors.of(Family::ExchangeRate(*currency)).is_none().then(|| {
            format!(
                "The exchange rate of {currency} to {} is held still, because it has no history. The VaR lacks that risk of these trades: {}. Give its daily rates in market.fx.",
                market.data.currency,
                listed(numbers, trades)
            )
        })
    };
    // A spread that follows a curve is held only with that curve, or with its own, of which there is a warning already.
    let without_history = dependencies.bond_spreads.iter().filter(|(spread, _)| spread.follows.is_none());
    let bonds: BTreeSet<usize> = without_history.flat_map(|(_, numbers)| numbers).copied().collect();
    let of_bonds = (!bonds.is_empty()).then(|| {
        let models = if model.moves_many_factors() { "" } else { ", and choose \"rmjbn\", \"historical\" or \"riskmetrics\"" };
        format!(
            "The spreads that z_spread and clean_price give are held still, because they have no history. The VaR lacks that risk of these trades: {}. Name in their `spread_history` a curve whose spread they follow{models}.",
            listed(&Vec::from_iter(bonds), trades)
        )
    });
    let curves = dependencies.curves.iter().filter_map(of_curve);
    curves
        .chain(of_bonds)
        .chain(dependencies.currencies.iter().filter_map(of_currency))
        .chain(of_vols(market, trades, dependencies, factors, risk))
        .collect()
}

/// Returns a warning for each file of quotes that has no factors of its own, and for each currency that has only
/// loadings. It also has one for each file whose smiles keep their shape while their level moves.
fn of_vols(
    market: &Market,
    trades: &[Trade],
    dependencies: &Dependencies,
    factors: &FactorLayout,
    risk: &RiskSettings,
) -> Vec<String> {
    let (data, mut by_file) = (&market.data, BTreeMap::<_, BTreeSet<usize>>::new());
    for (&vols, numbers) in &dependencies.vols {
        by_file.entry((market.currency(vols.0), source(data, vols, |_| true))).or_default().extend(numbers);
    }
    let of_smiles = |(&(_, file), numbers): (&(Currency, Option<Vols>), &BTreeSet<usize>)| {
        let (curve, kind) = file?;
        let (level, slope) = (Family::Vols(curve, kind), Family::Smile(curve, kind, SmileShape::Slope));
        let is_held = factors.mover(data, level).is_some() && factors.mover(data, slope).is_none();
        let (reason, remedy) = match risk.hold_smiles {
            true => ("hold_smiles is set", "Remove that key"),
            false => (
                "too little of the window has quotes by strike",
                "Give more dates by strike, or a `window` that they cover",
            ),
        };
        (is_held && data.has_smiles((curve, kind), market.as_of())).then(|| {
            format!(
                "The smiles of {} keep their shape, because {reason}. The VaR lacks that risk of these trades: {}. {remedy}.",
                level.name(data),
                listed(&Vec::from_iter(numbers.iter().copied()), trades)
            )
        })
    };
    let smiles: Vec<String> = by_file.iter().filter_map(of_smiles).collect();
    let warning = |((currency, file), numbers): ((Currency, Option<_>), BTreeSet<usize>)| {
        let ids = listed(&Vec::from_iter(numbers), trades);
        let family = file.map(|(curve, kind)| Family::Vols(curve, kind));
        let name = family.map_or("the LMM's loadings".to_owned(), |family| family.name(data));
        let mover = family.and_then(|family| factors.mover(data, family)).map(|columns| columns.family);
        let is_dated = file.is_some_and(|(curve, kind)| data.vol_history(curve, kind).is_some());
        let (reason, remedy) = match mover {
            Some(_) if mover == family => return None,
            _ if risk.hold_vols => ("hold_vols is set".to_owned(), "Remove that key".to_owned()),
            _ if !risk.model.moves_many_factors() => (
                format!("the model {:?} moves one curve and no vols", risk.model.name()),
                "Choose \"rmjbn\", \"historical\" or \"riskmetrics\", with dated quotes".to_owned(),
            ),
            _ if is_dated => (
                "their quotes cover too little of the window".to_owned(),
                "Give more dates, or a `window` that they cover".to_owned(),
            ),
            _ => {
                let of = if currency == data.currency { String::new() } else { format!(" for {currency}") };
                ("they have no history".to_owned(), format!("Give quotes{of} of many days, with a `date` column"))
            }
        };
        Some(match mover.map(|mover| mover.name(data)) {
            Some(mover) => format!(
                "The vols of {name} move as those of {mover} do, because {reason}. The VaR lacks the risk between the two for these trades: {ids}. {remedy}."
            ),
            None => format!(
                "The vols of {name} are held still, because {reason}. The VaR lacks that risk of these trades: {ids}. {remedy}."
            ),
        })
    };
    by_file.into_iter().filter_map(warning).chain(smiles).collect()
}
