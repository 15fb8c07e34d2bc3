//! Contracts valued on another market as a run on that market would value them: with its own models, exercise rules
//! and paths.

use super::{Estimator, Pricer, PricingSettings};
use crate::models::lmm::simulation::fit_exercise_rules;
use crate::products::{Contract, HeldOption};
use crate::valuation::{Portfolio, Today, ValuationError};

/// Returns their values in the run's currency. `portfolio` has the models that they need.
pub fn values_in_full(
    portfolio: &Portfolio,
    pricing: &PricingSettings,
    contracts: Vec<Contract>,
) -> Result<Vec<f64>, ValuationError> {
    let (mut today, is_simulated) = (Today::new(portfolio), |option: &HeldOption| pricing.method.simulates(option));
    let closed_forms = contracts.iter().map(|contract| today.contract(contract, |option| !is_simulated(option)));
    let mut values: Vec<f64> = closed_forms.collect::<Result<_, _>>()?;
    let options = with_rules(portfolio, contracts).into_iter().enumerate();
    let (indices, options): (Vec<usize>, Vec<HeldOption>) =
        options.filter_map(|(index, contract)| Some((index, contract.option.filter(is_simulated)?))).unzip();
    let (pricer, mut estimators) =
        (Pricer::of(portfolio, pricing, options.into_iter())?, vec![Estimator::default(); indices.len()]);
    for block in pricer.blocks() {
        estimators.iter_mut().zip(pricer.simulate(&block)).for_each(|(own, moments)| own.add(block.replicate, moments));
    }
    indices.into_iter().zip(estimators).for_each(|(index, estimator)| values[index] += estimator.estimate().mean);
    Ok(values)
}

fn with_rules(portfolio: &Portfolio, contracts: Vec<Contract>) -> Vec<Contract> {
    let mut rules = vec![None; contracts.len()];
    for (&currency, lmm) in portfolio.lmms() {
        let is_own = |contract: &Contract| {
            contract.option.iter().any(|option| portfolio.market().currency(option.discounting.curve) == currency)
        };
        let own = contracts.iter().enumerate().filter(|(_, contract)| is_own(contract));
        let (indices, bermudans): (Vec<usize>, Vec<_>) =
            own.filter_map(|(index, contract)| Some((index, contract.bermudan()?))).unzip();
        let fitted = fit_exercise_rules(lmm, &bermudans, portfolio.spec().exercise_paths, portfolio.seed());
        indices.into_iter().zip(fitted).for_each(|(index, rule)| rules[index] = Some(rule));
    }
    contracts.into_iter().zip(rules).map(|(contract, rule)| contract.with_rule(rule.as_ref())).collect()
}
