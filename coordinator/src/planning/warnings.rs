//! What there is to warn of before any block has run.

use std::collections::{BTreeMap, BTreeSet};

use ratefan_inputs::{Inputs, NoteKind};
use ratefan_quant::basics::Date;
use ratefan_quant::market::ArbitrageKind;
use ratefan_quant::measures::var::{FittedModel, RiskSettings};
use ratefan_quant::models::lmm::Calibration;
use ratefan_quant::run::RunSpec;
use ratefan_store::plan::{BeyondModel, FitWarning, Plan};
use ratefan_store::tables::WarningRow;
use rayon::prelude::*;

/// The ids that one warning lists.
const LISTED_IDS: usize = 10;
/// A trade is far beyond a history's tenors at this multiple of the longest.
const FAR_BEYOND: f64 = 1.5;

pub(crate) fn warning(topic: &str, message: impl Into<String>) -> WarningRow {
    WarningRow { topic: topic.to_owned(), message: message.into() }
}

/// `lmm` for the main one, and for example `lmm.USD` for another.
pub(super) fn lmm_name(plan: &Plan, lmm: &Calibration) -> String {
    let is_main = plan.main_lmm().is_some_and(|main| main.currency == lmm.currency);
    if is_main { "lmm".to_owned() } else { format!("lmm.{}", lmm.currency) }
}

/// Every row of the run's `warnings` that takes no simulation to know. A run gets those of a backtest's windows from
/// its blocks, because the work grows with trades and dates.
pub fn foreseen_warnings(inputs: &Inputs, plan: &Plan) -> Vec<WarningRow> {
    [of(inputs, plan), of_backtest_windows(&plan.spec)].concat()
}

/// Those of the inputs, and of the models that were fitted on the valuation date.
pub(super) fn of(inputs: &Inputs, plan: &Plan) -> Vec<WarningRow> {
    let of_inputs = inputs.notes.iter().filter(|note| note.kind == NoteKind::Warning);
    let mut warnings: Vec<WarningRow> = of_inputs.map(|note| warning(&note.source, &note.text)).collect();
    if let Err(cause) = &plan.models {
        let message = format!("The last date cannot be valued, so the run has no prices or VaR of its own: {cause}");
        warnings.push(warning("backtest", message));
    }
    warnings.extend(trades_that_are_over(plan));
    warnings.extend(trades_without_basis(plan));
    warnings.extend(quotes_with_arbitrage(plan));
    for lmm in &plan.fits.lmms {
        warnings.extend(lmm.warnings.iter().map(|text| warning(&lmm_name(plan, lmm), text)));
    }
    for (risk, fitted) in plan.spec.risks.iter().zip(&plan.risk_models) {
        warnings.extend(fitted.warnings().map(|text| warning(&risk.name, text)));
        warnings.extend(trades_beyond(plan, fitted).map(|text| warning(&risk.name, text)));
    }
    for fitted in &plan.exposures {
        warnings.extend(fitted.warnings().map(|text| {
            warning(
                &plan.spec.exposures[fitted.settings].risk.name,
                text.replace("The VaR lacks", "The exposure lacks"),
            )
        }));
    }
    warnings
}

/// One warning for each stress scenario that leaves a model without meaning.
pub(crate) fn beyond_model(spec: &RunSpec, mut found: Vec<BeyondModel>) -> Vec<WarningRow> {
    found.sort_by_key(|own| own.scenario);
    let row = |found: &[BeyondModel]| {
        let ids: Vec<&str> = found
            .iter()
            .flat_map(|own| &own.trades)
            .take(LISTED_IDS)
            .map(|&trade| spec.trades[trade].id.as_str())
            .collect();
        let more = found.iter().map(|own| own.count).sum::<usize>() - ids.len();
        let more = if more > 0 { format!(" and {more} more") } else { String::new() };
        let message = format!(
            "The scenario {:?} takes rates to where the model of these trades has no meaning, such as below the bound of a lognormal volatility: {}{more}. Their options keep only their intrinsic value on such rates. Give normal or shifted volatilities.",
            spec.stress[found[0].scenario].name,
            ids.join(", ")
        );
        warning("stress", message)
    };
    found.chunk_by(|a, b| a.scenario == b.scenario).map(row).collect()
}

fn of_backtest_windows(spec: &RunSpec) -> Vec<WarningRow> {
    let Some(backtest) = &spec.backtest() else { return Vec::new() };
    let of_date = |&date: &Date| {
        spec.risks.iter().enumerate().flat_map(move |(risk, settings)| {
            backtest.window_warnings(settings, date).into_iter().map(move |text| FitWarning { risk, date, text })
        })
    };
    counted_by_kind(&spec.risks, spec.backtest_dates().par_iter().flat_map_iter(of_date).collect::<Vec<_>>())
}

