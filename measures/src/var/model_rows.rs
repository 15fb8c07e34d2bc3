//! The rows and the warnings that describe a risk's fitted model.

use std::collections::BTreeSet;

use ratefan_quant::models::scenarios;
use ratefan_quant::valuation::{Portfolio, PortfolioSpec, ValuationError};

use super::curves::FanPoint;
use super::fitted_model::FittedModel;
use super::settings::RiskSettings;
use super::tables::{DiagnosticRow, FanRow};
use crate::framework::wording::listed;

/// A trade is far beyond a history's tenors at this multiple of the longest.
const FAR_BEYOND: f64 = 1.5;

pub(super) fn diagnostics(portfolio: &Portfolio, risk: &RiskSettings, fitted: &FittedModel) -> Vec<DiagnosticRow> {
    // The `lmm` model needs no history, and its grid may be too short for the diagnostics' paths.
    let (Ok(window), Ok(generator)) =
        (FittedModel::window(portfolio, risk), fitted.generator(portfolio, scenarios::DIAGNOSTIC_DAYS))
    else {
        return Vec::new();
    };
    let row = |found: scenarios::Diagnostic| DiagnosticRow {
        risk: risk.name.clone(),
        statistic: found.statistic.into(),
        tenor_years: found.tenor_years,
        lag: found.lag,
        historical: found.historical,
        simulated: found.simulated,
    };
    scenarios::diagnostics(generator.as_ref(), &window, portfolio.seed()).into_iter().map(row).collect()
}

pub(super) fn fan(
    portfolio: &Portfolio,
    risk: &RiskSettings,
    fitted: &FittedModel,
) -> Result<Vec<FanRow>, ValuationError> {
    let days = risk.horizon.business_days();
    let row = |FanPoint { tenor, today, quantile, rate }| FanRow {
        risk: risk.name.clone(),
        tenor_years: tenor,
        today,
        quantile,
        rate,
    };
    Ok(fitted.fan(portfolio, fitted.generator(portfolio, days)?.as_ref(), days).into_iter().map(row).collect())
}

/// Warns for each currency, by the longest tenor of its first history.
pub(super) fn trades_beyond<'a>(spec: &'a PortfolioSpec, fitted: &'a FittedModel) -> impl Iterator<Item = String> {
    let data = &spec.market;
    let mut seen = BTreeSet::new();
    let firsts = fitted.factors.curves().filter(move |&(curve, _)| seen.insert(data.curve(curve).currency));
    firsts.filter(|_| fitted.model.is_some()).filter_map(move |(curve, tenors)| {
        let (longest, first) = (tenors.last()?, data.curve(curve));
        let is_beyond = |term: f64| term > FAR_BEYOND * longest;
        let own = spec.trades.iter().filter(|trade| trade.currency(data) == first.currency);
        let beyond = own.filter(|trade| trade.longest_term(data.quoted_on).is_some_and(is_beyond));
        let ids = listed(beyond.map(|trade| trade.id.as_str()))?;
        let which = if fitted.factors.curves().count() > 1 { format!(" in {}", first.name) } else { String::new() };
        Some(format!(
            "The history's longest tenor{which} is {longest:.1} years, and all longer rates move as it does. These trades run far beyond it: {ids}."
        ))
    })
}
