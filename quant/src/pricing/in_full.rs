//! Contracts valued on another market as a run on that market would value them: with its own models, exercise rules
//! and paths.

use super::{Estimator, PathBlock, Pricer, PricingSettings};
use crate::models::lmm::simulation::fit_exercise_rules;
use crate::products::{Contract, HeldOption};
use crate::valuation::{Adjusted, Portfolio, Today, ValuationError};

/// Returns their values in the run's currency. `portfolio` has the models that they need.
pub fn values_in_full(
    portfolio: &Portfolio,
    pricing: &PricingSettings,
    contracts: Vec<Contract>,
) -> Result<Vec<f64>, ValuationError> {
    let (mut today, is_simulated) = (Today::new(portfolio), |option: &HeldOption| pricing.method.simulates(option));
    let closed_forms = contracts.iter().map(|contract| today.contract(contract, |option| !is_simulated(option)));
    let (mut values, mut indices, mut options) =
        (closed_forms.collect::<Result<Vec<f64>, _>>()?, Vec::new(), Vec::new());
    for (index, contract) in contracts.into_iter().enumerate().filter(|(_, own)| own.option.iter().any(is_simulated)) {
        indices.push(index);
        options.extend(Adjusted::of(&portfolio.volatilities(), contract)?);
    }
    for (index, [value, weight]) in indices.into_iter().zip(simulated(portfolio, (pricing, None), options)?) {
        values[index] += value * weight;
    }
    Ok(values)
}

/// Returns each option's value to its holder in its own currency, and the weight that this has in the run's. Its exercise
/// rule is fitted first. It takes the paths that a run does, unless it is to take `only` one block.
pub(super) fn simulated(
    portfolio: &Portfolio,
    (pricing, only): (&PricingSettings, Option<&PathBlock>),
    mut options: Vec<Adjusted>,
) -> Result<Vec<[f64; 2]>, ValuationError> {
    for (&currency, lmm) in portfolio.lmms() {
        let own = options.iter_mut().map(|own| &mut own.option).filter(|option| option.bermudan().is_some());
        let own: Vec<_> =
            own.filter(|option| portfolio.market().currency(option.discounting.curve) == currency).collect();
        let bermudans: Vec<_> = own.iter().filter_map(|option| option.bermudan()).collect();
        let rules = fit_exercise_rules(lmm, &bermudans, portfolio.spec().exercise_paths, portfolio.seed());
        own.into_iter().zip(rules).for_each(|(option, rule)| option.follow(rule));
    }
    let least: Vec<f64> = options.iter().map(|own| own.least).collect();
    let (pricer, mut estimators) =
        (Pricer::of_adjusted(portfolio, pricing, options)?, vec![Estimator::default(); least.len()]);
    for block in only.map_or_else(|| pricer.blocks(), |block| vec![block.clone()]) {
        estimators.iter_mut().zip(pricer.simulate(&block)).for_each(|(own, moments)| own.add(block.replicate, moments));
    }
    let all = pricer.trades.iter().zip(estimators).zip(least);
    Ok(all
        .map(|((own, sums), least)| [sums.estimate().at_least(least * own.weight).mean / own.weight, own.weight])
        .collect())
}