/// One warning for each kind that a risk's fits gave, from `found` in order of date. Those of a kind differ only in
/// their figures and lists.
pub(crate) fn counted_by_kind(risks: &[RiskSettings], found: impl IntoIterator<Item = FitWarning>) -> Vec<WarningRow> {
    let mut kinds: BTreeMap<(usize, String), (FitWarning, usize)> = BTreeMap::new();
    for found in found {
        let kind = found.text.chars().take_while(|&letter| letter != ':').filter(char::is_ascii_alphabetic).collect();
        kinds.entry((found.risk, kind)).or_insert((found, 0)).1 += 1;
    }
    let row = |(FitWarning { risk, date, text }, dates)| {
        warning(&risks[risk].name, format!("On {dates} of the backtest's dates, first on {date}: {text}"))
    };
    kinds.into_values().map(row).collect()
}

/// None if there are none.
fn listed<'a>(ids: impl Iterator<Item = &'a str>) -> Option<String> {
    let ids: Vec<&str> = ids.collect();
    let more = if ids.len() > LISTED_IDS { format!(" and {} more", ids.len() - LISTED_IDS) } else { String::new() };
    (!ids.is_empty()).then(|| ids[..ids.len().min(LISTED_IDS)].join(", ") + &more)
}

fn trades_that_are_over(plan: &Plan) -> Option<WarningRow> {
    let over = plan.spec.trades.iter().zip(&plan.outlines).filter(|(_, outline)| outline.is_over);
    let ids = listed(over.map(|(trade, _)| trade.id.as_str()))?;
    let message =
        format!("Matured or expired, and valued at zero: {ids}. If an option was exercised, book what it delivered.");
    Some(warning("portfolio", message))
}

fn quotes_with_arbitrage(plan: &Plan) -> impl Iterator<Item = WarningRow> {
    plan.fits.arbitrage.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).map(|found| {
        let (curve, instrument) = (&plan.spec.market.curve(found[0].0).name, found[0].1.name());
        let largest = found.iter().map(|(.., one)| one.gain).fold(0.0, f64::max);
        let left_out = found.iter().filter(|(.., one)| one.kind == ArbitrageKind::Calendar).count();
        let rest = match left_out {
            0 => "They are used as they are".to_owned(),
            _ => format!("{left_out} that no caplet volatility returns are left out, and the others used as they are"),
        };
        let message = format!(
            "The {instrument} quotes of {curve} admit arbitrage in {} places, by up to {:.3} bp. {rest}. The arbitrage table lists them.",
            found.len(),
            1e4 * largest
        );
        warning("market", message)
    })
}

fn trades_without_basis(plan: &Plan) -> Option<WarningRow> {
    let lacking = plan.spec.trades.iter().zip(&plan.outlines).filter(|(_, outline)| outline.lacks_basis);
    let ids = listed(lacking.map(|(trade, _)| trade.id.as_str()))?;
    let message = format!(
        "These trades exchange currencies that have no cross-currency curve between them, and are valued without that basis: {ids}. Add a curve such as [market.USD-IN-EUR], from FX swaps and cross-currency swaps."
    );
    Some(warning("portfolio", message))
}

/// For each currency, by the longest tenor of its first history.
fn trades_beyond<'a>(plan: &'a Plan, fitted: &'a FittedModel) -> impl Iterator<Item = String> {
    let data = &plan.spec.market;
    let mut seen = BTreeSet::new();
    let firsts = fitted.factors.curves().filter(move |&(curve, _)| seen.insert(data.curve(curve).currency));
    firsts.filter(|_| fitted.model.is_some()).filter_map(move |(curve, tenors)| {
        let (longest, first) = (tenors.last()?, data.curve(curve));
        let is_beyond = |term: f64| term > FAR_BEYOND * longest;
        let own = plan.spec.trades.iter().filter(|trade| trade.currency(data) == first.currency);
        let beyond = own.filter(|trade| trade.longest_term(plan.spec.as_of()).is_some_and(is_beyond));
        let ids = listed(beyond.map(|trade| trade.id.as_str()))?;
        let which = if fitted.factors.curves().count() > 1 { format!(" in {}", first.name) } else { String::new() };
        Some(format!(
            "The history's longest tenor{which} is {longest:.1} years, and all longer rates move as it does. These trades run far beyond it: {ids}."
        ))
    })
}
